//! CARMEN robot logs: `FLASER`, `RLASER`, `ROBOTLASER` and `RAWLASER` lines.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use crate::geometry::from_planar;
use crate::input::Input;
use crate::log::Log;
use crate::planar::Reading;
use crate::recording::Reader;
use crate::text::{Lines, excerpt, parse_number};
use crate::{Error, Scan};

/// The SICK LMS writes 81.83 or 81.91 for no echo, and older logs cut ranges off at 50 m.
const DEFAULT_MAX_RANGE: f64 = 50.0;
/// Loggers write a scan in every style that they know, within a few lines of each other.
const STYLE_WINDOW: u64 = 20;

/// Kinds of laser line, the least informative first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Style {
    /// `RAWLASERn`: geometry but no pose.
    Raw,
    /// `FLASER` and `RLASER`: a pose but no geometry.
    Old,
    /// `ROBOTLASERn`: both.
    Robot,
}

/// What `PARAM` lines say of the front or rear laser.
#[derive(Clone, Copy, Default)]
struct Laser {
    max_range: Option<f64>,
    resolution: Option<f64>,
}

pub(crate) struct CarmenReader {
    lines: Lines,
    lasers: [Laser; 2],
    style: Option<Style>,
    /// Laser lines read ahead to choose the style: number, text, and whether it had an ending.
    ahead: std::collections::VecDeque<(u64, String, bool)>,
    /// Lasers in order of appearance, by their number in the log.
    scanners: Vec<usize>,
    keywords: BTreeSet<String>,
    values: Vec<f64>,
}

impl CarmenReader {
    pub(crate) fn new(input: Input) -> Self {
        let (lasers, style, ahead, scanners, keywords, values) = Default::default();
        Self { lines: Lines::from_input(input), lasers, style, ahead, scanners, keywords, values }
    }

    /// Reads on to the next laser line and queues it, taking in the settings on the way.
    fn read_ahead(&mut self) -> Result<Option<Style>, Error> {
        while let Some(line) = self.lines.next_line()? {
            let mut words = line.split_whitespace();
            let keyword = words.next().unwrap_or("#");
            if let Some((style, _)) = classify(keyword) {
                let line = line.to_owned();
                self.ahead.push_back((self.lines.line_number(), line, self.lines.terminated()));
                return Ok(Some(style));
            }
            if let ("PARAM", Some(name), Some(value)) =
                (keyword, words.next(), words.next().and_then(parse_number))
            {
                let laser = &mut self.lasers[usize::from(name.contains("rear"))];
                match name {
                    _ if value.is_nan() || value <= 0.0 => {}
                    "robot_front_laser_max" | "robot_rear_laser_max" => {
                        laser.max_range = Some(value)
                    }
                    "laser_front_laser_resolution" | "laser_rear_laser_resolution" => {
                        laser.resolution = Some(value.to_radians())
                    }
                    _ => {}
                }
            }
            if self.keywords.len() < 8 && !keyword.starts_with('#') {
                self.keywords.insert(excerpt(keyword));
            }
        }
        Ok(None)
    }

    /// Fills `scan` from the numbers of a line. `None` if some are missing.
    fn parse(&self, style: Style, laser: usize, scan: &mut Scan) -> Option<()> {
        let mut rest = &self.values[..];
        let geometry = if style == Style::Old { &[] } else { rest.split_off(..7)? };
        let ranges = counted(&mut rest)?;
        let remissions = if style == Style::Old { &[] } else { counted(&mut rest)? };
        let (start, step, max_range) = match *geometry {
            [_, start, _, step, max_range, ..] => (start, step, max_range),
            _ => self.lasers[laser].old_geometry(ranges.len()),
        };
        if style != Style::Raw {
            let &[x, y, yaw, robot_x, robot_y, robot_yaw] = rest.split_off(..6)? else {
                return None;
            };
            let world_from_sensor = from_planar([x, y, yaw])?;
            scan.world_from_sensor = Some(world_from_sensor);
            // In an old line, the second pose is odometry that the first may have been corrected from.
            if style == Style::Robot {
                let mounting =
                    from_planar([robot_x, robot_y, robot_yaw])?.inv_mul(&world_from_sensor);
                scan.vehicle_from_sensor =
                    Some(mounting).filter(|pose| pose.translation.vector.norm() < 5.0);
                // Speeds and safety distances. Their number differs between versions.
                rest = rest.last_chunk::<1>().filter(|_| rest.len() > 4).map_or(&[], |time| time);
            }
        }
        scan.time = rest.first().copied().filter(|&time| time != 0.0).unwrap_or(f64::NAN);

        scan.planar = true;
        scan.max_range =
            if max_range > 0.0 { max_range.min(80.0) } else { DEFAULT_MAX_RANGE } as f32;
        for (index, &range) in ranges.iter().enumerate() {
            let reading = if range as f32 >= scan.max_range {
                Reading::NoEcho
            } else {
                Reading::Echo(range as f32)
            };
            let remission = remissions.get(index).filter(|_| remissions.len() == ranges.len());
            scan.push_beam(
                start + step * index as f64,
                reading,
                None,
                remission.map(|&value| value as f32),
            );
        }
        (start + step).is_finite().then_some(())
    }
}

