//! The pipeline's results as ROS 2 messages, live or in an MCAP file, with no ROS installed.
//!
//! An [`Encoder`] turns each step into [`Message`]s. A [`Recorder`] writes them to a file, and with
//! the feature `ros2` a `Publisher` sends them over DDS. Scans come in through
//! [`sensors::open`](crate::sensors::open), as `ros2://TOPIC`.
//!
//! ```
//! use clearway::ros2::{Encoder, EncoderConfig, Recorder};
//! use clearway::sensors::{Scan, Source};
//! use clearway::{Pipeline, PipelineConfig, sim::Street};
//!
//! let folder = tempfile::tempdir()?;
//! let mut recorder = Recorder::create(folder.path().join("street.mcap"))?;
//! let mut encoder = Encoder::new(EncoderConfig::default())?;
//! let mut pipeline = Pipeline::new(PipelineConfig::default())?;
//! let mut scan = Scan::new();
//! Street::new(0).read(&mut scan)?;
//!
//! let step = pipeline.step(&scan)?;
//! let messages = encoder.step(&pipeline, &scan, &step)?;
//! assert!(messages.iter().any(|message| message.topic() == "/clearway/map"));
//! recorder.write(&messages)?;
//! recorder.finish()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Topics
//! | topic | type | content |
//! |---|---|---|
//! | `/clearway/map` | `nav_msgs/OccupancyGrid` | 0 free, 100 occupied, −1 unknown |
//! | `/clearway/risk` | `nav_msgs/OccupancyGrid` | the risk map, in per cent |
//! | `/clearway/tracks` | `visualization_msgs/MarkerArray` | a box for each; an arrow and a label for those that move |
//! | `/clearway/tentacles` | `visualization_msgs/MarkerArray` | the vehicle and its tentacles |
//! | `/clearway/path` | `nav_msgs/Path` | the footprint's centre along the chosen tentacle; empty when braking |
//! | `/clearway/route` | `nav_msgs/Path` | with goals: what is left of the route to the next |
//! | `/clearway/status` | `std_msgs/String` | the command in words, after the goal's status if there is one |
//! | `/tf` | `tf2_msgs/TFMessage` | the frames below |
//! | [`command_topic`](EncoderConfig::command_topic), if set | `geometry_msgs/Twist` or `TwistStamped` | speed and yaw rate; zero when braking |
//!
//! # Frames
//! Messages are in the frame that the scans' poses are in, such as `odom`. If that has no name, or
//! the poses are estimated, it is `clearway_odom`, published as a child of the sensor's frame so
//! that no frame of the robot gets a second parent. `clearway_vehicle` is the centre of the
//! footprint, on the ground. Both names follow the [namespace](EncoderConfig::namespace).

mod definitions;
mod encoder;
mod error;
mod frames;
#[cfg(feature = "ros2")]
mod listener;
mod markers;
mod message;
#[cfg(feature = "ros2")]
mod participant;
#[cfg(feature = "ros2")]
mod publisher;
mod recorder;
#[cfg(feature = "ros2")]
mod robot;
mod types;

pub use encoder::{Encoder, EncoderConfig};
pub use error::Error;
#[cfg(feature = "ros2")]
pub use listener::{Listener, ListenerConfig};
pub use message::Message;
#[cfg(feature = "ros2")]
pub use publisher::{Publisher, PublisherConfig};
pub use recorder::Recorder;
