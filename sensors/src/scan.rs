//! One sweep of a scanner.

use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use nalgebra::{Isometry3, Point3, Vector3};

use crate::ImuSample;

/// One sweep of a scanner: its valid returns in the sensor frame, and what is known about them.
///
/// A `Scan` is a buffer. Pass the same one to every read, and its memory is reused.
///
/// ```
/// use clearway_sensors::{Return, Scan};
/// use clearway_sensors::nalgebra::Point3;
///
/// let mut scan = Scan::new();
/// scan.push(Point3::new(f32::NAN, 0.0, 0.0));
/// scan.push(Return::new(Point3::new(4.0, 0.5, -1.2)).with_intensity(17.0));
///
/// assert_eq!(scan.points().len(), 1);
/// assert_eq!(scan.intensities(), Some(&[17.0][..]));
/// assert!(scan.input_indices().eq([1]));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Scan {
    /// When the scan was taken, in seconds: Unix time where the data has it. It is the time of the
    /// first sample, unless the format stamps another instant (KITTI: when facing forward).
    pub time: f64,
    /// The data has no usable time for this scan, so `time` was made up from a nominal period.
    /// Speeds derived from it are not measurements.
    pub time_estimated: bool,
    /// The stamp of the scan's ROS message, which `time` holds only to a quarter of a microsecond.
    /// Where the clock was set back, `time` goes on rising and this does not.
    pub stamp: Option<Duration>,
    /// The sensor's mean rate of turn since its scan before, about its own axes in rad/s, if an IMU
    /// measured it.
    pub angular_velocity: Option<Vector3<f64>>,
    /// Pose of the sensor at `time`, if the data has one. Where a bag shows that its driver stamps
    /// the end of each sweep, it is the pose half a sweep earlier, and there are no time offsets.
    pub world_from_sensor: Option<Isometry3<f64>>,
    /// Mounting of the sensor in the vehicle's base frame, if the data has it. Where only its
    /// rotation is known, as from an IMU or an optical frame, its position is zero.
    pub vehicle_from_sensor: Option<Isometry3<f64>>,
    /// The data gives the vehicle's pose and not the way from it to the sensor, so `world_from_sensor`
    /// rests on a guess: `vehicle_from_sensor`, or else the identity.
    pub mounting_assumed: bool,
    /// Set when the input stores its points in another frame than the sensor's, such as UTM:
    /// `input_from_sensor * point` gives back the stored coordinates.
    pub input_from_sensor: Option<Isometry3<f64>>,
    /// The name of the sensor's frame in ROS; empty if it has none.
    pub sensor_frame: String,
    /// The name in ROS of the frame that `world_from_sensor` is given in; empty if it has none.
    pub world_frame: String,
    /// Which of the source's scanners took the scan, counted from 0.
    pub scanner: usize,
    /// All beams lie in the sensor's x-y plane.
    pub planar: bool,
    /// The sweep is cut short, as the first and last of a capture usually are.
    pub partial: bool,
    /// Nearest range that the scanner measures, in metres; 0 if unknown.
    pub min_range: f32,
    /// Farthest range that the scanner measures, in metres; infinite if unknown.
    pub max_range: f32,
    pub(crate) points: Vec<Point3<f32>>,
    pub(crate) time_offsets: Vec<f32>,
    pub(crate) rings: Vec<u16>,
    pub(crate) intensities: Vec<f32>,
    pub(crate) imu: Vec<ImuSample>,
    no_echo: Vec<Vector3<f32>>,
    /// Input positions of the samples that gave no point, ascending.
    skipped: Vec<u32>,
}

impl Scan {
    /// The most samples that a source puts in one scan. Larger inputs are refused.
    pub const MAX_POINTS: usize = 1 << 24;

