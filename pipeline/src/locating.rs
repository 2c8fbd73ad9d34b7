//! Where the vehicle is and how it moves, from given poses or from odometry.

use clearway_perception::{Fit, Guess, Motion, Odometry};
use clearway_sensors::Scan;
use nalgebra::{Isometry2, Isometry3, Point3, Translation3, Vector2, Vector3};

use super::{Context, PipelineConfig, PoseSource, Scanner};
use crate::Error;
use crate::clock::Tick;
use crate::error::require;

/// Speeds over a shorter time would be mostly the noise of the poses, s.
const MIN_BASELINE: f64 = 0.045;
/// A pose that moves faster has been corrected, not driven to, m/s.
const MAX_SPEED: f64 = 100.0;
/// A faster turn is no measurement, rad/s.
const MAX_YAW_RATE: f64 = 100.0;
/// The furthest from the origin that every stage can work, m.
const MAX_COORDINATE: f64 = 1e8;

/// The vehicle and its scanner at one scan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) time: f64,
    pub(super) is_frozen: bool,
    pub(super) source: PoseSource,
    pub(super) std: Option<f64>,
    pub(super) new_world: bool,
    pub(super) world_from_vehicle: Isometry2<f64>,
    pub(super) world_from_sensor: Isometry3<f64>,
    pub(super) sensor_motion: Motion,
    /// In the vehicle's own frame.
    pub(super) velocity: Vector2<f64>,
    pub(super) curvature: f64,
    pub(super) yaw_rate: f64,
    /// The scanner's mounting; for one that has none, its place by the poses.
    pub(super) vehicle_from_sensor: Isometry3<f64>,
    pub(super) is_mounted: bool,
}

/// A past pose of the vehicle, and its motion up to then.
#[derive(Clone, Copy, Debug)]
struct Fix {
    time: f64,
    world_from_vehicle: Isometry3<f64>,
    motion: Motion,
}

