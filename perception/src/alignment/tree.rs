//! Nearest neighbours in a k-d tree that is laid out in one slice.

use alloc::vec::Vec;

use nalgebra::Vector3;

/// Ranges up to this long are scanned, not split.
const LEAF: usize = 12;

/// Each range's middle point is its root.
#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    pub(super) points: Vec<Vector3<f64>>,
    /// For each root, the axis that it splits.
    axes: Vec<u8>,
}

/// A squared distance, and a place in [`Tree::points`].
pub(super) type Neighbour = (f64, usize);

impl Tree {
    pub(super) fn rebuild(&mut self, points: impl Iterator<Item = Vector3<f64>>) {
        self.points.clear();
        self.points.extend(points);
        self.axes.resize(self.points.len(), 0);
        split(&mut self.points, &mut self.axes);
    }

    /// Fills `found` with the nearest points within `reach`, nearest first, and returns those.
    pub(super) fn nearest<'a>(
        &self,
        to: &Vector3<f64>,
        reach: f64,
        found: &'a mut [Neighbour],
    ) -> &'a [Neighbour] {
        found.fill((reach * reach, usize::MAX));
        self.search(0, self.points.len(), to, found);
        &found[..found.partition_point(|&(_, place)| place != usize::MAX)]
    }

    fn search(&self, start: usize, end: usize, to: &Vector3<f64>, found: &mut [Neighbour]) {
        if end - start <= LEAF {
            return (start..end).for_each(|place| self.offer(place, to, found));
        }
        let middle = start + (end - start) / 2;
        let axis = usize::from(self.axes[middle]);
        let beyond = to[axis] - self.points[middle][axis];
        let (low, high) = ((start, middle), (middle + 1, end));
        let (near, far) = if beyond < 0.0 { (low, high) } else { (high, low) };
        self.search(near.0, near.1, to, found);
        if beyond * beyond < found[found.len() - 1].0 {
            self.offer(middle, to, found);
            self.search(far.0, far.1, to, found);
        }
    }

    #[inline]
    fn offer(&self, place: usize, to: &Vector3<f64>, found: &mut [Neighbour]) {
        let (squared, mut rank) = ((self.points[place] - to).norm_squared(), found.len() - 1);
        if squared < found[rank].0 {
            while rank > 0 && squared < found[rank - 1].0 {
                found[rank] = found[rank - 1];
                rank -= 1;
            }
            found[rank] = (squared, place);
        }
    }
}

fn split(points: &mut [Vector3<f64>], axes: &mut [u8]) {
    if points.len() <= LEAF {
        return;
    }
    let (min, max) = points.iter().fold((points[0], points[0]), |(a, b), p| (a.inf(p), b.sup(p)));
    let (axis, middle) = ((max - min).imax(), points.len() / 2);
    axes[middle] = axis as u8;
    let (low, _, high) = points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
    split(low, &mut axes[..middle]);
    split(high, &mut axes[middle + 1..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_are_those_that_a_sort_finds() {
        let scattered = |i: u32| Vector3::new(0.819, 0.671, 0.549).map(|r| r * f64::from(i) % 1.0);
        let mut tree = Tree::default();
        tree.rebuild((0..700).map(scattered));
        for to in (1000..1050).map(|i| scattered(i) * 1.3) {
            let mut all: Vec<_> = tree.points.iter().map(|p| (p - to).norm_squared()).collect();
            all.sort_by(f64::total_cmp);
            let expected = all.into_iter().take(7).filter(|&squared| squared < 0.25 * 0.25);
            assert!(tree.nearest(&to, 0.25, &mut [(0.0, 0); 7]).iter().map(|n| n.0).eq(expected));
        }
    }
}
