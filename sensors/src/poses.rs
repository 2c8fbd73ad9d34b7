//! Poses from TUM and KITTI pose files.

use std::path::Path;

use nalgebra::{Isometry3, Vector3};

use crate::geometry::{from_matrix, from_quaternion, interpolate};
use crate::log::Log;
use crate::text::{Row, Table};
use crate::{Error, Scan};

/// The TUM order, which a header may change.
const TUM_COLUMNS: [&[&str]; 8] = [
    &["timestamp", "time", "t", "stamp"],
    &["tx", "x"],
    &["ty", "y"],
    &["tz", "z"],
    &["qx"],
    &["qy"],
    &["qz"],
    &["qw"],
];
/// Poses farther apart than this are not interpolated, in seconds.
const MAX_GAP: f64 = 2.0;
/// A scan this close to a pose takes it, in seconds. Files round their times.
const TIME_TOLERANCE: f64 = 0.005;

#[derive(Debug)]
pub(crate) struct PoseFile {
    name: String,
    /// Empty in the KITTI format, where line N belongs to frame N.
    times: Vec<f64>,
    poses: Vec<Isometry3<f64>>,
}

impl PoseFile {
    pub(crate) fn open(path: &Path, log: &mut Log) -> Result<Self, Error> {
        let mut table = Table::open(path, &TUM_COLUMNS.concat())?;
        let mut columns: [usize; 8] = std::array::from_fn(|column| column);
        let named = table.find_column("qw")?.is_some();
        for (column, names) in columns.iter_mut().zip(TUM_COLUMNS).filter(|_| named) {
            let found = names.iter().find_map(|name| table.find_column(name).transpose());
            *column = found.unwrap_or_else(|| table.column(names[0]))?;
        }

        let mut file = Self { name: path.display().to_string(), times: vec![], poses: vec![] };
        let mut width = None;
        while let Some(row) = table.next_row()? {
            match (*width.get_or_insert(row.width()), row.width()) {
                (first, found) if named || (first, found) == (8, 8) => {
                    file.push_tum(row, columns)?
                }
                (12, 12) | (16, 16) => {
                    let pose = from_matrix(numbers(row, std::array::from_fn(|column| column))?);
                    file.poses.push(pose.ok_or_else(|| row.error(0, "this is not a rotation"))?);
                }
                (_, found) => {
                    let problem = format!(
                        "{found} values; every line of a pose file has 8 (TUM: t x y z qx qy qz qw) \
                         or 12 (KITTI: a 3 x 4 matrix)"
                    );
                    return Err(row.error(found - 1, problem));
                }
            }
        }
        if file.poses.is_empty() {
            return Err(Error::malformed("the file holds no poses").with_input(&file.name));
        }
        if file.times.is_empty() {
            file.leave_camera_frame(path, log)?;
        }
        Ok(file)
    }

    fn push_tum(&mut self, row: Row, columns: [usize; 8]) -> Result<(), Error> {
        let [time, pose @ ..] = numbers(row, columns)?;
        // Unix time in nanoseconds, as EuRoC writes it.
        let time = if time > 1e17 { time * 1e-9 } else { time };
        if self.times.last().is_some_and(|&last| time < last) {
            return Err(row.error(columns[0], "the time goes back"));
        }
        let not_unit = || row.error(columns[4], "the quaternion does not have length 1");
        self.poses.push(from_quaternion(pose).ok_or_else(not_unit)?);
        self.times.push(time);
        Ok(())
    }