impl Fix {
    fn predict(&self, time: f64) -> Isometry3<f64> {
        self.world_from_vehicle * self.motion.after(time - self.time)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Locating {
    odometry: Odometry,
    /// The scanner that odometry is following, if it is running.
    odometry_scanner: Option<usize>,
    use_poses: bool,
    mounting: Option<Isometry3<f64>>,
    /// The described scanners' mountings.
    scanners: Vec<Isometry3<f64>>,
    center_from_base: Translation3<f64>,
    /// Below about this speed a yaw rate says little about the steering.
    crawl_speed: f64,
    /// How far the centre is ahead of the axle that does not slide, m.
    axle_offset: f64,
    has_had_pose: bool,
    fix: Option<Fix>,
    last: Option<Place>,
}

impl Locating {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        let mounting = config.mounting.map(|mounting| mounting.vehicle_from_sensor());
        let offset = config.center_offset;
        mounting.as_ref().map_or(Ok(()), |mounting| check("mounting", mounting))?;
        require(offset.abs() <= 100.0, "center_offset", offset, "from -100 to 100")?;
        config.scanners.iter().try_for_each(Scanner::validate)?;
        Ok(Self {
            scanners: config.scanners.iter().map(Scanner::vehicle_from_sensor).collect(),
            odometry: Odometry::new(config.odometry.clone())?,
            odometry_scanner: None,
            use_poses: config.use_poses,
            mounting,
            center_from_base: Translation3::new(-offset, 0.0, 0.0),
            crawl_speed: 0.2 * config.planner.vehicle.length,
            axle_offset: config.planner.vehicle.rear_axle_offset,
            has_had_pose: false,
            fix: None,
            last: None,
        })
    }

    pub(super) fn clear(&mut self) {
        (self.odometry_scanner, self.has_had_pose, self.fix, self.last) = (None, false, None, None);
    }

    /// Refuses a scan that cannot be placed. Gives its `vehicle_from_sensor`, if that is known.
    pub(super) fn mounting_of(&self, scan: &Scan) -> Result<Option<Isometry3<f64>>, Error> {
        let stated = scan.vehicle_from_sensor.map(|mounting| self.center_from_base * mounting);
        let stated = self.scanners.get(scan.scanner).copied().or(stated);
        let mounting = match scan.scanner {
            0 => Some(self.mounting.or(stated).unwrap_or_default()),
            _ => stated,
        };
        mounting.as_ref().map_or(Ok(()), |mounting| check("the scan's mounting", mounting))?;
        match &scan.world_from_sensor {
            Some(pose) if self.use_poses => check("the scan's pose", pose).map(|()| mounting),
            _ if mounting.is_none() => Err(Error::UnplacedScanner { scanner: scan.scanner }),
            _ => Ok(mounting),
        }
    }

    /// `points` are the scan's, without the vehicle itself, which would seem to stand still.
    /// `mounting` is what [`Self::mounting_of`] gave for it.
    pub(super) fn update(
        &mut self,
        scan: &Scan,
        points: &[Point3<f32>],
        mounting: Option<Isometry3<f64>>,
        Tick { time, is_frozen, is_back }: Tick,
        context: &Context<'_>,
    ) -> Result<Place, Error> {
        let vehicle_from_sensor = mounting.unwrap_or_default();
        let given = match mounting {
            _ if !self.use_poses => None,
            Some(mounting) => scan.pose_if_mounted(&(self.center_from_base.inverse() * mounting)),
            None => scan.world_from_sensor,
        };
        let (world_from_sensor, source, std) = match given {
            Some(pose) => (pose, PoseSource::Given, None),
            None => self.estimate(scan, points, time, &vehicle_from_sensor, context)?,
        };
        let world_from_vehicle = match self.fix {
            // Such a scanner says where its points are, but not where the vehicle is.
            Some(fix) if mounting.is_none() => fix.predict(scan.time),
            _ => world_from_sensor * vehicle_from_sensor.inverse(),
        };
        let poses_begin = given.is_some() && !self.has_had_pose && self.fix.is_some();
        let new_world = is_back || poses_begin || self.has_jumped(&world_from_vehicle, scan.time);
        if given.is_some() {
            (self.has_had_pose, self.odometry_scanner) = (true, None);
        }
        let motion = self.follow(&world_from_vehicle, scan.time, new_world)?;

        let vehicle_from_sensor = world_from_vehicle.inv_mul(&world_from_sensor);
        let speed = context.speed.unwrap_or(motion.velocity.x);
        let steered = context.curvature.map(|curvature| curvature * speed);
        let yaw_rate = context.yaw_rate.or(steered).unwrap_or(motion.angular_velocity.z);
        let turning = yaw_rate * speed;
        let place = Place {
            time,
            is_frozen,
            source,
            std,
            new_world,
            world_from_vehicle: from_above(&world_from_vehicle),
            world_from_sensor,
            sensor_motion: carried(&motion, &vehicle_from_sensor),
            velocity: Vector2::new(speed, motion.velocity.y),
            yaw_rate,
            vehicle_from_sensor: mounting.unwrap_or(vehicle_from_sensor),
            is_mounted: mounting.is_some(),
            curvature: (context.curvature)
                .unwrap_or(turning / (speed * speed).max(self.crawl_speed.powi(2))),
        };
        Ok(*self.last.insert(place))
    }

    fn estimate(
        &mut self,
        scan: &Scan,
        points: &[Point3<f32>],
        time: f64,
        vehicle_from_sensor: &Isometry3<f64>,
        context: &Context<'_>,
    ) -> Result<(Isometry3<f64>, PoseSource, Option<f64>), Error> {
        let expected = self.fix.map(|fix| fix.predict(scan.time)).unwrap_or_default();
        let expected = expected * vehicle_from_sensor;
        match (self.odometry_scanner, self.last) {
            (Some(scanner), Some(last)) if scanner != scan.scanner => {
                return Ok((expected, last.source, last.std));
            }
            (Some(_), _) => {}
            (None, _) => self.odometry.restart(&expected)?,
        }
        let guess = self.guess(scan, vehicle_from_sensor, context);
        self.odometry.set_mounting(Some(vehicle_from_sensor))?;
        let registration = self.odometry.register_with(points, scan.time_offsets(), time, guess)?;
        self.odometry_scanner = Some(scan.scanner);
        let source = match registration.fit {
            Fit::First | Fit::Constrained => PoseSource::Estimated,
            Fit::Unconstrained => PoseSource::Unconstrained,
            _ => PoseSource::Lost,
        };
        Ok((registration.world_from_sensor, source, Some(registration.position_std)))
    }

    /// The sensor's motion since the last scan by an IMU and the wheels. These give the rates of the
    /// moment, so they are averaged with the rates of that scan.
    fn guess(
        &self,
        scan: &Scan,
        vehicle_from_sensor: &Isometry3<f64>,
        context: &Context<'_>,
    ) -> Guess {
        let mean = |now: f64, before: fn(Place) -> f64| now.midpoint(self.last.map_or(now, before));
        let steered =
            context.curvature.zip(context.speed).map(|(curvature, speed)| curvature * speed);
        let yaw_rate = context.yaw_rate.or(steered).filter(|rate| rate.abs() <= MAX_YAW_RATE);
        let yaw_rate = yaw_rate.map(|rate| mean(rate, |place| place.yaw_rate));
        let by_imu = scan.angular_velocity.filter(|rate| rate.norm() <= MAX_YAW_RATE);
        let turning = by_imu
            .map(|rate| vehicle_from_sensor.rotation * rate)
            .or(yaw_rate.map(|rate| Vector3::z() * rate));
        let steady = self.fix.map_or_else(Vector3::zeros, |fix| fix.motion.angular_velocity);
        let (speed, turn) = (
            context.speed.map(|now| mean(now, |place| place.velocity.x)),
            turning.unwrap_or(steady),
        );
        let velocity = Vector3::new(speed.unwrap_or(0.0), turn.z * self.axle_offset, 0.0);
        let sensor = carried(&Motion::new(velocity, turn), vehicle_from_sensor);
        Guess::default()
            .with_velocity(speed.map(|_| sensor.velocity))
            .with_angular_velocity(turning.map(|_| sensor.angular_velocity))
    }

    fn has_jumped(&self, world_from_vehicle: &Isometry3<f64>, time: f64) -> bool {
        self.fix.is_some_and(|fix| {
            let distance = fix.world_from_vehicle.inv_mul(world_from_vehicle).translation.vector;
            distance.norm() > MAX_SPEED * (time - fix.time).abs().max(MIN_BASELINE)
        })
    }

    /// Takes in a pose and gives the vehicle's motion.
    fn follow(&mut self, pose: &Isometry3<f64>, time: f64, afresh: bool) -> Result<Motion, Error> {
        let motion = match self.fix {
            None => Motion::new(Vector3::zeros(), Vector3::zeros()),
            // The frame has moved, but the vehicle is still going as it was.
            Some(fix) if afresh => fix.motion,
            Some(fix) if time - fix.time < MIN_BASELINE => return Ok(fix.motion),
            Some(fix) => Motion::between(&fix.world_from_vehicle, pose, time - fix.time)?,
        };
        self.fix = Some(Fix { time, world_from_vehicle: *pose, motion });
        Ok(motion)
    }
}

fn check(name: &'static str, pose: &Isometry3<f64>) -> Result<(), Error> {
    let distance = pose.translation.vector.norm();
    require(distance <= MAX_COORDINATE, name, distance, "within 1e8 m of the origin")?;
    let norm = pose.rotation.coords.norm();
    require((norm - 1.0).abs() < 1e-6, name, norm, "a rotation, with a quaternion of length 1")
}

/// The position and yaw of a pose.
fn from_above(pose: &Isometry3<f64>) -> Isometry2<f64> {
    let forward = pose.rotation * Vector3::x();
    Isometry2::new(pose.translation.vector.xy(), forward.y.atan2(forward.x))
}

/// The motion of a sensor that is fixed to a moving vehicle, in the sensor's frame.
fn carried(vehicle: &Motion, vehicle_from_sensor: &Isometry3<f64>) -> Motion {
    let swing = vehicle.angular_velocity.cross(&vehicle_from_sensor.translation.vector);
    let rotation = vehicle_from_sensor.rotation.inverse();
    Motion::new(rotation * (vehicle.velocity + swing), rotation * vehicle.angular_velocity)
}