    /// An empty scan at time 0. Allocates nothing.
    pub const fn new() -> Self {
        Self {
            time: 0.0,
            time_estimated: false,
            stamp: None,
            angular_velocity: None,
            world_from_sensor: None,
            vehicle_from_sensor: None,
            mounting_assumed: false,
            input_from_sensor: None,
            sensor_frame: String::new(),
            world_frame: String::new(),
            scanner: 0,
            planar: false,
            partial: false,
            min_range: 0.0,
            max_range: f32::INFINITY,
            points: Vec::new(),
            time_offsets: Vec::new(),
            rings: Vec::new(),
            intensities: Vec::new(),
            imu: Vec::new(),
            no_echo: Vec::new(),
            skipped: Vec::new(),
        }
    }

    /// The valid returns in the sensor frame, in metres and in input order. Each is finite and is
    /// not the origin.
    pub fn points(&self) -> &[Point3<f32>] {
        &self.points
    }

    /// For each point, the seconds from [`time`](Self::time) to its measurement.
    pub fn time_offsets(&self) -> Option<&[f32]> {
        self.if_complete(&self.time_offsets)
    }

    /// For each point, the number of its laser. Velodyne, Hesai and RoboSense count from the
    /// lowest beam, Ouster from the highest.
    pub fn rings(&self) -> Option<&[u16]> {
        self.if_complete(&self.rings)
    }

    /// For each point, the strength of its echo in the scanner's own units.
    pub fn intensities(&self) -> Option<&[f32]> {
        self.if_complete(&self.intensities)
    }

    /// The readings that the scanner's own IMU took during the scan. Only a Livox gives them.
    pub fn imu(&self) -> &[ImuSample] {
        &self.imu
    }

    /// Unit directions, in the sensor frame, of the beams that the scanner reports as having met
    /// nothing within [`max_range`](Self::max_range).
    ///
    /// Lost packets and faulty readings are never listed. Nor are readings that may as well mean
    /// "too close", such as a range of 0, so the list is empty for Velodyne and Ouster sensors.
    pub fn no_echo(&self) -> &[Vector3<f32>] {
        &self.no_echo
    }

    /// How many samples the input held for this scan, valid or not. For Velodyne, Hesai and
    /// RoboSense packets, which have no point order of their own, it is the number of points.
    pub fn input_len(&self) -> usize {
        self.points.len() + self.skipped.len()
    }

