//! Giving scans their poses, from tf or else from odometry messages.

use nalgebra::Isometry3;

use super::base_name;
use super::tf::{Absent, Edge, Motion, Tree};
use super::wire::{Encoding, Wire};
use crate::clouds::{centroid, move_origin};
use crate::geometry::from_quaternion;
use crate::log::Log;
use crate::{Error, Scan, SourceConfig};

/// Whether a frame is fixed to the ground, by the names of REP 105.
pub(crate) fn is_world_frame(frame: &str) -> bool {
    is_odometry_frame(frame) || ["map", "world", "earth", "utm"].contains(&base_name(frame))
}

fn is_odometry_frame(frame: &str) -> bool {
    base_name(frame).starts_with("odom") || frame.ends_with("_odom")
}

#[derive(Debug)]
pub(crate) struct Localizer {
    tree: Tree,
    /// The frame that odometry messages locate, and its poses.
    odometry: Option<(String, Edge)>,
    world_frame: Option<String>,
    vehicle_frame: Option<String>,
}

impl Localizer {
    pub(crate) fn new(config: &SourceConfig) -> Self {
        let frame = |name: &Option<String>| {
            name.as_ref().map(|name| name.trim_start_matches('/').to_owned())
        };
        Self {
            tree: Tree::default(),
            odometry: None,
            world_frame: frame(&config.world_frame),
            vehicle_frame: frame(&config.vehicle_frame),
        }
    }

    /// Takes in a `TFMessage`. `None` if it is damaged.
    pub(crate) fn add_transforms(
        &mut self,
        message: &[u8],
        encoding: Encoding,
        is_static: bool,
    ) -> Option<()> {
        let mut wire = Wire::new(message, encoding)?;
        for _ in 0..wire.u32()? {
            let (header, child) = (wire.header()?, wire.frame()?);
            if let Some(pose) = from_quaternion(wire.pose()?) {
                self.tree.add(header.frame, child, header.stamp.filter(|_| !is_static), pose);
            }
        }
        Some(())
    }

    /// Takes in an `Odometry` message. `None` if it is damaged.
    pub(crate) fn add_odometry(
        &mut self,
        message: &[u8],
        encoding: Encoding,
        arrival_time: f64,
    ) -> Option<()> {
        let mut wire = Wire::new(message, encoding)?;
        let (header, child) = (wire.header()?, wire.frame()?);
        let (stamp, pose) = (header.stamp.or(Some(arrival_time)), from_quaternion(wire.pose()?)?);
        match &mut self.odometry {
            Some((_, edge)) => edge.add(header.frame, stamp, pose),
            None => {
                let mut edge = Edge::new(header.frame, stamp, pose);
                edge.motion = Motion::Moving;
                self.odometry =
                    Some((if child.is_empty() { "base_link" } else { child }.into(), edge));
            }
        }
        Some(())
    }

    /// Keeps what is known of the frames, to read the same messages again from the start.
    pub(crate) fn rewind(&mut self) {
        self.tree.rewind();
        self.odometry.iter_mut().for_each(|(_, edge)| edge.rewind());
    }

    /// Whether tf alone places `sensor` in the world.
    pub(crate) fn has_world_in_tf(&self, sensor: &str) -> bool {
        self.world_in_tf(sensor).is_some()
    }

    /// Checks that the frames named in the settings lead to `sensor`.
    pub(crate) fn check_frames(&self, sensor: &str) -> Result<(), Error> {
        let by_odometry =
            |frame: &str| self.odometry.as_ref().is_some_and(|(_, edge)| edge.parent == frame);
        for frame in self.world_frame.iter().chain(&self.vehicle_frame) {
            if self.tree.common_ancestor(frame, sensor).is_none() && !by_odometry(frame) {
                let chain = self.tree.ancestry(sensor).collect::<Vec<_>>().join(" < ");
                return Err(Error::selection(format!(
                    "tf does not connect `{frame}` to the sensor; it has {chain}"
                )));
            }
        }
        Ok(())
    }

    /// Whether a scan in `frame` at `time` has nothing to gain from transforms still to come.
    pub(crate) fn is_ready(&self, frame: &str, time: f64) -> bool {
        let sensor = self.sensor_of(frame);
        let mounting =
            self.vehicle(sensor).map(|vehicle| self.tree.lookup(vehicle, sensor, time, false));
        let poses = [self.world_from(sensor, time, false), mounting];
        !poses.contains(&Some(Err(Absent::NotYet)))
    }

    pub(crate) fn has_pose(&self, frame: &str, time: f64) -> bool {
        matches!(self.world_from(self.sensor_of(frame), time, true), Some(Ok(_)))
    }

