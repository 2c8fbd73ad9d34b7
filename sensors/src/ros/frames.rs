//! Which frames are the sensor's, the vehicle's and the world's, and the way between them.

use nalgebra::Isometry3;

use super::edge::{Absent, Edge, Motion, When};
use super::names::{
    base_name, is_body_frame, is_lidar_frame, is_odometry_frame, is_vehicle_frame, is_world_frame,
};
use super::tf::Tree;

#[derive(Debug)]
pub(super) struct Frames {
    pub(super) tree: Tree,
    /// The frame that odometry messages locate, and its poses.
    pub(super) odometry: Option<(String, Edge)>,
    /// As the user named them.
    pub(super) world_frame: Option<String>,
    pub(super) vehicle_frame: Option<String>,
}

impl Frames {
    /// Whether points in `frame` stay where they are when the vehicle moves.
    pub(super) fn is_fixed(&self, frame: &str) -> bool {
        let carries_body = |(child, edge): (&str, &Edge)| {
            edge.parent == frame
                && edge.motion == Motion::Moving
                && (is_vehicle_frame(child) || is_body_frame(child))
        };
        if self.tree.ancestry(frame).any(is_vehicle_frame) {
            return false;
        }
        is_world_frame(frame)
            || self.odometry.as_ref().is_some_and(|(_, edge)| edge.parent == frame)
            || (self.tree.edge(frame).is_none()
                && !is_body_frame(frame)
                && self.tree.edges().any(carries_body))
    }

    pub(super) fn is_vehicle(&self, frame: &str) -> bool {
        is_vehicle_frame(frame) || self.vehicle_frame.as_deref() == Some(frame)
    }

    /// The frame at whose origin the rays to points in `frame` start. `None` if `frame` is fixed
    /// and nothing moves in it.
    pub(super) fn sensor_of<'a>(&'a self, frame: &'a str, is_planar: bool) -> Option<&'a str> {
        let carrier = match self.is_fixed(frame) {
            true => self.carrier_in(frame)?,
            // A 2D scan in the vehicle's frame has been recast from its origin.
            false if self.is_vehicle(frame) && !is_planar => frame,
            false => return Some(frame),
        };
        Some(self.lidar_on(carrier).unwrap_or(carrier))
    }

    fn carrier_in<'a>(&'a self, fixed: &'a str) -> Option<&'a str> {
        let child = |accept: fn(&str) -> bool| {
            let mut children = self.tree.edges().map(|(child, _)| child);
            children.find(|child| accept(child) && self.tree.connects(child, fixed))
        };
        let by_odometry = || {
            let (child, edge) = self.odometry.as_ref()?;
            self.tree.connects(&edge.parent, fixed).then_some(child.as_str())
        };
        (self.vehicle_frame.as_deref())
            .or_else(|| child(|frame| base_name(frame) == "base_link"))
            .or_else(|| child(is_vehicle_frame))
            .or_else(by_odometry)
            .or_else(|| child(is_body_frame))
    }

