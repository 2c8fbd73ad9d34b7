use nalgebra::{ComplexField, Point};

use crate::{Assignment, Error, check};

/// The generalised optimal sub-pattern assignment distance between two sets of positions, with
/// α = 2, at which it splits into errors of position, misses and false tracks (Rahmathullah,
/// García-Fernández and Svensson, 2017).
///
/// `distance^p = localization + (missed + false_tracks)·cutoff^p / 2`, for the best pairing.
///
/// ```
/// use clearway_tracking::{Gospa, nalgebra::Point2};
///
/// let truth = [Point2::new(0.0, 0.0), Point2::new(20.0, 0.0)];
/// let score = Gospa::between(&truth, &[Point2::new(0.0, 0.5)], 4.0, 1.0)?;
/// assert_eq!((score.distance, score.missed), (0.5 + 4.0 / 2.0, 1));
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gospa {
    /// The metric, m.
    pub distance: f64,
    /// The sum over the pairs of their distance to the power `p`.
    pub localization: f64,
    /// True objects without a track.
    pub missed: usize,
    /// Tracks without a true object.
    pub false_tracks: usize,
}

impl Gospa {
    /// Scores one frame. Positions `cutoff` metres or more apart are no pair; `order` is `p`.
    ///
    /// # Errors
    /// A position is not finite, `cutoff` is not from 10⁻⁹ to 10⁹, `order` is not from 1 to 10, or
    /// there are more than [`Assignment::MAX_PAIRS`] pairs.
    pub fn between<const D: usize>(
        truth: &[Point<f64, D>],
        tracks: &[Point<f64, D>],
        cutoff: f64,
        order: f64,
    ) -> Result<Self, Error> {
        check::parameter("cutoff", cutoff, (1e-9..=1e9).contains(&cutoff), "from 1e-9 to 1e9")?;
        check::parameter("order", order, (1.0..=10.0).contains(&order), "from 1 to 10")?;
        truth.iter().chain(tracks).try_for_each(|at| check::finite("position", &at.coords))?;

        let power = |value: f64| ComplexField::powf(value, order);
        let gap = |row: usize, column: usize| (truth[row] - tracks[column]).norm();
        let cost = |row, column| power((gap(row, column) / cutoff).min(1.0));
        let (mut assignment, mut pairs, mut localization) = (Assignment::new(), 0, 0.0);
        let columns = assignment.solve(truth.len(), tracks.len(), 1.0, cost)?;
        for (row, column) in columns.iter().enumerate() {
            if let Some(column) = *column {
                localization += power(gap(row, column));
                pairs += 1;
            }
        }
        let (missed, false_tracks) = (truth.len() - pairs, tracks.len() - pairs);
        let total = localization + (missed + false_tracks) as f64 * power(cutoff) / 2.0;
        Ok(Self {
            distance: ComplexField::powf(total, 1.0 / order),
            localization,
            missed,
            false_tracks,
        })
    }
}
