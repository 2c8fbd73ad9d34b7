//! The cells under a ray, a line, a circle or a polygon.

use nalgebra::{Point2, Vector2};

use super::{Cell, CellRect, GridGeometry, clip_ray};
use crate::ray::{Traversal, unit_direction};

/// Shapes are given in world positions and clipped at the border, so their cost depends on the part
/// inside the grid alone. A shape with a NaN or an infinite position has no cells.
impl GridGeometry {
    /// Every cell that a ray passes through in its first `max_range` metres, in order, with the
    /// distance at which it enters. Neighbours share a side, so the ray cannot slip between
    /// diagonal cells. `direction` may have any length but 0, and `max_range` may be infinite.
    pub fn ray(
        &self,
        origin: Point2<f64>,
        direction: Vector2<f64>,
        max_range: f64,
    ) -> impl Iterator<Item = (Cell, f64)> + Clone + use<> {
        let (size, resolution) = (self.size(), self.resolution());
        let start = self.grid_coordinates(origin);
        let inside = unit_direction(&start, &direction, max_range).ok().and_then(|direction| {
            let [enter, leave] = clip_ray(size, start, direction, [0.0, max_range / resolution])?;
            let first = start + direction * enter;
            // Rounding may leave the entry point a hair outside.
            let within = |at: f64, side: usize| at.clamp(0.0, (side as f64).next_down());
            let first = Point2::new(within(first.x, size.width), within(first.y, size.height));
            let cells = Traversal::new(first, direction).map_while(move |([x, y], t)| {
                let inside =
                    (0..size.width as i64).contains(&x) && (0..size.height as i64).contains(&y);
                (inside && enter + t <= leave)
                    .then_some((Cell::new(x as usize, y as usize), (enter + t) * resolution))
            });
            Some(cells)
        });
        inside.into_iter().flatten()
    }

    /// Every cell that the segment from `start` to `end` passes through, in order.
    pub fn line(
        &self,
        start: Point2<f64>,
        end: Point2<f64>,
    ) -> impl Iterator<Item = Cell> + Clone + use<> {
        let direction = if start == end { Vector2::x() } else { end - start };
        self.ray(start, direction, (end - start).norm()).map(|(cell, _)| cell)
    }

    /// The cells whose centres are at most `radius` metres from `center`, in storage order.
    pub fn circle(
        &self,
        center: Point2<f64>,
        radius: f64,
    ) -> impl Iterator<Item = Cell> + Clone + use<> {
        let (center, radius) = (self.grid_coordinates(center), radius / self.resolution());
        let bounds = CellRect::around(self.size(), center, radius);
        bounds.cells().filter(move |&cell| (middle(cell) - center).norm() <= radius)
    }

    /// The cells whose centres are inside a polygon, by the even-odd rule, in storage order. The
    /// polygon may be concave and wound either way. For every cell that it touches, add the
    /// [`line`](Self::line) of each edge.
    ///
    /// ```
    /// use clearway_occgrid::{GridGeometry, GridSize, nalgebra::Point2};
    ///
    /// let geometry = GridGeometry::new(1.0, GridSize::new(4, 4), Point2::origin())?;
    /// let triangle = [Point2::new(-9.0, 0.0), Point2::new(3.2, 0.0), Point2::new(-9.0, 12.2)];
    /// assert_eq!(geometry.polygon(&triangle).count(), 3 + 2 + 1);
    /// # Ok::<(), clearway_occgrid::Error>(())
    /// ```
    pub fn polygon<'a>(
        &self,
        vertices: &'a [Point2<f64>],
    ) -> impl Iterator<Item = Cell> + Clone + use<'a> {
        let geometry = *self;
        let corners = vertices.iter().map(|&vertex| self.grid_coordinates(vertex));
        let finite = vertices.iter().all(|vertex| vertex.x.is_finite() && vertex.y.is_finite());
        let bounds =
            match (corners.clone().reduce(|a, b| a.inf(&b)), corners.reduce(|a, b| a.sup(&b))) {
                (Some(min), Some(max)) if finite => CellRect::covering(self.size(), min, max),
                _ => CellRect::default(),
            };
        bounds.cells().filter(move |&cell| encloses(vertices, geometry.cell_center(cell)))
    }
}

fn middle(cell: Cell) -> Point2<f64> {
    Point2::new(cell.x as f64 + 0.5, cell.y as f64 + 0.5)
}

/// Whether a ray from `point` along +x crosses an odd number of edges.
fn encloses(vertices: &[Point2<f64>], point: Point2<f64>) -> bool {
    let edges = vertices.iter().zip(vertices.iter().cycle().skip(1));
    let crossed = edges.filter(|(a, b)| {
        (a.y > point.y) != (b.y > point.y)
            && point.x - a.x < (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    });
    crossed.count() % 2 == 1
}
