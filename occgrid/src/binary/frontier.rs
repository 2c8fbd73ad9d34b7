//! Where the known ends.

use super::BinaryGrid;
use crate::belief::Occupancy;
use crate::grid::{Cell, Grid};

impl BinaryGrid {
    /// The frontiers of `map`, from which more can be seen: free cells that share a side with an
    /// unknown one (Yamauchi, 1997). All beyond the border is unknown.
    ///
    /// [`Regions`](crate::Regions) groups them. The centroid of a curved frontier is not on it, so
    /// take a goal from the region's cells.
    ///
    /// ```
    /// use clearway_occgrid::{nalgebra::Point2, *};
    ///
    /// // A room with a door 1 m wide in its east wall.
    /// let geometry = GridGeometry::new(0.5, GridSize::new(10, 6), Point2::origin())?;
    /// let map = Grid::from_fn(geometry, |cell| match (cell.x, cell.y) {
    ///     (1..=5, 1..=4) | (6, 2..=3) => Occupancy::Free,
    ///     (0..=6, _) => Occupancy::Occupied,
    ///     _ => Occupancy::Unknown,
    /// });
    /// let frontiers = Regions::new(&BinaryGrid::frontiers(&map), Connectivity::Eight);
    /// let [door] = frontiers.as_slice() else { panic!("one way on") };
    /// assert_eq!((door.centroid, door.cell_count), (Point2::new(3.25, 1.5), 2));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn frontiers(map: &Grid<Occupancy>) -> Self {
        let is_unknown = |x, y| map.get(Cell::new(x, y)).is_none_or(|&is| is == Occupancy::Unknown);
        let mut frontiers = Self::new(*map.geometry());
        let per_row = frontiers.words_per_row();
        for (Cell { x, y }, _) in map.iter().filter(|(_, is)| **is == Occupancy::Free) {
            let sides = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
            let is_frontier = sides.into_iter().any(|(x, y)| is_unknown(x, y));
            frontiers.words[y * per_row + x / 64] |= u64::from(is_frontier) << (x % 64);
        }
        frontiers
    }
}