impl Laser {
    /// First angle, step and range of a line that states none. It spans 180°, less one step if the
    /// logger dropped the last of 181 or 361 beams.
    fn old_geometry(self, beams: usize) -> (f64, f64, f64) {
        let steps = if beams.is_multiple_of(2) { beams } else { beams - 1 }.max(1) as f64;
        // 401 beams at 0.25° are the LMS's 100° mode.
        let quarter_degree = (beams == 400 || beams == 401).then_some(0.25_f64.to_radians());
        let stated = self.resolution.filter(|step| (1.7..=2.0 * PI).contains(&(step * steps)));
        let step = stated
            .filter(|_| !matches!(beams, 180 | 181 | 360 | 361))
            .or(quarter_degree)
            .unwrap_or(PI / steps);
        (-step * steps / 2.0, step, self.max_range.unwrap_or(DEFAULT_MAX_RANGE))
    }
}

impl Reader for CarmenReader {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        if self.style.is_none() {
            self.style = self.read_ahead()?;
            for _ in 0..STYLE_WINDOW {
                let Ok(Some(style)) = self.read_ahead().inspect_err(|error| log.damaged(error))
                else {
                    break;
                };
                self.style = self.style.max(Some(style));
            }
        }
        while !self.ahead.is_empty() || self.read_ahead()?.is_some() {
            let Some((number, line, terminated)) = self.ahead.pop_front() else { break };
            let mut words = line.split_whitespace();
            let wanted =
                words.next().and_then(classify).filter(|(style, _)| Some(*style) == self.style);
            let Some((style, laser)) = wanted else { continue };
            self.values.clear();
            // The numbers end at the host's name.
            self.values.extend(words.clone().map_while(parse_number));
            let is_whole = terminated || words.count() > self.values.len();
            if is_whole && self.parse(style, laser, scan).is_some() {
                if !self.scanners.contains(&laser) {
                    self.scanners.push(laser);
                }
                scan.scanner = self.scanners.iter().position(|&known| known == laser).unwrap_or(0);
                return Ok(true);
            }
            scan.clear();
            if terminated {
                log.damaged(format!(
                    "line {number} was skipped: a value is missing or is not a number"
                ));
            } else {
                log.truncated(format!("line {number}"));
            }
        }
        Ok(false)
    }

    fn description(&self) -> String {
        "CARMEN log".into()
    }

    fn contents(&self) -> String {
        let keywords: Vec<&str> = self.keywords.iter().map(String::as_str).collect();
        format!("the CARMEN log has no whole laser line (other lines: {})", keywords.join(", "))
    }
}

/// The style of a laser line, and the laser's number from 0.
fn classify(keyword: &str) -> Option<(Style, usize)> {
    let numbered = |prefix| keyword.strip_prefix(prefix)?.parse::<u8>().ok().map(usize::from);
    match keyword {
        "FLASER" => Some((Style::Old, 0)),
        "RLASER" => Some((Style::Old, 1)),
        _ => numbered("ROBOTLASER")
            .map(|n| (Style::Robot, n))
            .or(numbered("RAWLASER").map(|n| (Style::Raw, n))),
    }
}

/// Takes values that follow their count.
fn counted<'a>(values: &mut &'a [f64]) -> Option<&'a [f64]> {
    let count = *values.split_off_first().filter(|count| count.fract() == 0.0 && **count >= 0.0)?;
    values.split_off(..count as usize)
}
