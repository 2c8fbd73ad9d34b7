//! Finds the boxes near a place without looking at all of them.

use alloc::vec::Vec;

use nalgebra::{Point2, Vector2};

use super::rectangle::Rectangle;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    min: Point2<f64>,
    max: Point2<f64>,
}

impl Bounds {
    pub(super) fn around(rectangle: &Rectangle, margin: f64) -> Self {
        let half = (rectangle.size_along(Vector2::x()) / 2.0).add_scalar(margin);
        Self { min: rectangle.center - half, max: rectangle.center + half }
    }

    fn meets(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    fn joined(self, other: Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    item: usize,
    own: Bounds,
    subtree: Bounds,
}

/// A bounding-volume tree laid out in one slice: each range's middle node is its root.
///
/// Unlike a grid it needs no cell size, so a wall and a bollard cost the same.
#[derive(Clone, Debug, Default)]
pub(super) struct BoxIndex {
    nodes: Vec<Node>,
}

/// Ranges up to this long are scanned, not split.
const LEAF: usize = 8;

impl BoxIndex {
    pub(super) fn rebuild(&mut self, boxes: impl Iterator<Item = Rectangle>) {
        self.nodes.clear();
        self.nodes.extend(boxes.enumerate().map(|(item, rectangle)| {
            let own = Bounds::around(&rectangle, 0.0);
            Node { item, own, subtree: own }
        }));
        split(&mut self.nodes);
    }

    /// Calls `found` with the place in the input of each box whose bounds meet `region`.
    pub(super) fn search(&self, region: &Bounds, mut found: impl FnMut(usize)) {
        search(&self.nodes, region, &mut found);
    }
}

fn split(nodes: &mut [Node]) {
    let Some(first) = nodes.first() else { return };
    let (all, middle) =
        (nodes.iter().fold(first.own, |all, node| all.joined(node.own)), nodes.len() / 2);
    if nodes.len() > LEAF {
        let axis = (all.max - all.min).imax();
        let (low, _, high) = nodes
            .select_nth_unstable_by(middle, |a, b| a.own.min[axis].total_cmp(&b.own.min[axis]));
        split(low);
        split(high);
    }
    nodes[middle].subtree = all;
}

fn search(mut nodes: &[Node], region: &Bounds, found: &mut impl FnMut(usize)) {
    let is_near =
        |nodes: &[Node]| nodes.get(nodes.len() / 2).is_some_and(|root| root.subtree.meets(region));
    while nodes.len() > LEAF {
        let middle = nodes.len() / 2;
        let (low, root, high) = (&nodes[..middle], &nodes[middle], &nodes[middle + 1..]);
        let [in_low, in_root, in_high] = [is_near(low), root.own.meets(region), is_near(high)];
        if in_root | (in_low == in_high) {
            if in_low {
                search(low, region, found);
            }
            if in_root {
                found(root.item);
            }
            if !in_high {
                return;
            }
            nodes = high;
        } else {
            // Most steps down lead to one side, and which one cannot be predicted.
            nodes = core::hint::select_unpredictable(in_low, low, high);
        }
    }
    let mut hits = 0_u32;
    for (place, node) in nodes.iter().enumerate() {
        hits |= u32::from(node.own.meets(region)) << place;
    }
    while hits != 0 {
        found(nodes[hits.trailing_zeros() as usize].item);
        hits &= hits - 1;
    }
}
