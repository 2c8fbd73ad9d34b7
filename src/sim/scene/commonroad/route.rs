//! The reference path, by routing over the lanelets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::{Isometry2, Point2, Vector2};

use super::network::Lanelet;
use crate::sim::scene::goal::encloses;

/// Metres of driving that a change of lane is worth.
const LANE_CHANGE_COST: f64 = 30.0;
/// Metres over which the path crosses one lane, if there is room.
const LANE_CHANGE_LENGTH: f64 = 25.0;
/// Metres that the route runs on beyond its goal.
const RUN_OUT: f64 = 1000.0;

/// The lanelets under `position` that run along `direction`, or else the best fit. Each has a
/// cost in metres for how badly it fits.
pub(super) fn lanelets_at(
    lanelets: &[Lanelet],
    position: Point2<f64>,
    direction: Option<Vector2<f64>>,
) -> Vec<(usize, f64)> {
    let mut fits: Vec<_> = (lanelets.iter().enumerate().filter(|(_, lanelet)| lanelet.for_cars))
        .map(|(index, lanelet)| {
            let (along, distance) = lanelet.beside(position);
            let angle = direction.map_or(0.0, |direction| direction.angle(&along));
            let under = angle < 0.8 && encloses(&lanelet.lane.outline(), position);
            (under, index, distance + 10.0 * angle)
        })
        .collect();
    fits.sort_by(|a, b| b.0.cmp(&a.0).then(a.2.total_cmp(&b.2)));
    fits.truncate(fits.iter().filter(|fit| fit.0).count().max(1));
    fits.into_iter().map(|(_, index, cost)| (index, cost)).collect()
}

/// The cheapest way from `start` to one of `goals`, and straight on from there. With no way to a
/// goal, it is straight on from the start.
pub(super) fn route(
    lanelets: &[Lanelet],
    start: &Isometry2<f64>,
    goals: &[(usize, f64)],
) -> Vec<usize> {
    let starts = lanelets_at(lanelets, start * Point2::origin(), Some(start * Vector2::x()));
    let mut route = cheapest(lanelets, &starts, goals).unwrap_or_else(|| vec![starts[0].0]);
    let (mut last, mut added) = (route[route.len() - 1], 0.0);
    while added < RUN_OUT {
        let end = |index: usize| lanelets[index].direction_at(lanelets[index].center.length());
        let onward = lanelets[last].successors.iter().filter(|next| !route.contains(next));
        let Some(&next) =
            onward.max_by(|&&a, &&b| end(a).dot(&end(last)).total_cmp(&end(b).dot(&end(last))))
        else {
            break;
        };
        route.push(next);
        (last, added) = (next, added + lanelets[next].center.length());
    }
    route
}

/// Dijkstra's search, in whole centimetres.
fn cheapest(
    lanelets: &[Lanelet],
    starts: &[(usize, f64)],
    goals: &[(usize, f64)],
) -> Option<Vec<usize>> {
    let centimetres = |metres: f64| (100.0 * metres) as u64;
    let mut reached: Vec<Option<(u64, Option<usize>)>> = vec![None; lanelets.len()];
    let mut queue: BinaryHeap<_> =
        starts.iter().map(|&(index, cost)| Reverse((centimetres(cost), index, None))).collect();
    while let Some(Reverse((cost, index, from))) = queue.pop() {
        if reached[index].is_some() {
            continue;
        }
        reached[index] = Some((cost, from));
        let lanelet = &lanelets[index];
        let ahead = lanelet.successors.iter().map(|&next| (next, lanelet.center.length()));
        // A short lanelet leaves little room to change lanes in.
        let change = LANE_CHANGE_COST * (1.0 + 1.0 / lanelet.center.length().max(1.0));
        for (next, metres) in ahead.chain(lanelet.beside.iter().map(|&next| (next, change))) {
            if lanelets[next].for_cars {
                queue.push(Reverse((cost + centimetres(metres), next, Some(index))));
            }
        }
    }
    let total = |&(index, misfit): &(usize, f64)| {
        Some((reached[index]?.0 + centimetres(10.0 * misfit), index))
    };
    let (_, goal) = goals.iter().filter_map(total).min()?;
    let mut route: Vec<_> = std::iter::successors(Some(goal), |&index| reached[index]?.1).collect();
    route.reverse();
    Some(route)
}

/// The middles of the lanelets of `route`, easing across where it changes lane after `start`.
pub(super) fn center_line(
    lanelets: &[Lanelet],
    route: &[usize],
    start: Point2<f64>,
) -> Vec<Point2<f64>> {
    let mut points = Vec::new();
    for abreast in route.chunk_by(|&a, b| lanelets[a].beside.contains(b)) {
        let (from, to) =
            (&lanelets[abreast[0]].center, &lanelets[abreast[abreast.len() - 1]].center);
        if abreast.len() == 1 {
            points.extend(from.points());
            continue;
        }
        let begin = if points.is_empty() { from.distance_along(start).max(0.0) } else { 0.0 };
        let length =
            (LANE_CHANGE_LENGTH * (abreast.len() - 1) as f64).min(from.length() - begin).max(1.0);
        let steps = from.length().ceil().min(10_000.0);
        for along in (0..=steps as u32).map(|step| f64::from(step) / steps * from.length()) {
            let share = ((along - begin) / length).clamp(0.0, 1.0);
            let here = from.point_at(along);
            points.push(
                here.lerp(
                    &to.point_at(to.distance_along(here)),
                    share * share * (3.0 - 2.0 * share),
                ),
            );
        }
    }
    // Lanelets share their end points only roughly, and the step between two would be a kink.
    points.dedup_by(|next, last| (*next - *last).norm() < 0.1);
    points
}

/// Closes the oncoming side wherever the route has a second lane of its own to pass in.
pub(super) fn close_oncoming_lanes(lanelets: &mut [Lanelet], route: &[usize]) {
    let carriageway = |index: usize| {
        let mut found = vec![index];
        let mut next = 0;
        while let Some(&index) = found.get(next) {
            let new: Vec<_> =
                lanelets[index].beside.iter().filter(|other| !found.contains(other)).collect();
            found.extend(new);
            next += 1;
        }
        found
    };
    let wide = route.iter().filter(|&&index| !lanelets[index].beside.is_empty());
    let own: Vec<_> = wide.flat_map(|&index| carriageway(index)).collect();
    let mut oncoming: Vec<_> = own
        .iter()
        .flat_map(|&index| lanelets[index].opposite.clone())
        .flat_map(carriageway)
        .collect();
    // At a junction the route runs across, or is filed as a neighbour of, lanes that it must use.
    let crossed = |index: usize| {
        let outline = lanelets[index].lane.outline();
        let mut points = route.iter().flat_map(|&index| lanelets[index].center.points());
        points.any(|&point| encloses(&outline, point))
    };
    oncoming.retain(|index| !own.contains(index) && !route.contains(index) && !crossed(*index));
    for index in oncoming {
        lanelets[index].lane.allowed = false;
    }
}
