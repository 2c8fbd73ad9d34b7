//! The times of scans that are stored a file each.

use std::path::{Path, PathBuf};

use crate::Error;
use crate::folder::sequence_folder;
use crate::log::Log;
use crate::text::{Lines, excerpt};

/// From a `times.txt` or `timestamps.txt` that goes with the folder, or else from file names that
/// are times. Empty if there is neither.
pub(super) fn of_files(
    directory: &Path,
    files: &[PathBuf],
    log: &mut Log,
) -> Result<Vec<f64>, Error> {
    let above = sequence_folder(directory).or_else(|| {
        let directory = directory.canonicalize().ok()?;
        directory.parent().filter(|_| directory.ends_with("data")).map(Path::to_owned)
    });
    let folders = [Some(directory.to_owned()), above].into_iter().flatten();
    let mut lists =
        folders.flat_map(|folder| ["times.txt", "timestamps.txt"].map(|name| folder.join(name)));
    let Some(list) = lists.find(|list| list.is_file()) else {
        return Ok(files
            .iter()
            .map(|file| time_in_name(file))
            .collect::<Option<_>>()
            .unwrap_or_default());
    };
    let times = read_list(&list)?;
    let by_frame: Option<Vec<f64>> =
        files.iter().map(|file| times.get(frame_number(file)?).copied()).collect();
    Ok(by_frame.unwrap_or_else(|| {
        if times.len() == files.len() {
            return times;
        }
        let (name, found, needed) = (list.display(), times.len(), files.len());
        log.warn("times", format!("{name} was not used: it has {found} times for {needed} scans"));
        Vec::new()
    }))
}

/// One time a line, in seconds or as `2011-09-26 13:10:52.193477635`, taken as UTC. KITTI leaves
/// the line of a missing scan blank; that gives NaN.
pub(super) fn read_list(path: &Path) -> Result<Vec<f64>, Error> {
    let (mut lines, mut times) = (Lines::open(path)?, Vec::new());
    let mut dated = false;
    while let Some(line) = lines.next_line()?.map(str::trim) {
        match (line.replace(',', ".").parse().ok().map(in_seconds), parse_date(line)) {
            _ if line.is_empty() => times.extend(dated.then_some(f64::NAN)),
            (Some(time), _) => times.push(time),
            (_, Some(time)) => {
                dated = true;
                times.push(time);
            }
            _ if times.is_empty() && !line.starts_with(char::is_numeric) => {}
            _ => {
                let problem = format!("`{}` is not a time", excerpt(line));
                return Err(lines.error(problem));
            }
        }
    }
    while times.pop_if(|time| time.is_nan()).is_some() {}
    Ok(times)
}

/// The number that a file is called, if it is too small to be a time.
pub(super) fn frame_number(path: &Path) -> Option<usize> {
    path.file_stem()?.to_str()?.parse().ok().filter(|&number| number < 100_000_000)
}

/// Unix time at the end of a name, as `pcl_ros` and nuScenes write it.
fn time_in_name(path: &Path) -> Option<f64> {
    let name = path.file_name()?.to_str()?.trim_end_matches(|c: char| !c.is_ascii_digit());
    let digits = name.rsplit(|c: char| !c.is_ascii_digit() && c != '.').next()?;
    digits.parse().ok().map(in_seconds).filter(|time| (1e8..1e10).contains(time))
}

/// Unix time in milli-, micro- or nanoseconds shows by its size.
pub(super) fn in_seconds(time: f64) -> f64 {
    [1e9, 1e6, 1e3]
        .into_iter()
        .map(|unit| time / unit)
        .find(|&seconds| seconds > 1e8)
        .unwrap_or(time)
}

fn parse_date(text: &str) -> Option<f64> {
    let mut parts = text.trim_end_matches('Z').splitn(6, ['-', ' ', 'T', ':']);
    let mut next = || parts.next()?.parse::<u16>().ok().map(i64::from);
    let [year, month, day, hour, minute] = [next()?, next()?, next()?, next()?, next()?];
    let seconds: f64 = parts.next()?.parse().ok()?;
    if year < 1970 || !(1..=12).contains(&month) || !(1..=31).contains(&day) {
        return None;
    }
    // Years counted from March end with their leap day.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days =
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469;
    Some(((days * 24 + hour) * 60 + minute) as f64 * 60.0 + seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_agree_with_gnu_date() {
        assert_eq!(parse_date("1970-01-01 00:00:00"), Some(0.0));
        assert_eq!(parse_date("2011-09-26 13:10:52.25"), Some(1_317_042_652.25));
        assert_eq!(parse_date("2024-02-29T23:59:59Z"), Some(1_709_251_199.0));
    }
}
