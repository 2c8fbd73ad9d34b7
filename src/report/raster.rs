//! A grid as a byte a pixel, cropped to what is drawn.

use clearway_occgrid::{Cell, GridGeometry};

use super::Layer;

const MAX_SIDE: usize = 1024;

#[derive(Debug, serde::Serialize)]
pub(super) struct Raster {
    pub(super) layer: Layer,
    origin: [f64; 2],
    resolution: f64,
    columns: usize,
    rows: usize,
    offset: usize,
}

impl Raster {
    /// Appends the pixels to `bytes`. Byte 0 is clear.
    pub(super) fn new(
        layer: Layer,
        geometry: &GridGeometry,
        mut byte: impl FnMut(Cell) -> u8,
        bytes: &mut Vec<u8>,
    ) -> Self {
        let shift = geometry.width().max(geometry.height()).div_ceil(MAX_SIDE);
        let shift = shift.next_power_of_two().ilog2();
        let width = geometry.width().div_ceil(1 << shift);
        let mut pixels = vec![0; width * geometry.height().div_ceil(1 << shift)];
        let (mut low, mut high) = ([usize::MAX; 2], [0; 2]);
        for cell in geometry.cells() {
            let value = byte(cell);
            if value != 0 {
                let (x, y) = (cell.x >> shift, cell.y >> shift);
                pixels[y * width + x] = pixels[y * width + x].max(value);
                (low, high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
            }
        }
        // A blank grid keeps one clear pixel, so that its layer still gets a switch.
        let low = [low[0].min(high[0]), low[1].min(high[1])];
        let offset = bytes.len();
        for y in low[1]..=high[1] {
            bytes.extend_from_slice(&pixels[y * width..][low[0]..=high[0]]);
        }
        let resolution = geometry.resolution() * f64::from(1_u32 << shift);
        let origin = [0, 1].map(|axis| geometry.origin()[axis] + low[axis] as f64 * resolution);
        let [columns, rows] = [0, 1].map(|axis| high[axis] - low[axis] + 1);
        Self { layer, origin, resolution, columns, rows, offset }
    }

    /// Two opposite corners, or none of a blank grid.
    pub(super) fn corners(&self) -> impl Iterator<Item = [f64; 3]> + use<> {
        let [x, y] = self.origin;
        let [width, height] = [self.columns, self.rows].map(|cells| cells as f64 * self.resolution);
        let count = if self.columns * self.rows > 1 { 2 } else { 0 };
        [[x, y, 0.0], [x + width, y + height, 0.0]].into_iter().take(count)
    }
}
