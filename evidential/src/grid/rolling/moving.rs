//! Telling motion from the flicker of fixed things.

use clearway_occgrid::Cell;
use num_traits::Float;

use super::EvidentialGrid;

/// A fixed obstacle has more occupied mass than this.
const FIXED_MIN_OCCUPIED: f32 = 0.3;
/// A cell was lately free until its free mass would have faded to this.
const FIXED_MAX_FREE_MEMORY: f32 = 0.5;

impl EvidentialGrid {
    /// The cells that something has just moved into, in storage order. Does not allocate.
    ///
    /// Range noise and pose error also make cells [appear](Self::appeared), singly or along
    /// walls. So a cell is moving only if it has appeared, enough cells
    /// [around it](super::EvidentialGridConfig::moving_radius) have too, and none of those around
    /// it holds a fixed obstacle: one that is occupied and was not lately free.
    ///
    /// An object that drives straight away from the sensor enters only its own shadow, so it
    /// shows in [`left`](Self::left) and not here.
    pub fn moving_cells(&self) -> impl Iterator<Item = Cell> {
        let (least, width) = (self.config.min_appeared as f32, self.geometry().width());
        let appeared = self.appeared.as_slice().iter().enumerate();
        appeared
            .filter(move |(_, mass)| **mass >= least)
            .map(move |(index, _)| Cell::new(index % width, index / width))
            .filter(|&cell| self.surroundings_agree(cell))
    }

    fn surroundings_agree(&self, center: Cell) -> bool {
        let geometry = self.geometry();
        // The nudge keeps a radius of exactly n cells from rounding up to n + 1.
        let radius = Float::ceil(self.config.moving_radius / geometry.resolution() - 1e-9) as usize;
        let span = |at: usize, side: usize| {
            at.saturating_sub(radius)..=at.saturating_add(radius).min(side - 1)
        };
        let mut appeared = 0;
        for y in span(center.y, geometry.height()) {
            for cell in span(center.x, geometry.width()).map(|x| Cell::new(x, y)) {
                if self.masses.occupied()[cell] > FIXED_MIN_OCCUPIED
                    && self.free_memory[cell] < FIXED_MAX_FREE_MEMORY
                {
                    return false;
                }
                appeared += usize::from(self.appeared[cell] >= self.config.min_appeared as f32);
            }
        }
        appeared >= self.config.min_moving_cells
    }
}