    /// The highest LiDAR that is fixed to `carrier`. A 3D one sits above the 2D ones.
    fn lidar_on<'a>(&'a self, carrier: &'a str) -> Option<&'a str> {
        let (body, always) = (self.body_of(carrier), When { stamp: 0.0, arrival: 0.0 });
        let height =
            |lidar| Some(self.tree.lookup(carrier, lidar, always, true).ok()?.translation.z);
        (self.tree.frames())
            .filter(|&frame| is_lidar_frame(frame) && self.body_of(frame) == body)
            .filter_map(|lidar| Some((lidar, height(lidar)?)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(lidar, _)| lidar)
    }

    /// The topmost frame that `frame` is fixed to, short of the world.
    fn body_of<'a>(&'a self, frame: &'a str) -> &'a str {
        let is_top = |frame: &&str| {
            let edge = self.tree.edge(frame);
            edge.is_none_or(|edge| edge.motion == Motion::Moving || is_world_frame(&edge.parent))
        };
        self.tree.ancestry(frame).find(is_top).unwrap_or(frame)
    }

    /// The frame of the vehicle that carries `sensor`, if it has the name of one.
    pub(super) fn vehicle<'a>(&'a self, sensor: &'a str) -> Option<&'a str> {
        let above = |name| self.tree.ancestry(sensor).find(|frame| base_name(frame) == name);
        let beside = |name, other| {
            let is_it = |frame: &&str| {
                base_name(frame) == name && self.body_of(frame) == self.body_of(other)
            };
            self.tree.frames().find(is_it)
        };
        (self.vehicle_frame.as_deref())
            .or_else(|| above("base_footprint"))
            .or_else(|| beside("base_footprint", above("base_link").unwrap_or(sensor)))
            .or_else(|| above("base_link"))
            .or_else(|| beside("base_link", sensor))
    }

    /// The frame that the mounting is given in: the vehicle's, or else such as a camera's housing.
    pub(super) fn base<'a>(&'a self, sensor: &'a str) -> &'a str {
        self.vehicle(sensor).unwrap_or_else(|| self.body_of(sensor))
    }

    /// The frame that poses are given in. `None` if nothing places the sensor at any time.
    pub(super) fn world<'a>(&'a self, sensor: &'a str) -> Option<&'a str> {
        let by_odometry = self.odometry.as_ref().map(|(_, edge)| edge.parent.as_str());
        self.world_in_tf(sensor).or(by_odometry)
    }

    pub(super) fn world_in_tf<'a>(&'a self, sensor: &'a str) -> Option<&'a str> {
        if let Some(world) = &self.world_frame {
            return self.tree.connects(world, sensor).then_some(world.as_str());
        }
        let ancestry = self.tree.ancestry(sensor);
        // A static `map` above a vehicle that drives says nothing of where it is.
        let published = |motion: &[Motion]| {
            ancestry
                .clone()
                .any(|frame| self.tree.motion(frame).is_some_and(|found| motion.contains(&found)))
        };
        let root = ancestry.clone().last().filter(|&root| match is_world_frame(root) {
            true => published(&[Motion::Still, Motion::Moving]),
            false => !base_name(root).starts_with("base") && published(&[Motion::Moving]),
        });
        root.map(|root| ancestry.clone().find(|frame| is_odometry_frame(frame)).unwrap_or(root))
    }

    /// Gives `target_from_sensor`, through the odometry messages where tf has no moving link. A
    /// sensor that tf does not join to the frame that they locate is taken to be at `assumed` there.
    pub(super) fn lookup(
        &self,
        target: &str,
        sensor: &str,
        assumed: &Isometry3<f64>,
        when: When,
        final_answer: bool,
    ) -> Result<Isometry3<f64>, Absent> {
        let in_tf = |target, source| self.tree.lookup(target, source, when, final_answer);
        let by_odometry = self.odometry.as_ref().filter(|(_, edge)| {
            self.world_in_tf(sensor).is_none() && self.tree.connects(target, &edge.parent)
        });
        let Some((child, edge)) = by_odometry else { return in_tf(target, sensor) };
        let pose = in_tf(target, &edge.parent)? * edge.at(when, final_answer)?;
        Ok(pose * if self.tree.connects(child, sensor) { in_tf(child, sensor)? } else { *assumed })
    }

    /// Whether [`Self::lookup`] has to assume the mounting of `sensor`.
    pub(super) fn assumes_mounting(&self, sensor: &str) -> bool {
        let is_apart = |(child, _): &(String, Edge)| !self.tree.connects(child, sensor);
        self.world_in_tf(sensor).is_none() && self.odometry.as_ref().is_some_and(is_apart)
    }

    /// The links that lead from `sensor` to the world, each with its child.
    pub(super) fn links<'a>(
        &'a self,
        sensor: &'a str,
    ) -> impl Iterator<Item = (&'a str, &'a Edge)> {
        let world = self.world_in_tf(sensor);
        let below = self.tree.ancestry(sensor).take_while(move |&frame| Some(frame) != world);
        let odometry = self.odometry.iter().filter(move |_| world.is_none());
        below
            .filter_map(|frame| Some((frame, self.tree.edge(frame)?)))
            .chain(odometry.map(|(child, edge)| (child.as_str(), edge)))
    }
}
