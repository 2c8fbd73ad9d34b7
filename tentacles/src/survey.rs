//! What the planning grid says about one tentacle.

use clearway_occgrid::GridGeometry;

use crate::grid::PlanningGrid;
use crate::sight::look_along;
use crate::sweep::Barrier;
use crate::{PlannerConfig, Policy, Tentacle};

/// Finds where `tentacle` is blocked or leaves the known space, and whether it is navigable.
pub(crate) fn survey(
    config: &PlannerConfig,
    speed: f64,
    (grid, map): (&PlanningGrid, &GridGeometry),
    [cells, road_edge]: &[Barrier<'_>; 2],
    has_road: bool,
    tentacle: &mut Tentacle,
) {
    let curve = tentacle.curve();
    let verge = has_road.then(|| road_edge.sweep(curve, f64::INFINITY));
    let edge = verge.and_then(|verge| verge.distance);
    let contact = cells.sweep(curve, edge.unwrap_or(f64::INFINITY) + config.speed.standoff);
    let solid = [edge, contact.distance].into_iter().flatten().reduce(f64::min);
    let sight = look_along(curve, solid.unwrap_or(f64::INFINITY), grid, map, config);

    let unknown = sight.unknown_at.filter(|_| config.grid.unknown == Policy::Block);
    let off_map = sight.off_map_at.filter(|_| config.grid.off_map == Policy::Block);
    tentacle.blocked_at = [solid, unknown, off_map].into_iter().flatten().reduce(f64::min);
    // The standoff holds even if the road's edge comes first, or the vehicle would nose up to it.
    let beyond = contact.distance.zip(tentacle.blocked_at).map(|(cell, first)| cell - first);
    tentacle.standoff = beyond.map_or(0.0, |beyond| config.speed.standoff - beyond);
    tentacle.side_gaps = contact.side_gaps;
    (tentacle.unknown_at, tentacle.off_map_at) = (sight.unknown_at, sight.off_map_at);

    let needed = (config.fan.navigable_duration * speed).max(config.speed.stop_gap);
    tentacle.navigable = tentacle.blocked_at.is_none_or(|distance| distance > needed);
    // Running into something is the tightest squeeze of all.
    let head_on = tentacle.blocked_at.map_or(0.0, |distance| 1.0 - distance / tentacle.length());
    let squeeze = contact.squeeze.max(verge.map_or(0.0, |verge| verge.squeeze));
    tentacle.reward.clearance = -config.reward.clearance_weight * squeeze.max(head_on);
}