    /// Sets the poses of a scan whose points are in `frame`, from what has arrived.
    pub(crate) fn locate(&self, frame: &str, scan: &mut Scan, log: &mut Log) {
        let (sensor, time) = (self.sensor_of(frame), scan.time);
        let mut anchor = sensor;
        if sensor != frame {
            let stored = scan.input_from_sensor.unwrap_or_default();
            match self.tree.lookup(frame, sensor, time, true) {
                Ok(pose) => move_origin(scan, &stored.inv_mul(&pose)),
                // The points are still right in the world; only their origin is a worse guess.
                Err(_) => {
                    move_origin(scan, &centroid(scan.points()).into());
                    anchor = frame;
                }
            }
            log.warn("world cloud", format_args!("the points are in `{frame}`, which hides the sensor's place; it is taken to be `{sensor}`"));
        }
        scan.vehicle_from_sensor = self
            .vehicle(sensor)
            .and_then(|vehicle| self.tree.lookup(vehicle, sensor, time, true).ok());
        match self.world_from(anchor, time, true) {
            Some(Ok(pose)) if anchor == frame => scan.world_from_sensor = Some(pose * scan.input_from_sensor.unwrap_or_default()),
            Some(Ok(pose)) => scan.world_from_sensor = Some(pose),
            Some(Err(_)) => log.warn("no pose", format_args!("scans such as the one at {time:.3} s have no pose: no transform is near their time")),
            None => {}
        }
        // Points that were moved to a made-up origin are in no frame of tf.
        if anchor != frame || scan.input_from_sensor.is_none() {
            anchor.clone_into(&mut scan.sensor_frame);
        }
        let by_odometry = self.odometry.as_ref().map(|(_, edge)| edge.parent.as_str());
        if let Some(world) = self.world_in_tf(anchor).or(by_odometry)
            && scan.world_from_sensor.is_some()
        {
            world.clone_into(&mut scan.world_frame);
        }
        if let Some((child, _)) = &self.odometry
            && scan.world_from_sensor.is_some()
            && !self.has_world_in_tf(sensor)
            && self.tree.common_ancestor(child, sensor).is_none()
        {
            log.warn("no mounting", format_args!("tf does not say where `{sensor}` is on `{child}`; it is taken to be at its origin, facing forward"));
        }
    }

    /// Points that are published in a world frame were seen from the vehicle.
    fn sensor_of<'a>(&'a self, frame: &'a str) -> &'a str {
        if !is_world_frame(frame) {
            return frame;
        }
        let is_vehicle = |child: &&str| {
            base_name(child) == "base_link" && self.tree.common_ancestor(child, frame).is_some()
        };
        let found = || self.tree.edges().map(|(child, _)| child).find(is_vehicle);
        self.vehicle_frame.as_deref().or_else(found).unwrap_or(frame)
    }

    /// `None` if nothing places the sensor in the world at any time.
    fn world_from(
        &self,
        sensor: &str,
        time: f64,
        final_answer: bool,
    ) -> Option<Result<Isometry3<f64>, Absent>> {
        if let Some(world) = self.world_in_tf(sensor) {
            return Some(self.tree.lookup(world, sensor, time, final_answer));
        }
        let (child, edge) = self.odometry.as_ref()?;
        let mounting = match self.tree.common_ancestor(child, sensor) {
            Some(_) => self.tree.lookup(child, sensor, time, final_answer),
            None => Ok(Isometry3::identity()),
        };
        Some(edge.at(time, final_answer).and_then(|pose| Ok(pose * mounting?)))
    }

    fn world_in_tf<'a>(&'a self, sensor: &'a str) -> Option<&'a str> {
        if let Some(world) = &self.world_frame {
            return self.tree.common_ancestor(world, sensor).map(|_| world.as_str());
        }
        let ancestry = self.tree.ancestry(sensor);
        // A static `map` above a vehicle that drives says nothing of where it is.
        let published = |motion: &[Motion]| {
            ancestry
                .clone()
                .any(|frame| self.tree.motion(frame).is_some_and(|found| motion.contains(&found)))
        };
        let root = ancestry.clone().last().filter(|&root| match is_world_frame(root) {
            true => root == sensor || published(&[Motion::Still, Motion::Moving]),
            false => !base_name(root).starts_with("base") && published(&[Motion::Moving]),
        });
        root.map(|root| ancestry.clone().find(|frame| is_odometry_frame(frame)).unwrap_or(root))
    }

    fn vehicle<'a>(&'a self, sensor: &'a str) -> Option<&'a str> {
        let above = |name| self.tree.ancestry(sensor).find(|frame| base_name(frame) == name);
        let below_link = || {
            let is_footprint = |(child, edge): &(&str, &Edge)| {
                base_name(child) == "base_footprint"
                    && Some(edge.parent.as_str()) == above("base_link")
            };
            self.tree.edges().find(is_footprint).map(|(child, _)| child)
        };
        self.vehicle_frame
            .as_deref()
            .or_else(|| above("base_footprint"))
            .or_else(below_link)
            .or_else(|| above("base_link"))
    }
}
