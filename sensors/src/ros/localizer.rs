//! Giving scans their mounting and their poses, from tf, odometry and an IMU.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::edge::{Absent, Edge, Motion, When};
use super::frames::Frames;
use super::imu::Imu;
use super::names::is_optical_frame;
use super::scanner::Scanner;
use super::tf::Tree;
use super::viewpoint::height_above_origin;
use super::wire::{Encoding, Wire};
use crate::clouds::{centroid, move_origin};
use crate::geometry::from_quaternion;
use crate::gravity::level;
use crate::log::Log;
use crate::{Error, Scan, Severity, SourceConfig};

const MAX_IMUS: usize = 8;
/// Topics are logged up to this far out of order, in seconds. A larger step is the clock's.
const LOG_DISORDER: f64 = 0.5;
/// No vehicle starts on a steeper slope, rad.
const MAX_SLOPE: f64 = 0.5;
/// Points this near to a plane through their sensor are a 2D scan, m.
const PLANAR: f32 = 1e-3;

#[derive(Debug)]
pub(crate) struct Localizer {
    frames: Frames,
    imus: Vec<Imu>,
    /// The latest arrival, and what has been added to log times to keep it from going back.
    now: f64,
    clock_shift: f64,
}

impl Localizer {
    pub(crate) fn new(config: &SourceConfig) -> Self {
        let frame = |name: &Option<String>| {
            name.as_ref().map(|name| name.trim_start_matches('/').to_owned())
        };
        let frames = Frames {
            tree: Tree::default(),
            odometry: None,
            world_frame: frame(&config.world_frame),
            vehicle_frame: frame(&config.vehicle_frame),
        };
        Self { frames, imus: Vec::new(), now: f64::MIN, clock_shift: 0.0 }
    }

    /// Notes that a message was logged at `log_time`, and gives its [arrival](When::arrival).
    pub(crate) fn arrive(&mut self, log_time: f64) -> f64 {
        if log_time + self.clock_shift < self.now - LOG_DISORDER {
            self.clock_shift = self.now - log_time;
        }
        self.now = self.now.max(log_time + self.clock_shift);
        log_time + self.clock_shift
    }

    /// Takes in a `TFMessage`. `None` if it is damaged.
    pub(crate) fn add_transforms(
        &mut self,
        message: &[u8],
        encoding: Encoding,
        is_static: bool,
        log_time: f64,
    ) -> Option<()> {
        let (mut wire, arrival) = (Wire::new(message, encoding)?, self.arrive(log_time));
        for _ in 0..wire.u32()? {
            let (header, child) = (wire.header()?, wire.frame()?);
            let when = header.stamp.filter(|_| !is_static).map(|stamp| When { stamp, arrival });
            if let Some(pose) = from_quaternion(wire.f64s()?) {
                self.frames.tree.add(header.frame, child, when, pose);
            }
        }
        Some(())
    }

    /// Takes in an `Odometry` message. `None` if it is damaged.
    pub(crate) fn add_odometry(
        &mut self,
        message: &[u8],
        encoding: Encoding,
        log_time: f64,
    ) -> Option<()> {
        let mut wire = Wire::new(message, encoding)?;
        let (header, child) = (wire.header()?, wire.frame()?);
        let when =
            Some(When { stamp: header.stamp.unwrap_or(log_time), arrival: self.arrive(log_time) });
        let pose = from_quaternion(wire.f64s()?)?;
        match &mut self.frames.odometry {
            Some((_, edge)) => edge.add(header.frame, when, pose),
            None => {
                let mut edge = Edge::new(header.frame, when, pose);
                edge.motion = Motion::Moving;
                self.frames.odometry =
                    Some((if child.is_empty() { "base_link" } else { child }.into(), edge));
            }
        }
        Some(())
    }

    /// Takes in an `Imu` message. `None` if it is damaged.
    pub(crate) fn add_imu(
        &mut self,
        message: &[u8],
        encoding: Encoding,
        log_time: f64,
    ) -> Option<()> {
        let mut wire = Wire::new(message, encoding)?;
        let (header, arrival) = (wire.header()?, self.arrive(log_time));
        if self.imus.len() < MAX_IMUS && self.imus.iter().all(|imu| imu.frame != header.frame) {
            self.imus.push(Imu::new(header.frame, arrival));
        }
        let imu = self.imus.iter_mut().find(|imu| imu.frame == header.frame);
        imu.map_or(Some(()), |imu| imu.add(wire, header.stamp.unwrap_or(log_time), arrival))
    }

    /// Keeps what is known of the frames, to read the same messages again from the start.
    pub(crate) fn rewind(&mut self) {
        self.frames.tree.rewind();
        self.frames.odometry.iter_mut().for_each(|(_, edge)| edge.rewind());
        self.imus.iter_mut().for_each(Imu::rewind);
        (self.now, self.clock_shift) = (f64::MIN, 0.0);
    }

