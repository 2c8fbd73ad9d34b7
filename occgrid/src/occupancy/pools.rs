//! Fusing the maps of separate sensors.

use num_traits::Float;

use super::OccupancyGrid;
use crate::belief::odds;
use crate::error::{Error, require_positive};
use crate::grid::{Cell, Grid};

/// The opinion pools of *Mapping of Static and Dynamic Obstacle for Unmanned Ground Vehicle*
/// (Istanbul Technical University), section 4.2.3.3. The result has the settings of the first map.
impl OccupancyGrid {
    /// The linear opinion pool, `p = Σ wᵢ pᵢ / Σ wᵢ`, of maps and their weights. Agreement does not
    /// strengthen it, so it suits sensors whose errors are shared.
    ///
    /// Unlike the printed sum, it leaves out a map that knows nothing of a cell: otherwise sensors
    /// that face away would outvote the one that sees an obstacle.
    ///
    /// # Errors
    /// If there is no map, the maps differ in geometry, or a weight is not above 0.
    pub fn linear_pool(maps: &[(&Self, f64)]) -> Result<Self, Error> {
        maps.iter().try_for_each(|&(_, weight)| require_positive("weight", weight))?;
        let heaviest = maps.iter().fold(0.0, |heaviest, &(_, weight)| weight.max(heaviest));
        Self::pool(maps.iter().map(|&(map, _)| map), |cell, prior| {
            let (mut sum, mut total) = (0.0, 0.0);
            for (map, weight) in maps.iter().filter(|(map, _)| map.cells[cell] != map.filter.prior)
            {
                sum += weight / heaviest * f64::from(map.cells[cell]);
                total += weight / heaviest;
            }
            if total > 0.0 { sum / total } else { prior }
        })
    }

    /// The independent opinion pool, `p = Π pᵢ / (Π pᵢ + Π (1 − pᵢ))`. Agreement strengthens it, so
    /// it suits sensors whose errors are their own. For a prior other than ½, the prior is counted
    /// once and not once for each map.
    ///
    /// # Errors
    /// If there is no map, or the maps differ in geometry.
    pub fn independent_pool(maps: &[&Self]) -> Result<Self, Error> {
        Self::pool(maps.iter().copied(), |cell, prior| {
            let evidence = |map: &&Self| {
                Float::ln(odds(map.cells[cell].into()) / odds(map.filter.prior.into()))
            };
            1.0 - 1.0 / (1.0 + odds(prior) * Float::exp(maps.iter().map(evidence).sum::<f64>()))
        })
    }

    fn pool<'a>(
        mut maps: impl Iterator<Item = &'a Self>,
        fuse: impl Fn(Cell, f64) -> f64,
    ) -> Result<Self, Error> {
        let first = maps.next().ok_or(Error::InvalidParameter {
            name: "maps",
            value: 0.0,
            allowed: "at least 1",
        })?;
        if maps.any(|map| {
            map.geometry().size() != first.geometry().size()
                || first.geometry().offset_to(map.geometry()) != Some([0, 0])
        }) {
            return Err(Error::GeometryMismatch {});
        }
        let fused =
            Grid::from_fn(*first.geometry(), |cell| fuse(cell, first.filter.prior.into()) as f32);
        Self::from_probabilities(fused, first.config.clone())
    }
}
