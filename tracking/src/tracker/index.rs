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
    if nodes.len() <= LEAF {
        return;
    }
    let all = nodes.iter().fold(nodes[0].own, |all, node| all.joined(node.own));
    let axis = (all.max - all.min).imax();
    let (low, root, high) = nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| {
        a.own.min[axis].total_cmp(&b.own.min[axis])
    });
    root.subtree = all;
    split(low);
    split(high);
}

fn search(nodes: &[Node], region: &Bounds, found: &mut impl FnMut(usize)) {
    let middle = nodes.len() / 2;
    if nodes.len() <= LEAF {
        nodes.iter().filter(|node| node.own.meets(region)).for_each(|node| found(node.item));
    } else if nodes[middle].subtree.meets(region) {
        for part in [&nodes[..middle], &nodes[middle..=middle], &nodes[middle + 1..]] {
            search(part, region, found);
        }
    }
}