    /// Whether tf alone places the sensor of points in `frame`.
    pub(crate) fn has_world_in_tf(&self, frame: &str) -> bool {
        let sensor = self.frames.sensor_of(frame, true);
        sensor.and_then(|sensor| self.frames.world_in_tf(sensor)).is_some()
    }

    /// Checks that the frames named in the settings lead to `sensor`.
    pub(crate) fn check_frames(&self, sensor: &str) -> Result<(), Error> {
        let Frames { tree, odometry, world_frame, vehicle_frame } = &self.frames;
        let by_odometry = |frame: &str| {
            odometry.as_ref().is_some_and(|(child, edge)| {
                edge.parent == frame || (child == frame && edge.parent == sensor)
            })
        };
        for frame in world_frame.iter().chain(vehicle_frame) {
            if !tree.connects(frame, sensor) && !by_odometry(frame) {
                let chain = tree.ancestry(sensor).collect::<Vec<_>>().join(" < ");
                return Err(Error::selection(format!(
                    "tf does not connect `{frame}` to the sensor; it has {chain}"
                )));
            }
        }
        Ok(())
    }

    /// Whether a scan in `frame` has nothing to gain from transforms still to come.
    pub(crate) fn is_ready(&self, frame: &str, when: When) -> bool {
        let Some(sensor) = self.frames.sensor_of(frame, true) else { return true };
        let mounting = self.frames.tree.lookup(self.frames.base(sensor), sensor, when, false);
        let assumed = Isometry3::identity();
        let mut targets =
            self.frames.world(sensor).into_iter().chain((sensor != frame).then_some(frame));
        mounting != Err(Absent::NotYet)
            && targets.all(|target| {
                self.frames.lookup(target, sensor, &assumed, when, false) != Err(Absent::NotYet)
            })
    }

    pub(crate) fn has_pose(&self, frame: &str, when: When) -> bool {
        let pose = self.frames.sensor_of(frame, true).and_then(|sensor| {
            let world = self.frames.world(sensor)?;
            self.frames.lookup(world, sensor, &Isometry3::identity(), when, true).ok()
        });
        pose.is_some()
    }

    /// Sets the mounting and the pose of a scan whose points are in `frame`, from what has arrived.
    pub(crate) fn locate(
        &self,
        frame: &str,
        when: When,
        scanner: &mut Scanner,
        scan: &mut Scan,
        log: &mut Log,
    ) {
        let since = scanner.last_time.replace(when.stamp);
        let Some(sensor) = self.frames.sensor_of(frame, scan.planar) else {
            return self.leave_unplaced(frame, scan, log);
        };
        self.frames.check_reach(sensor, log);
        self.frames.check_publishers(sensor, log);
        let is_fixed = self.frames.is_fixed(frame);
        scan.vehicle_from_sensor = self.mounting(sensor, when, log);
        let assumed = scan.vehicle_from_sensor.unwrap_or_default();
        let from_sensor = |target| self.frames.lookup(target, sensor, &assumed, when, true);
        let world = self.frames.world(sensor).or(is_fixed.then_some(frame));
        let mut pose = world.map(from_sensor);

        let stored = scan.input_from_sensor.unwrap_or_default();
        match (sensor != frame).then(|| from_sensor(frame)) {
            None => pose = pose.map(|pose| Ok(pose? * stored)),
            Some(Ok(frame_from_sensor)) => {
                move_origin(scan, &stored.inv_mul(&frame_from_sensor));
                scan.planar |= !scan.points.is_empty()
                    && scan.points.iter().all(|point| point.z.abs() < PLANAR);
            }
            // The points are still right in the world; only their origin is a worse guess.
            Some(Err(_)) => {
                move_origin(scan, &centroid(scan.points()).into());
                let frame_pose =
                    world.map(|world| self.frames.tree.lookup(world, frame, when, true));
                pose =
                    frame_pose.map(|pose| Ok(pose? * scan.input_from_sensor.unwrap_or_default()));
            }
        }
        if sensor != frame {
            let severity = if is_fixed { Severity::Warning } else { Severity::Note };
            let text = format_args!(
                "the points are in `{frame}`, which hides the sensor's place; it is taken to be `{sensor}`"
            );
            log.report(severity, "world cloud", text, "");
        }
        match pose.zip(world) {
            Some((Ok(pose), world)) => {
                scan.world_from_sensor = Some(pose);
                scan.mounting_assumed = self.frames.assumes_mounting(sensor);
                world.clone_into(&mut scan.world_frame);
            }
            Some((Err(_), _)) => self.frames.explain_absence(sensor, when.stamp, log),
            None => {}
        }
        // Points that were moved to a made-up origin are in no frame of tf.
        let is_in_tf = if sensor == frame {
            scan.input_from_sensor.is_none()
        } else {
            from_sensor(frame).is_ok()
        };
        if is_in_tf && !(self.frames.is_vehicle(sensor) && lift(scanner, scan, log)) {
            sensor.clone_into(&mut scan.sensor_frame);
        }
        scan.angular_velocity = since.and_then(|since| {
            let mut imus = self.imus_on(sensor, when);
            imus.find_map(|(imu, turn)| Some(turn * imu.mean_rate(since, when.stamp)?))
        });
    }