    /// KITTI's own files hold the camera's poses, and `Tr` in `calib.txt` leads to the LiDAR.
    fn leave_camera_frame(&mut self, path: &Path, log: &mut Log) -> Result<(), Error> {
        let sequence = Path::new("../sequences").join(path.file_stem().unwrap_or_default());
        let places =
            [path.with_file_name("calib.txt"), path.with_file_name(sequence).join("calib.txt")];
        if let Some(calibration) = places.iter().find(|place| place.is_file())
            && let Some(matrix) = keyed_numbers(calibration, "Tr")?
        {
            let not_rigid =
                || Error::malformed("Tr is not a rotation").with_input(calibration.display());
            let camera_from_sensor = from_matrix(matrix).ok_or_else(not_rigid)?;
            for pose in &mut self.poses {
                *pose = camera_from_sensor.inv_mul(pose) * camera_from_sensor;
            }
            return Ok(());
        }
        let steps = self.poses.windows(2).map(|pair| pair[0].inv_mul(&pair[1]).translation.vector);
        let travel: Vector3<f64> = steps.map(|step| step.abs()).sum();
        if travel.z > 1.0 && travel.z > 3.0 * travel.xy().norm() {
            let message = format!(
                "{} moves along its z axis, as a camera does; put KITTI's calib.txt beside it",
                self.name
            );
            log.warn("camera poses", message);
        }
        Ok(())
    }

    /// Gives its pose to `scan`, which is number `index` of `len` and may have a frame number.
    pub(crate) fn apply(
        &self,
        scan: &mut Scan,
        index: usize,
        frame: Option<usize>,
        len: Option<u64>,
        log: &mut Log,
    ) -> Result<(), Error> {
        let count = self.poses.len();
        let one_each = len == Some(count as u64);
        if scan.time.is_finite() && !self.times.is_empty() {
            scan.world_from_sensor = self.at(scan.time);
        } else {
            let line = match (frame, len) {
                _ if one_each => index,
                (Some(frame), _) => frame,
                (None, None) => index,
                (None, Some(len)) => {
                    let problem =
                        format!("{count} poses for {len} scans, and no times to pair them by");
                    return Err(Error::selection(problem).with_input(&self.name));
                }
            };
            scan.world_from_sensor = self.poses.get(line).copied();
            scan.time = self.times.get(line).copied().unwrap_or(scan.time);
        }
        if scan.world_from_sensor.is_none() {
            let name = &self.name;
            match (self.times.first(), self.times.last()) {
                (Some(first), Some(last)) => log.warn(
                    "no pose",
                    format_args!(
                        "scans such as the one at {:.3} s have no pose in {name}, which runs from \
                         {first:.3} to {last:.3} s",
                        scan.time
                    ),
                ),
                _ => log.warn(
                    "no pose",
                    format_args!("{name} has only {count} poses; later scans have none"),
                ),
            }
        }
        Ok(())
    }

    fn at(&self, time: f64) -> Option<Isometry3<f64>> {
        let next = self.times.partition_point(|&stamp| stamp < time);
        let (before, after) = (next.saturating_sub(1), next.min(self.times.len() - 1));
        let gap = self.times[after] - self.times[before];
        if gap > 0.0 && gap <= MAX_GAP {
            let fraction = (time - self.times[before]) / gap;
            return Some(interpolate(&self.poses[before], &self.poses[after], fraction));
        }
        let near = |&at: &usize| (self.times[at] - time).abs() <= TIME_TOLERANCE;
        [before, after].into_iter().find(near).map(|at| self.poses[at])
    }
}

fn numbers<const N: usize>(row: Row, columns: [usize; N]) -> Result<[f64; N], Error> {
    let mut values = [0.0; N];
    for (value, column) in values.iter_mut().zip(columns) {
        *value = row.number(column)?;
    }
    Ok(values)
}

/// The numbers on the line `key: ...` of a KITTI calibration file.
pub(crate) fn keyed_numbers<const N: usize>(
    path: &Path,
    key: &str,
) -> Result<Option<[f64; N]>, Error> {
    let mut lines = crate::text::Lines::open(path)?;
    while let Some(line) = lines.next_line()? {
        let mut words = line.split_whitespace();
        if words.next().is_some_and(|first| first.trim_end_matches(':') == key) {
            let values: Option<Vec<f64>> = words.map(|word| word.parse().ok()).collect();
            let values = values.and_then(|values| values.try_into().ok());
            return values.map(Some).ok_or_else(|| lines.error(format!("{key} needs {N} numbers")));
        }
    }
    Ok(None)
}
