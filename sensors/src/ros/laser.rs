//! `LaserScan` and `MultiEchoLaserScan` messages as scans.

use super::wire::Wire;
use crate::clouds::check_points;
use crate::planar::Reading;
use crate::{Error, Scan};

/// What both messages say before their ranges.
struct Sweep {
    start: f64,
    step: f64,
    time_step: f32,
}

impl Sweep {
    fn parse(wire: &mut Wire, scan: &mut Scan) -> Option<Self> {
        let [start, _end, step, time_step, _period, min_range, max_range] =
            [(); 7].map(|()| wire.f32());
        let sweep = Self { start: start?.into(), step: step?.into(), time_step: time_step? };
        scan.planar = true;
        scan.min_range = min_range.filter(|range| range.is_finite())?.max(0.0);
        scan.max_range = max_range.filter(|&range| range > scan.min_range).unwrap_or(f32::INFINITY);
        (sweep.start + sweep.step).is_finite().then_some(sweep)
    }

    fn push(&self, scan: &mut Scan, reading: Reading, intensity: Option<f32>) {
        let index = scan.input_len();
        let time_offset = (self.time_step != 0.0).then_some(self.time_step * index as f32);
        scan.push_beam(self.start + self.step * index as f64, reading, time_offset, intensity);
    }
}

/// REP 117: +∞ is no echo, while −∞ is too close and NaN a fault. Older drivers and simulators write
/// the limit or a number past it for no echo, or 0, which could as well be too close.
fn reading(range: f32, scan: &Scan) -> Reading {
    match range {
        range if range >= scan.max_range => Reading::NoEcho,
        range if range >= scan.min_range => Reading::Echo(range),
        _ => Reading::Invalid,
    }
}

pub(super) fn laser_scan(mut wire: Wire, scan: &mut Scan) -> Option<Result<(), Error>> {
    let sweep = Sweep::parse(&mut wire, scan)?;
    let (ranges, mut intensities) = (wire.f32_sequence()?, wire.f32_sequence()?);
    if let Err(error) = check_points(ranges.len() as u64) {
        return Some(Err(error));
    }
    let has_intensities = intensities.len() == ranges.len();
    for range in ranges {
        sweep.push(scan, reading(range, scan), intensities.next().filter(|_| has_intensities));
    }
    Some(Ok(()))
}

/// Of a beam's echoes, the nearest is kept: whatever gave it is in the way.
pub(super) fn multi_echo_scan(mut wire: Wire, scan: &mut Scan) -> Option<Result<(), Error>> {
    let sweep = Sweep::parse(&mut wire, scan)?;
    let beams = wire.u32()?;
    if let Err(error) = check_points(beams.into()) {
        return Some(Err(error));
    }
    let mut intensities = wire;
    (0..beams).try_for_each(|_| intensities.f32_sequence().map(drop))?;
    let has_intensities = intensities.u32()? == beams;
    for _ in 0..beams {
        let echoes = wire.f32_sequence()?.enumerate();
        let nearest = echoes
            .filter(|&(_, range)| range > 0.0 && reading(range, scan) != Reading::Invalid)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let strengths = if has_intensities { Some(intensities.f32_sequence()?) } else { None };
        let intensity = strengths.zip(nearest).and_then(|(mut all, (echo, _))| all.nth(echo));
        sweep.push(
            scan,
            nearest.map_or(Reading::Invalid, |(_, range)| reading(range, scan)),
            intensity,
        );
    }
    Some(Ok(()))
}
