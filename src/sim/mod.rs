//! A simulated world of boxes on flat ground, a LiDAR that sees it, and a vehicle to drive in it.
//!
//! [`Drive`] closes the loop: the pipeline steers a vehicle through a [`Scene`]. [`Street`] is a
//! fixed recording for the pipeline to watch, and [`Lidar`] scans any [`Body`]s of your own.

mod body;
mod drive;
mod lidar;
mod scene;
mod street;

pub use body::Body;
pub use drive::{ActorState, Contact, Drive, DriveConfig, Outcome};
pub use lidar::{Lidar, LidarConfig, Pattern};
pub use scene::{Scene, SceneError};
pub use street::Street;
