//! How far along a tentacle the way is known to be free.

use clearway_occgrid::GridGeometry;

use crate::PlannerConfig;
use crate::grid::{PlanningGrid, Rect};
use crate::math::{Curve, prelude::*};

/// Where a tentacle leaves the seen space and the grid, if it does so within the limit.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sight {
    pub unknown_at: Option<f64>,
    pub off_map_at: Option<f64>,
}

/// Follows the strips that the front bumper crosses in the first `limit` metres of `curve`.
pub(crate) fn look_along(
    curve: Curve<'_>,
    limit: f64,
    grid: &PlanningGrid,
    map: &GridGeometry,
    config: &PlannerConfig,
) -> Sight {
    let (front, half_width) = (config.vehicle.front(), 0.5 * config.vehicle.width);
    let (low, high) = (map.origin(), map.max_corner());
    let on_map = |at: Point2<f64>| at.x >= low.x && at.y >= low.y && at.x < high.x && at.y < high.y;
    let mut sight = Sight::default();
    let mut seen_to = None;
    for (index, station) in curve.stations.iter().enumerate() {
        let distance = index as f64 * curve.step;
        if distance > limit {
            return sight;
        }
        let corners = [-half_width, half_width].map(|left| station.frame.shifted(front, left));
        if !corners.iter().all(|corner| on_map(corner.position)) {
            sight.off_map_at = Some((distance - curve.step).max(0.0));
            return sight;
        }
        if index == 0 || sight.unknown_at.is_some() {
            continue;
        }
        let gap = config.grid.max_unknown_gap;
        let allowed = seen_to.map_or(gap.max(config.grid.blind_range), |seen_to| seen_to + gap);
        if is_seen(grid, station.frame, front, curve.step, half_width) {
            seen_to = Some(distance);
        } else if distance > allowed {
            sight.unknown_at = Some(seen_to.unwrap_or(0.0));
        }
    }
    if seen_to.is_none() {
        sight.unknown_at = Some(0.0);
    }
    sight
}

/// Whether at least half the cells have been seen in the `depth` metres before the bumper.
fn is_seen(grid: &PlanningGrid, frame: Frame, front: f64, depth: f64, half_width: f64) -> bool {
    // Any smaller, and the strip could fall between the centres of the cells.
    let cell = 2.0 * grid.window.cell_reach(&frame);
    let half_width = half_width.max(0.5 * cell);
    let strip =
        Rect { frame, ahead: [front - depth.max(cell), front], left: [-half_width, half_width] };
    let (mut cells, mut seen) = (0, 0);
    for (y, columns) in grid.window.cover(&strip).spans() {
        cells += columns.len() as u32;
        seen += grid.seen.count(y, columns);
    }
    seen > 0 && 2 * seen >= cells
}
