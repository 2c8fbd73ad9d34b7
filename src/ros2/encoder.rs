//! From a step of the pipeline to its messages.

use clearway_occgrid::{Grid, Occupancy};
use clearway_sensors::Scan;
use nalgebra::Isometry2;
use serde::{Deserialize, Serialize};

use super::frames::Frames;
use super::markers::{Painter, eraser, open_stretch};
use super::message::{Command, Kind};
use super::types::{OccupancyGrid, Path, Pose, PoseStamped, Time, Twist};
use super::{Error, Message};
use crate::Pipeline;
use crate::pipeline::Step;

const OWN_TOPICS: [&str; 7] = ["map", "risk", "tracks", "tentacles", "path", "route", "status"];

/// Settings of an [`Encoder`]. A name may leave out its leading slash.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EncoderConfig {
    /// What the names of the topics and of the two own frames start with. Default `/clearway`.
    pub namespace: String,
    /// The topic for velocity commands, such as `/cmd_vel`. Default `None`: there are none.
    pub command_topic: Option<String>,
    /// Whether commands are `TwistStamped` and not `Twist`. Default false.
    pub stamped_commands: bool,
}

impl Default for EncoderConfig {
    fn default() -> Self {
        Self { namespace: "/clearway".into(), command_topic: None, stamped_commands: false }
    }
}

/// Turns the steps of one pipeline into the messages that the [module](super) lists.
#[derive(Clone, Debug)]
pub struct Encoder {
    config: EncoderConfig,
    frames: Frames,
    hold: Option<String>,
}

impl Encoder {
    /// An encoder that has seen no step.
    ///
    /// # Errors
    /// If a name breaks the rules of ROS, or the command topic is one of the other topics.
    pub fn new(mut config: EncoderConfig) -> Result<Self, Error> {
        config.namespace = absolute(&config.namespace)?;
        config.command_topic = config.command_topic.as_deref().map(absolute).transpose()?;
        let encoder = Self { frames: Frames::new(&config.namespace), config, hold: None };
        let is_taken = |name: &String| {
            name == "/tf" || OWN_TOPICS.iter().any(|own| *name == encoder.topic(own))
        };
        match encoder.config.command_topic.clone().filter(is_taken) {
            Some(name) => Err(Error::InvalidName { name, problem: "it carries other messages" }),
            None => Ok(encoder),
        }
    }

    /// With a reason, each step's command is zero and its status is `brake: ` and that reason, while
    /// the maps go on. It is for a set-up that is known to be unsafe. `None` lets the vehicle drive.
    pub fn set_hold(&mut self, reason: Option<&str>) {
        self.hold = reason.map(|reason| format!("brake: {reason}"));
    }

    /// The messages for the `step` that `pipeline` has just made of `scan`, stamped with its time.
    /// The command comes first.
    ///
    /// # Errors
    /// If the time is negative or past 2³¹ s, which a ROS stamp cannot hold.
    pub fn step(
        &mut self,
        pipeline: &Pipeline,
        scan: &Scan,
        step: &Step,
    ) -> Result<Vec<Message>, Error> {
        // tf compares nanoseconds, and a transform just before its scan does not place it.
        let exact = scan.stamp.filter(|_| scan.time == step.time).and_then(Time::exact);
        let stamp = exact.map_or_else(|| Time::new(step.time), Ok)?;
        self.frames.update(pipeline, scan, step);
        let painter = Painter::new(self.frames.header(stamp), self.frames.ground_z, pipeline);
        let (mut twist, mut path) = (Twist::default(), Vec::new());
        if step.command.brake.is_none() && self.hold.is_none() {
            twist.linear[0] = step.command.speed;
            twist.angular[2] = step.command.yaw_rate;
            path = match pipeline.plan() {
                Some(plan) => open_stretch(&plan.tentacles[plan.chosen]),
                None => pipeline.local_path().collect(),
            };
        }
        // Nav2 takes any value under 100 for free, so the map has three values and no shades.
        let occupancy = pipeline.occupancy();
        let map = self.grid(stamp, occupancy.probabilities(), |p| match occupancy.classify(p) {
            Occupancy::Free => 0,
            Occupancy::Occupied => 100,
            _ => -1,
        });
        let risk = self.grid(stamp, pipeline.assessor().risk_map(), |p| (100.0 * p + 0.5) as i8);
        let transforms = self.frames.transforms(stamp, scan, step);

        let status = step.goal.map(|status| format!("{status}; ")).unwrap_or_default();
        let status = format!("{status}{}", step.command);
        let mut messages = Vec::from_iter(self.command(stamp, twist));
        messages.extend([
            Message::new("/tf".into(), Kind::Transforms, stamp, &transforms),
            self.message("status", Kind::Text, stamp, self.hold.as_ref().unwrap_or(&status)),
            self.path("path", stamp, &path),
            self.message("tracks", Kind::Markers, stamp, &painter.tracks(pipeline)),
            self.message("tentacles", Kind::Markers, stamp, &painter.tentacles(pipeline, step)),
            self.message("map", Kind::Grid, stamp, &map),
            self.message("risk", Kind::Grid, stamp, &risk),
        ]);
        if step.goal.is_some() {
            let route: Vec<_> = pipeline.route().iter().map(|at| at.world_from_vehicle).collect();
            messages.push(self.path("route", stamp, &route));
        }
        Ok(messages)
    }