    /// For points in a frame that has the name of a fixed one, while nothing moves in it. Odometry
    /// gets the map right either way, since points that are fixed already do not seem to move.
    fn leave_unplaced(&self, frame: &str, scan: &mut Scan, log: &mut Log) {
        if self.frames.world_frame.as_deref() == Some(frame) || scan.input_from_sensor.is_some() {
            scan.world_from_sensor = Some(scan.input_from_sensor.unwrap_or_default());
            return frame.clone_into(&mut scan.world_frame);
        }
        frame.clone_into(&mut scan.sensor_frame);
        let text = format_args!(
            "the points are in `{frame}`, the name of a fixed frame, but nothing says where the sensor is in it; it is taken to be the sensor's own frame"
        );
        let remedy = format_args!(
            "if it is fixed, give tf or odometry too, or add ?world_frame={frame} for a sensor that stands at its origin"
        );
        log.report(Severity::Unsafe, "frames", text, remedy);
    }

    /// `None` if nothing says how the sensor is turned.
    fn mounting(&self, sensor: &str, when: When, log: &mut Log) -> Option<Isometry3<f64>> {
        let (base, is_on_vehicle) =
            (self.frames.base(sensor), self.frames.vehicle(sensor).is_some());
        let mut mounting = self.frames.tree.lookup(base, sensor, when, true).ok()?;
        let mut is_known = is_on_vehicle || base != sensor;
        if is_optical_frame(base) {
            mounting = UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2) * mounting;
            is_known = true;
        }
        let up = self.imus_on(sensor, when).find_map(|(imu, turn)| Some((imu, turn * imu.up()?)));
        if let Some((imu, up)) = up.map(|(imu, up)| (&imu.frame, mounting.rotation * up)) {
            let tilt = up.angle(&Vector3::z());
            if !is_on_vehicle || base == sensor {
                let rotation = level(up, format_args!("the IMU in `{imu}`"), log);
                (mounting, is_known) =
                    (rotation.unwrap_or_default() * mounting, is_known || rotation.is_some());
            } else if tilt > MAX_SLOPE {
                let how = if up.z < 0.0 { "upside down" } else { "tilted" };
                let text = format_args!(
                    "by tf and the IMU in `{imu}`, the vehicle is {how}, {:.0}° from level",
                    tilt.to_degrees()
                );
                // Only an IMU in the sensor's own housing shows that it is the sensor's tf that is wrong.
                let severity = if imu == sensor { Severity::Unsafe } else { Severity::Warning };
                log.report(
                    severity,
                    "tilt",
                    text,
                    format_args!("correct the rotation of `{imu}` in tf"),
                );
            }
        }
        is_known.then_some(mounting)
    }

    /// The IMUs that ride with `sensor`, each with the rotation from its frame to the sensor's.
    fn imus_on<'a>(
        &'a self,
        sensor: &'a str,
        when: When,
    ) -> impl Iterator<Item = (&'a Imu, UnitQuaternion<f64>)> {
        let own = self.imus.iter().filter(move |imu| imu.frame == sensor);
        let others = self.imus.iter().filter(move |imu| {
            imu.frame != sensor && self.frames.base(&imu.frame) == self.frames.base(sensor)
        });
        own.chain(others).filter_map(move |imu| {
            Some((imu, self.frames.tree.lookup(sensor, &imu.frame, when, true).ok()?.rotation))
        })
    }
}

/// Moves the origin of a cloud in the vehicle's frame up from the floor. Returns whether it did.
fn lift(scanner: &mut Scanner, scan: &mut Scan, log: &mut Log) -> bool {
    if scan.planar || scan.points.is_empty() {
        return false;
    }
    let height = *scanner.lift.get_or_insert_with(|| height_above_origin(scan.points()));
    if height > 0.0 {
        let up = Isometry3::translation(0.0, 0.0, height);
        move_origin(scan, &up);
        scan.vehicle_from_sensor = Some(scan.vehicle_from_sensor.unwrap_or_default() * up);
        scan.world_from_sensor = scan.world_from_sensor.map(|pose| pose * up);
        let text = format_args!(
            "the origin of the points is on the floor, and tf names no LiDAR; it is taken to be {height:.2} m above"
        );
        log.report(
            Severity::Note,
            "viewpoint",
            text,
            "publish the points in the LiDAR's own frame",
        );
    }
    height > 0.0
}
