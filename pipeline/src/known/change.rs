//! What the rays of a scanner say about its tracks.

use clearway_occgrid::{Sightlines, Upright};
use clearway_tracking::{Sight, Track};
use nalgebra::Vector2;

use super::views::View;

/// The most cells of one end of an object that are held against the rays.
const MAX_SAMPLES: usize = 24;
/// What moves is taken to be solid for at least this far below a return, m.
const MIN_DEPTH: f32 = 0.2;

/// A new scan beside the ones before it.
pub(super) struct Change<'a> {
    /// `None` if the scan saw nothing.
    pub(super) view: Option<&'a View>,
    pub(super) tolerance: f64,
}

impl Sight for Change<'_> {
    fn is_empty(&self, track: &Track) -> Option<bool> {
        let view = self.view?;
        let heights = if view.is_planar { [view.height; 2] } else { [0.0, track.height] };
        let line = Upright::new(track.position, heights.map(|height| height as f32));
        view.rays().is_clear(&line, self.tolerance)
    }

    /// Its front must be where an earlier scan saw through, or its former back where this one does.
    fn has_moved(&self, track: &Track, detection: usize) -> Option<bool> {
        let [now, earlier @ ..] = &self.view?.snapshots;
        let (speed, ahead) = (track.velocity.norm(), track.velocity.try_normalize(1e-9)?);
        let mut verdicts = earlier.iter().rev().filter(|then| !then.rays.is_empty()).map(|then| {
            let shift = speed * (now.time - then.time);
            (shift > self.tolerance).then(|| {
                // The speed may be too high, so only the outer half of the shift is sure to be new.
                let depth = (0.5 * shift).min(shift - self.tolerance);
                let front = self.is_clear(now.marks_of(detection), ahead, depth, &then.rays);
                let back = self.is_clear(then.marks_of_track(track.id), -ahead, depth, &now.rays);
                // Either end may be only where the view ends, so one alone cannot speak against it.
                if front == back { front } else { front.max(back).filter(|&is_clear| is_clear) }
            })?
        });
        // Over a short time it hardly leaves its place, so only the oldest scan can speak against it.
        verdicts.next()?.or_else(|| verdicts.any(|verdict| verdict == Some(true)).then_some(true))
    }
}

impl Change<'_> {
    /// Whether `rays` saw through most of the marks within `depth` of the end that lies `towards`.
    fn is_clear(
        &self,
        marks: &[(u32, Upright)],
        towards: Vector2<f64>,
        depth: f64,
        rays: &Sightlines,
    ) -> Option<bool> {
        let along = |line: &Upright| towards.dot(&line.position.coords);
        let lines = marks.iter().map(|(_, line)| line);
        let end = lines.clone().map(along).reduce(f64::max)?;
        let lines = lines.filter(|line| along(line) >= end - depth);
        let stride = lines.clone().count().div_ceil(MAX_SAMPLES).max(1);
        // A beam slides over a roof as the vehicle moves, so only rays below the top of a mark count.
        let lowered = |line: &Upright| match (line.heights, self.view) {
            (_, Some(View { is_planar: true, .. })) => *line,
            ([low, high], _) => Upright::new(line.position, [low.min(high - MIN_DEPTH), high]),
        };
        let votes =
            lines.step_by(stride).filter_map(|line| rays.is_clear(&lowered(line), self.tolerance));
        let balance: i32 = votes.map(|is_clear| if is_clear { 1 } else { -1 }).sum();
        (balance != 0).then_some(balance > 0)
    }
}
