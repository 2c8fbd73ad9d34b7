//! The 2D Bayesian map.

mod edit;
mod graded;
mod pools;
mod queries;
#[cfg(feature = "serde")]
mod stored;
mod update;
mod window;

use alloc::vec::Vec;

use fearless_simd::Level;
use nalgebra::Point2;
use num_traits::Float;

use self::update::Filter;
use crate::belief::{Occupancy, OccupancyConfig, odds, retention};
use crate::error::{Error, require};
use crate::grid::{Cell, Grid, GridGeometry};
use crate::kernels::simd_level;
use crate::observation::Observation;

/// A 2D log-odds map: a binary Bayes filter in every cell.
///
/// Each measurement `z` moves a cell's log odds by `l ← l + logit p(occupied | z) − logit prior`,
/// within the clamps (Soltani, *Collision Avoidance for Automated Vehicles Using Occupancy Grid
/// Map and Belief Theory*, 2021, eq. 2.7). Cells store `p = 1 − 1 / (1 + eˡ)`, so that reading and
/// decay need no exponential; the printed eq. 2.9 lacks the `1 +`.
///
/// ```
/// use clearway_occgrid::nalgebra::{Isometry2, Point2};
/// use clearway_occgrid::*;
///
/// let geometry = GridGeometry::centered(0.1, GridSize::new(200, 200), Point2::origin())?;
/// let mut map = OccupancyGrid::new(geometry, OccupancyConfig::default())?;
/// let mut observation = Observation::new(geometry);
/// for x in [0.05, 1.05] {
///     // The window rolls with the sensor, which closes on a wall at x = 5.05.
///     map.recenter(Point2::new(x, 0.05))?;
///     observation.reset(*map.geometry());
///     let beam = Beam::new(0.0, 5.05 - x as f32);
///     observation.add_beams([beam], &Isometry2::translation(x, 0.05), &LaserConfig::default())?;
///     map.apply(&observation)?;
/// }
/// let two_hits = 0.7 * 0.7 / (0.7 * 0.7 + 0.3 * 0.3);
/// assert!((map.probability_at(Point2::new(5.05, 0.05)) - two_hits).abs() < 1e-6);
/// assert_eq!(map.occupancy_at(Point2::new(3.0, 0.05)), Occupancy::Free);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "LogOddsGrid")]
pub struct OccupancyGrid {
    cells: Grid<f32>,
    config: OccupancyConfig,
    filter: Filter,
    simd: Option<Level>,
    pending: Vec<(Cell, f32)>,
}

impl OccupancyGrid {
    /// A map with every cell at the prior.
    ///
    /// # Errors
    /// Names the first field of `config` outside its range.
    pub fn new(geometry: GridGeometry, config: OccupancyConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self::from_checked(Grid::new(geometry, config.prior as f32), config))
    }

    /// A map that starts from known probabilities, which are brought within the clamps.
    ///
    /// # Errors
    /// If `config` is invalid, or a probability is outside 0 to 1.
    pub fn from_probabilities(
        mut probabilities: Grid<f32>,
        config: OccupancyConfig,
    ) -> Result<Self, Error> {
        config.validate()?;
        for value in probabilities.as_mut_slice() {
            require((0.0..=1.0).contains(value), "probability", f64::from(*value), "from 0 to 1")?;
            *value = value.clamp(config.min_probability as f32, config.max_probability as f32);
        }
        Ok(Self::from_checked(probabilities, config))
    }

    fn from_checked(cells: Grid<f32>, config: OccupancyConfig) -> Self {
        Self {
            cells,
            filter: Filter::new(&config),
            config,
            simd: simd_level(true),
            pending: Vec::new(),
        }
    }

    /// Where the cells lie.
    pub fn geometry(&self) -> &GridGeometry {
        self.cells.geometry()
    }

    /// The settings that the map was made with.
    pub fn config(&self) -> &OccupancyConfig {
        &self.config
    }

    /// Each cell's probability of being occupied. A cell never seen holds exactly the prior.
    pub fn probabilities(&self) -> &Grid<f32> {
        &self.cells
    }

    /// The probability that `position` is occupied; the prior outside the grid.
    pub fn probability_at(&self, position: Point2<f64>) -> f32 {
        self.cells.at(position).copied().unwrap_or(self.filter.prior)
    }

    /// `ln(p / (1 − p))` of [`probability_at`](Self::probability_at).
    pub fn log_odds_at(&self, position: Point2<f64>) -> f32 {
        Float::ln(odds(f64::from(self.probability_at(position)))) as f32
    }

    /// What `position` is, by the thresholds; unknown outside the grid.
    pub fn occupancy_at(&self, position: Point2<f64>) -> Occupancy {
        self.classify(self.probability_at(position))
    }

    /// What every cell is, by the thresholds.
    pub fn to_occupancy(&self) -> Grid<Occupancy> {
        self.cells.map(|&probability| self.classify(probability))
    }

    /// What a cell that holds `probability` is, by the thresholds.
    #[inline]
    pub fn classify(&self, probability: f32) -> Occupancy {
        if probability > self.config.occupied_threshold as f32 {
            Occupancy::Occupied
        } else if probability < self.config.free_threshold as f32 {
            Occupancy::Free
        } else {
            Occupancy::Unknown
        }
    }

    /// Updates each cell that `observation` saw, once. The observation may be another window on
    /// the same lattice; what it saw outside this map is dropped. Does not allocate.
    ///
    /// # Errors
    /// If the observation has another resolution, or its cell edges fall between this map's.
    pub fn apply(&mut self, observation: &Observation) -> Result<(), Error> {
        let [dx, dy] =
            self.geometry().offset_to(observation.geometry()).ok_or(Error::GeometryMismatch {})?;
        let (size, seen) = (self.geometry().size(), observation.seen());
        let shifted = |index: usize, shift: i64, side: usize| {
            (index as i64 + shift).clamp(0, side as i64) as usize
        };
        let columns =
            shifted(seen.columns.start, dx, size.width)..shifted(seen.columns.end, dx, size.width);
        if columns.is_empty() {
            return Ok(());
        }
        for y in shifted(seen.rows.start, dy, size.height)..shifted(seen.rows.end, dy, size.height)
        {
            let start = (y as i64 - dy) as usize * observation.geometry().width()
                + (columns.start as i64 - dx) as usize;
            let row = &mut self.cells.as_mut_slice()[y * size.width..][columns.clone()];
            self.filter.apply(self.simd, &observation.grid().as_slice()[start..], row);
        }
        Ok(())
    }

    /// Forgets over `dt` seconds of the data's time: `p ← prior + (p − prior) exp(−dt /
    /// time_constant)`, which is Soltani's eq. 2.8 for any prior. A cell within 0.001 of the prior
    /// becomes the prior. An infinite `time_constant` forgets nothing.
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or `time_constant` is not above 0.
    pub fn decay(&mut self, dt: f64, time_constant: f64) -> Result<(), Error> {
        let retention = retention(dt, time_constant)?;
        if retention < 1.0 {
            self.filter.decay(self.simd, retention as f32, self.cells.as_mut_slice());
        }
        Ok(())
    }

    /// Puts every cell back to the prior.
    pub fn clear(&mut self) {
        self.cells.as_mut_slice().fill(self.filter.prior);
    }

    /// Chooses between the SIMD kernels (the default) and their scalar twins. Results are equal.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = simd_level(enabled);
    }
}

impl PartialEq for OccupancyGrid {
    fn eq(&self, other: &Self) -> bool {
        self.config == other.config && self.cells == other.cells
    }
}