    /// For each point, its position among the [`input_len`](Self::input_len) samples of the input.
    pub fn input_indices(&self) -> impl Iterator<Item = usize> + '_ {
        let mut skipped = self.skipped.iter().peekable();
        (0..self.input_len())
            .filter(move |&index| skipped.next_if(|&&hole| hole as usize == index).is_none())
    }

    /// [`world_from_sensor`](Self::world_from_sensor) for a sensor that is known to be mounted at
    /// `vehicle_from_sensor`, which differs only if the mounting was [assumed](Self::mounting_assumed).
    pub fn pose_if_mounted(&self, vehicle_from_sensor: &Isometry3<f64>) -> Option<Isometry3<f64>> {
        let assumed = self.vehicle_from_sensor.unwrap_or_default();
        self.world_from_sensor.map(|pose| match self.mounting_assumed {
            true => pose * assumed.inv_mul(vehicle_from_sensor),
            false => pose,
        })
    }

    /// Makes this equal to [`Scan::new`], keeping its memory.
    pub fn clear(&mut self) {
        fn emptied<T>(buffer: &mut Vec<T>) -> Vec<T> {
            buffer.clear();
            core::mem::take(buffer)
        }
        self.sensor_frame.clear();
        self.world_frame.clear();
        *self = Self {
            sensor_frame: core::mem::take(&mut self.sensor_frame),
            world_frame: core::mem::take(&mut self.world_frame),
            points: emptied(&mut self.points),
            time_offsets: emptied(&mut self.time_offsets),
            rings: emptied(&mut self.rings),
            intensities: emptied(&mut self.intensities),
            imu: emptied(&mut self.imu),
            no_echo: emptied(&mut self.no_echo),
            skipped: emptied(&mut self.skipped),
            ..Self::new()
        };
    }

    /// Adds the next sample. A point that is not finite, or is the origin, counts as
    /// [invalid](Self::push_invalid).
    ///
    /// A time offset, ring or intensity is available from the scan only if every point has one.
    /// A time offset that is not finite counts as absent, and such an intensity as 0.
    #[inline]
    pub fn push(&mut self, sample: impl Into<Return>) {
        let Return { point, time_offset, ring, intensity } = sample.into();
        let finite = point.x.is_finite() && point.y.is_finite() && point.z.is_finite();
        if !finite || (point.x == 0.0 && point.y == 0.0 && point.z == 0.0) {
            return self.push_invalid();
        }
        self.points.push(point);
        if let Some(offset) = time_offset.filter(|offset| offset.is_finite()) {
            self.time_offsets.push(offset);
        }
        if let Some(ring) = ring {
            self.rings.push(ring);
        }
        if let Some(intensity) = intensity {
            self.intensities.push(if intensity.is_finite() { intensity } else { 0.0 });
        }
    }

    /// Adds a beam that met nothing within range. `direction` need not have unit length; one that
    /// is zero or not finite counts as [invalid](Self::push_invalid).
    pub fn push_no_echo(&mut self, direction: Vector3<f32>) {
        let length = direction.norm();
        if length.is_normal() {
            self.no_echo.push(direction / length);
        }
        self.push_invalid();
    }

    /// Adds a sample that says nothing about the world. It only takes up a place in the input order.
    #[inline]
    pub fn push_invalid(&mut self) {
        self.skipped.push(self.input_len() as u32);
    }

    /// Makes invalid each point for which `keep` is false.
    pub(crate) fn retain(&mut self, keep: &[bool]) {
        fn filter<T>(channel: &mut Vec<T>, keep: &[bool]) {
            let mut keep = keep.iter();
            channel.retain(|_| keep.next() == Some(&true));
        }
        let (holes, mut hole, mut index) = (self.skipped.len(), 0, 0);
        for &is_kept in keep {
            while hole < holes && self.skipped[hole] == index {
                (hole, index) = (hole + 1, index + 1);
            }
            self.skipped.extend((!is_kept).then_some(index));
            index += 1;
        }
        self.skipped.sort_unstable();
        filter(&mut self.points, keep);
        filter(&mut self.time_offsets, keep);
        filter(&mut self.rings, keep);
        filter(&mut self.intensities, keep);
    }

    fn if_complete<'a, T>(&self, channel: &'a [T]) -> Option<&'a [T]> {
        (!channel.is_empty() && channel.len() == self.points.len()).then_some(channel)
    }
}

impl Default for Scan {
    fn default() -> Self {
        Self::new()
    }
}

/// One echo, as given to [`Scan::push`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Return {
    /// Position in the sensor frame, in metres.
    pub point: Point3<f32>,
    /// Seconds from the scan's time to this measurement.
    pub time_offset: Option<f32>,
    /// Number of the laser.
    pub ring: Option<u16>,
    /// Strength of the echo, in the scanner's own units.
    pub intensity: Option<f32>,
}

impl Return {
    /// An echo of which only the position is known.
    pub const fn new(point: Point3<f32>) -> Self {
        Self { point, time_offset: None, ring: None, intensity: None }
    }

    /// Sets the seconds from the scan's time to this measurement.
    #[must_use]
    pub const fn with_time_offset(self, time_offset: f32) -> Self {
        Self { time_offset: Some(time_offset), ..self }
    }

    /// Sets the number of the laser.
    #[must_use]
    pub const fn with_ring(self, ring: u16) -> Self {
        Self { ring: Some(ring), ..self }
    }

    /// Sets the strength of the echo.
    #[must_use]
    pub const fn with_intensity(self, intensity: f32) -> Self {
        Self { intensity: Some(intensity), ..self }
    }
}

impl From<Point3<f32>> for Return {
    fn from(point: Point3<f32>) -> Self {
        Self::new(point)
    }
}
