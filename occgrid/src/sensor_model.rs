//! Inverse sensor models that grade their evidence: cones, and the user's own.

use nalgebra::Point2;
use num_traits::Float;

use crate::error::{Error, require, require_non_negative, require_ranges};

/// One cell, as an [`InverseSensorModel`] is asked about it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellView {
    /// Its centre in the sensor's frame, in metres.
    pub center: Point2<f64>,
    /// Its side, in metres.
    pub resolution: f64,
    /// The map's prior: the answer that changes nothing.
    pub prior: f64,
}

impl CellView {
    /// A view to try a model with.
    pub const fn new(center: Point2<f64>, resolution: f64, prior: f64) -> Self {
        Self { center, resolution, prior }
    }
}

/// What one reading says about the cells around its sensor, for
/// [`OccupancyGrid::apply_model`](crate::OccupancyGrid::apply_model). A closure will do.
///
/// ```
/// use clearway_occgrid::nalgebra::{Isometry2, Point2};
/// use clearway_occgrid::*;
///
/// let geometry = GridGeometry::centered(0.1, GridSize::new(40, 40), Point2::origin())?;
/// let mut map = OccupancyGrid::new(geometry, OccupancyConfig::default())?;
/// let bumper = |cell: &CellView| (cell.center.coords.norm() < 0.15).then_some(0.9);
/// map.apply_model(&bumper, &Isometry2::translation(1.0, 0.0))?;
/// assert!((map.probability_at(Point2::new(1.0, 0.0)) - 0.9).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
pub trait InverseSensorModel {
    /// The probability, from 0 to 1, that `cell` is occupied given this reading alone; `None` if
    /// the reading says nothing about it.
    fn probability(&self, cell: &CellView) -> Option<f64>;

    /// Cells that lie wholly farther than this from the sensor, in metres, need not be asked about.
    fn reach(&self) -> f64 {
        f64::INFINITY
    }
}

impl<F: Fn(&CellView) -> Option<f64>> InverseSensorModel for F {
    fn probability(&self, cell: &CellView) -> Option<f64> {
        self(cell)
    }
}

/// A sensor that gives one range for a whole cone along its x axis: a sonar, or a radar's beam.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct ConeConfig {
    /// The cone's full angle, above 0 and up to 2π. Default 30°.
    pub field_of_view: f64,
    /// Nearer readings are dropped, and cells whose centres are nearer are left alone. Default 0 m.
    pub min_range: f64,
    /// Readings at or beyond this count as no echo. Default 5 m.
    pub max_range: f64,
    /// How far a reading with no echo clears, at most `max_range`. Default 0 m.
    pub no_echo_range: f64,
    /// How far the echo's source may be from the range read. Default 0.05 m.
    pub range_tolerance: f64,
    /// For a cell on the axis at the range read. Default 0.7.
    pub hit_probability: f64,
    /// For a nearer cell on the axis; at most `hit_probability`. Default 0.3.
    pub miss_probability: f64,
}

impl Default for ConeConfig {
    fn default() -> Self {
        Self {
            field_of_view: 30f64.to_radians(),
            min_range: 0.0,
            max_range: 5.0,
            no_echo_range: 0.0,
            range_tolerance: 0.05,
            hit_probability: 0.7,
            miss_probability: 0.3,
        }
    }
}

/// One reading of a cone sensor, as an [`InverseSensorModel`].
///
/// The arc at the range read is evidence of an obstacle, and the cone before it of free space.
/// Either fades to the prior towards the cone's edge, with the weight `1 − (bearing / half angle)²`.
/// A cell counts from its edge, so a cone narrower than a cell still marks one.
#[derive(Clone, Debug, PartialEq)]
pub struct ConeReading {
    config: ConeConfig,
    /// How far the reading clears; 0 if it failed.
    range: f64,
    echoed: bool,
}

impl ConeReading {
    /// A reading of `range` metres. Infinity means no echo; NaN, zero and less say nothing.
    ///
    /// # Errors
    /// Names the first field of `config` outside its range.
    pub fn new(range: f64, config: &ConeConfig) -> Result<Self, Error> {
        let ConeConfig {
            field_of_view: angle, hit_probability: hit, miss_probability: miss, ..
        } = *config;
        require(
            angle > 0.0 && angle <= core::f64::consts::TAU,
            "field_of_view",
            angle,
            "above 0 and at most 2π rad",
        )?;
        require_ranges(config.min_range, config.max_range)?;
        require(
            (0.0..=config.max_range).contains(&config.no_echo_range),
            "no_echo_range",
            config.no_echo_range,
            "from 0 to max_range",
        )?;
        require_non_negative("range_tolerance", config.range_tolerance)?;
        require((0.0..=1.0).contains(&hit), "hit_probability", hit, "from 0 to 1")?;
        require(
            (0.0..=hit).contains(&miss),
            "miss_probability",
            miss,
            "from 0 to hit_probability",
        )?;
        let (range, echoed) = match range {
            _ if range >= config.max_range => (config.no_echo_range, false),
            _ if range > 0.0 && range >= config.min_range => (range, true),
            _ => (0.0, false),
        };
        Ok(Self { config: config.clone(), range, echoed })
    }
}

impl InverseSensorModel for ConeReading {
    fn probability(&self, cell: &CellView) -> Option<f64> {
        let (config, distance) = (&self.config, cell.center.coords.norm());
        let half_diagonal = cell.resolution * core::f64::consts::FRAC_1_SQRT_2;
        let on_axis = if self.echoed
            && (distance - self.range).abs() <= config.range_tolerance.max(half_diagonal)
        {
            config.hit_probability
        } else if distance < self.range {
            config.miss_probability
        } else {
            return None;
        };
        let bearing = Float::atan2(cell.center.y.abs(), cell.center.x)
            - Float::atan2(half_diagonal, distance);
        let off_axis = bearing.max(0.0) / (config.field_of_view / 2.0);
        (off_axis < 1.0 && distance >= config.min_range)
            .then_some(cell.prior + (on_axis - cell.prior) * (1.0 - off_axis * off_axis))
    }

    fn reach(&self) -> f64 {
        self.range + self.config.range_tolerance
    }
}

setters!(ConeConfig {
    with_field_of_view(field_of_view: f64),
    with_min_range(min_range: f64),
    with_max_range(max_range: f64),
    with_no_echo_range(no_echo_range: f64),
    with_range_tolerance(range_tolerance: f64),
    with_hit_probability(hit_probability: f64),
    with_miss_probability(miss_probability: f64),
});
