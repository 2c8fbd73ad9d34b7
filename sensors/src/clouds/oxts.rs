//! Poses of a KITTI raw drive, from its GPS/IMU records.
//!
//! Positions are projected by Mercator's formula, scaled to be true at the first record's latitude.
//! The world frame points east, north and up from the IMU's position in that record.

use std::path::{Path, PathBuf};

use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::times;
use crate::geometry::{from_matrix, interpolate};
use crate::log::Log;
use crate::poses::keyed_numbers;
use crate::text::Table;
use crate::{Error, Scan};

const EARTH_RADIUS: f64 = 6_378_137.0;
/// In a synchronised drive, a record is much closer to its scan than this, in seconds.
const MAX_SKEW: f64 = 0.05;
/// From the IMU to the LiDAR on the KITTI car, in metres; the same on all its recording days.
const NOMINAL_MOUNTING: [f64; 3] = [0.81, -0.32, 0.8];

pub(super) struct Oxts {
    records: PathBuf,
    times: Vec<f64>,
    imu_from_sensor: Isometry3<f64>,
    /// The projection's scale, and the first position.
    origin: Option<(f64, Vector3<f64>)>,
}

impl Oxts {
    /// The records of the drive that `scans` is the `velodyne_points/data` folder of, if any.
    pub(super) fn beside(scans: &Path, log: &mut Log) -> Result<Option<Self>, Error> {
        let scans = scans.canonicalize()?;
        let Some(drive) =
            scans.ancestors().nth(2).filter(|_| scans.ends_with("velodyne_points/data"))
        else {
            return Ok(None);
        };
        let records = drive.join("oxts/data");
        if !records.is_dir() {
            log.warn("oxts", "the drive has no oxts/data folder, so its scans have no poses");
            return Ok(None);
        }
        let mut places =
            drive.ancestors().take(2).map(|folder| folder.join("calib_imu_to_velo.txt"));
        let imu_from_sensor = match places.find(|place| place.is_file()) {
            Some(calibration) => read_calibration(&calibration)?.inverse(),
            None => {
                log.warn(
                    "oxts",
                    "calib_imu_to_velo.txt is missing; using the KITTI car's nominal mounting",
                );
                Vector3::from(NOMINAL_MOUNTING).into()
            }
        };
        let list = drive.join("oxts/timestamps.txt");
        let times = if list.is_file() { times::read_list(&list)? } else { Vec::new() };
        Ok(Some(Self { records, times, imu_from_sensor, origin: None }))
    }

    pub(super) fn apply(&mut self, frame: usize, scan: &mut Scan, log: &mut Log) {
        if self.times.get(frame).is_some_and(|time| (time - scan.time).abs() > MAX_SKEW) {
            let message = "oxts records are not in step with the scans, which so have no pose; use the `sync` drive";
            return log.warn("oxts skew", message);
        }
        match self.world_from_imu_at(frame, scan.time) {
            Ok(pose) => scan.world_from_sensor = Some(pose * self.imu_from_sensor),
            Err(error) => log.damaged(format!("a scan has no pose: {error}")),
        }
    }

    /// A record is up to 25 ms off its scan, which is a quarter of a metre at town speed. The next
    /// record on that side bridges the gap, or at the ends the one on the other side.
    fn world_from_imu_at(&mut self, frame: usize, time: f64) -> Result<Isometry3<f64>, Error> {
        let pose = self.world_from_imu(frame)?;
        let Some(&recorded) = self.times.get(frame) else { return Ok(pose) };
        let (before, after) = (frame.wrapping_sub(1), frame + 1);
        let neighbours = if time < recorded { [before, after] } else { [after, before] };
        let bridged = neighbours.into_iter().find_map(|other| {
            let fraction = (time - recorded) / (self.times.get(other)? - recorded);
            let other = self.world_from_imu(other).ok().filter(|_| fraction.abs() <= 1.0)?;
            Some(interpolate(&pose, &other, fraction))
        });
        Ok(bridged.unwrap_or(pose))
    }

    fn world_from_imu(&mut self, frame: usize) -> Result<Isometry3<f64>, Error> {
        let path = self.records.join(format!("{frame:010}.txt"));
        let mut table = Table::open(&path, &[])?;
        let empty = || Error::malformed("there is no record").with_input(path.display());
        let row = table.next_row()?.ok_or_else(empty)?;
        let (latitude, longitude) = (row.number(0)?.to_radians(), row.number(1)?.to_radians());
        if latitude.abs() > 1.5 {
            return Err(row.error(0, "this is not a latitude"));
        }
        let rotation =
            UnitQuaternion::from_euler_angles(row.number(3)?, row.number(4)?, row.number(5)?);
        let scale = self.origin.map_or(latitude.cos() * EARTH_RADIUS, |(scale, _)| scale);
        let position =
            Vector3::new(scale * longitude, scale * latitude.tan().asinh(), row.number(2)?);
        let (_, origin) = self.origin.get_or_insert((scale, position));
        Ok(Isometry3::from_parts((position - *origin).into(), rotation))
    }
}

/// Gives `sensor_from_imu`.
fn read_calibration(path: &Path) -> Result<Isometry3<f64>, Error> {
    let parts = keyed_numbers::<9>(path, "R")?.zip(keyed_numbers::<3>(path, "T")?);
    let matrix = |(r, t): ([f64; 9], [f64; 3])| {
        std::array::from_fn(|at| if at % 4 == 3 { t[at / 4] } else { r[at - at / 4] })
    };
    let invalid =
        || Error::malformed("expected a rotation R and a translation T").with_input(path.display());
    parts.map(matrix).and_then(from_matrix).ok_or_else(invalid)
}
