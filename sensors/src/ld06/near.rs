//! LDROBOT's rule for the false returns of an LD06 or LD19 within 5 m.

use alloc::vec::Vec;
use core::f32::consts::TAU;

use crate::Scan;

const RANGE: f32 = 5.0;
/// Neighbours are at most this many beams apart, and differ by at most this share of the range.
const NEIGHBOURS: (f32, f32) = (2.0, 0.03);
/// A turn has this many beams a second.
const SAMPLE_RATE: f32 = 4500.0;

/// Whether a group of neighbours is real, by their number and their mean intensity.
fn is_real(count: usize, intensity: f32) -> bool {
    match count {
        ..3 => intensity >= 220.0,
        3..=15 => intensity > 15.0,
        _ => true,
    }
}

/// Makes the weak and lone returns of a turn invalid. `turn_rate` is in turns a second, and `keep`
/// is a buffer.
pub(super) fn filter(scan: &mut Scan, turn_rate: f32, keep: &mut Vec<bool>) {
    let (points, max_angle) = (&scan.points, NEIGHBOURS.0 * TAU * turn_rate / SAMPLE_RATE);
    let are_neighbours = |a: usize, b: usize| {
        let (a, b) = (points[a].coords, points[b].coords);
        a.angle(&b) <= max_angle && (a.norm() - b.norm()).abs() <= NEIGHBOURS.1 * a.norm()
    };
    let near = (0..points.len()).filter(|&index| points[index].coords.norm() < RANGE);
    // The turn is a ring, so it is walked from the start of a group.
    let before = near.clone().next_back().into_iter().chain(near.clone());
    let start = before.zip(near.clone()).position(|(a, b)| !are_neighbours(a, b)).unwrap_or(0);
    let mut ring = near.clone().skip(start).chain(near.take(start)).peekable();
    keep.clear();
    keep.resize(points.len(), true);
    while ring.peek().is_some() {
        let (members, mut count, mut sum) = (ring.clone(), 0, 0.0);
        let mut member = ring.next();
        while let Some(index) = member {
            (count, sum) = (count + 1, sum + scan.intensities[index]);
            member = ring.next_if(|&next| are_neighbours(index, next));
        }
        members.take(count).for_each(|index| keep[index] = is_real(count, sum / count as f32));
    }
    scan.retain(keep);
}