    /// The name of the frame that the last step's messages were in.
    pub fn world_frame(&self) -> &str {
        self.frames.header(Time::default()).frame_id
    }

    /// The messages that stop the vehicle at `time`: a zero command, `status`, an empty path and no
    /// tentacles. Send them whenever the sensor times out or a step fails, and at the end.
    ///
    /// A time that a ROS stamp cannot hold is sent as zero, since stopping must not fail.
    pub fn stop(&self, time: f64, status: &str) -> Vec<Message> {
        let stamp = Time::new(time).unwrap_or_default();
        let mut messages = Vec::from_iter(self.command(stamp, Twist::default()));
        messages.extend([
            self.message("status", Kind::Text, stamp, &status),
            self.path("path", stamp, &[]),
            self.message(
                "tentacles",
                Kind::Markers,
                stamp,
                &vec![eraser(self.frames.header(stamp))],
            ),
        ]);
        messages
    }

    fn command(&self, stamp: Time, twist: Twist) -> Option<Message> {
        let topic = self.config.command_topic.clone()?;
        let command = Command { frame: self.frames.vehicle.clone(), twist };
        Some(Message::command(topic, self.config.stamped_commands, stamp, command))
    }

    fn path(&self, name: &str, stamp: Time, poses: &[Isometry2<f64>]) -> Message {
        let (header, z) = (self.frames.header(stamp), self.frames.ground_z);
        let poses = poses.iter().map(|pose| PoseStamped { header, pose: Pose::level(pose, z) });
        self.message(name, Kind::Path, stamp, &Path { header, poses: poses.collect() })
    }

    /// Both sides run row by row from the least x and y.
    fn grid(&self, stamp: Time, grid: &Grid<f32>, value: impl Fn(f32) -> i8) -> OccupancyGrid<'_> {
        let geometry = grid.geometry();
        let corner = Isometry2::new(geometry.origin().coords, 0.0);
        OccupancyGrid {
            header: self.frames.header(stamp),
            map_load_time: stamp,
            resolution: geometry.resolution() as f32,
            width: geometry.size().width as u32,
            height: geometry.size().height as u32,
            origin: Pose::level(&corner, self.frames.ground_z),
            data: grid.as_slice().iter().map(|&cell| value(cell).cast_unsigned()).collect(),
        }
    }

    fn message(&self, name: &str, kind: Kind, stamp: Time, fields: &impl Serialize) -> Message {
        Message::new(self.topic(name), kind, stamp, fields)
    }

    fn topic(&self, name: &str) -> String {
        format!("{}/{name}", self.config.namespace)
    }
}

pub(super) fn absolute(name: &str) -> Result<String, Error> {
    let full = if name.starts_with('/') { name.to_owned() } else { format!("/{name}") };
    let problem = if full.contains(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '/') {
        "only ASCII letters, digits, _ and / are allowed"
    } else if full[1..]
        .split('/')
        .any(|part| part.bytes().next().is_none_or(|b| b.is_ascii_digit()))
    {
        "a part of it is empty or starts with a digit"
    } else {
        return Ok(full);
    };
    Err(Error::InvalidName { name: name.into(), problem })
}

setters!(EncoderConfig {
    with_namespace(namespace: impl Into<String>),
    with_command_topic(command_topic: impl Into<Option<String>>),
    with_stamped_commands(stamped_commands: bool),
});
