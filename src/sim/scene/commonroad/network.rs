//! The lanelets and how they join.

use std::collections::HashMap;

use clearway_tentacles::ReferencePath;
use nalgebra::{Point2, Vector2};

use super::xml::{Element, Result};
use crate::sim::scene::lane::Lane;

#[derive(Debug)]
pub(super) struct Lanelet {
    pub lane: Lane,
    pub center: ReferencePath,
    pub successors: Vec<usize>,
    /// Neighbours that run the same way.
    pub beside: Vec<usize>,
    pub opposite: Vec<usize>,
    pub speed_limit: Option<f64>,
    /// False for pavements and crossings.
    pub for_cars: bool,
}

impl Lanelet {
    /// The unit direction of travel near `position`, and the distance to the middle of the lane.
    pub(super) fn beside(&self, position: Point2<f64>) -> (Vector2<f64>, f64) {
        let along = self.center.distance_along(position).clamp(0.0, self.center.length());
        (self.direction_at(along), (self.center.point_at(along) - position).norm())
    }

    pub(super) fn direction_at(&self, along: f64) -> Vector2<f64> {
        let chord = self.center.point_at(along + 0.5) - self.center.point_at(along - 0.5);
        chord.try_normalize(1e-9).unwrap_or(Vector2::x())
    }
}

#[derive(Debug)]
pub(super) struct Network<'a> {
    pub lanelets: Vec<Lanelet>,
    indices: HashMap<&'a str, usize>,
}

impl<'a> Network<'a> {
    pub(super) fn read(root: Element<'a>) -> Result<Self> {
        let mut network = Self { lanelets: Vec::new(), indices: HashMap::new() };
        for (index, element) in root.all("lanelet").enumerate() {
            if network.indices.insert(element.attribute("id")?, index).is_some() {
                return Err(element.error("has the id of an earlier lanelet"));
            }
        }
        let signs: HashMap<_, _> = root
            .all("trafficSign")
            .filter_map(|sign| Some((sign.attribute("id").ok()?, speed_limit(sign)?)))
            .collect();
        for element in root.all("lanelet") {
            let lanelet = network.lanelet(element, &signs)?;
            network.lanelets.push(lanelet);
        }
        if !network.lanelets.iter().any(|lanelet| lanelet.for_cars) {
            return Err(root.error("has no <lanelet> for cars"));
        }
        Ok(network)
    }

    /// The lanelet that `reference` points to.
    pub(super) fn index(&self, reference: Element<'_>) -> Result<usize> {
        let id = reference.attribute("ref")?;
        let index = self.indices.get(id).copied();
        index.ok_or_else(|| {
            reference.error(format!("refers to lanelet {id:.40}, which is not in the file"))
        })
    }

    fn lanelet(&self, element: Element<'_>, signs: &HashMap<&str, f64>) -> Result<Lanelet> {
        let (left, right) =
            (element.child("leftBound")?.points(2)?, element.child("rightBound")?.points(2)?);
        if left.len() != right.len() {
            let cause =
                format!("has {} points on its left and {} on its right", left.len(), right.len());
            return Err(element.error(cause));
        }
        let middle: Vec<_> =
            left.iter().zip(&right).map(|(left, right)| nalgebra::center(left, right)).collect();
        let center = ReferencePath::new(&middle).map_err(|_| element.error("has no length"))?;

        // A map cut from a larger one keeps links to lanelets that it no longer has.
        let successors =
            element.all("successor").filter_map(|link| self.index(link).ok()).collect();
        let (mut beside, mut opposite) = (Vec::new(), Vec::new());
        for link in element.all("adjacentLeft").chain(element.all("adjacentRight")) {
            let same = link.attribute("drivingDir")? == "same";
            if same { &mut beside } else { &mut opposite }.extend(self.index(link));
        }
        let signed =
            element.all("trafficSignRef").find_map(|sign| signs.get(sign.attribute("ref").ok()?));
        let speed_limit =
            element.find("speedLimit").and_then(|limit| limit.number().ok()).or(signed.copied());
        let for_cars = !element
            .all("laneletType")
            .any(|kind| ["sidewalk", "crosswalk"].contains(&kind.text()));
        let lane = Lane { left, right, allowed: for_cars };
        Ok(Lanelet { lane, center, successors, beside, opposite, speed_limit, for_cars })
    }
}

/// The limit in m/s on a German, American or Spanish maximum-speed sign.
fn speed_limit(sign: Element<'_>) -> Option<f64> {
    let is_limit = |part: &Element<'_>| {
        part.find("trafficSignID")
            .is_some_and(|id| ["274", "274.1", "R2-1", "r301"].contains(&id.text()))
    };
    sign.all("trafficSignElement").find(is_limit)?.find("additionalValue")?.number().ok()
}
