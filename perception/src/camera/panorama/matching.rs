//! Which feature of one image is which of another.

use alloc::vec::Vec;

use super::consensus::Match;
use super::descriptor::Descriptor;
use super::keypoints::Feature;

/// The nearest descriptor must be at most this far, as a share of the second nearest.
const MAX_RATIO: f64 = 0.8;

/// Pairs in which each is the other's nearest, and the choice was clear.
pub(super) fn matches(from: &[Feature], to: &[Feature]) -> Vec<Match> {
    let mut nearest_from = alloc::vec![(u32::MAX, 0); to.len()];
    let mut clear = Vec::new();
    for (index, feature) in from.iter().enumerate() {
        let (mut best, mut second) = ((u32::MAX, 0), u32::MAX);
        for (other, candidate) in to.iter().enumerate() {
            let distance = squared_distance(&feature.descriptor, &candidate.descriptor);
            second = second.min(distance.max(best.0));
            best = best.min((distance, other));
            nearest_from[other] = nearest_from[other].min((distance, index));
        }
        if f64::from(best.0) < MAX_RATIO.powi(2) * f64::from(second) {
            clear.push((index, best.1));
        }
    }
    let mutual = clear.into_iter().filter(|&(index, other)| nearest_from[other].1 == index);
    let mut matches: Vec<Match> = mutual
        .map(|(index, other)| Match {
            from: from[index].position,
            to: to[other].position,
            weight: to[other].scale.recip(),
        })
        .collect();
    // A blob with two orientations is one piece of evidence.
    matches.dedup_by_key(|pair| pair.from);
    matches
}

fn squared_distance(one: &Descriptor, other: &Descriptor) -> u32 {
    let square = |(&a, &b): (&u8, &u8)| {
        let difference = i32::from(a).wrapping_sub(b.into());
        difference.wrapping_mul(difference) as u32
    };
    one.iter().zip(other).map(square).fold(0, u32::wrapping_add)
}
