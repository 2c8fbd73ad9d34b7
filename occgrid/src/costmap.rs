//! A cost for each cell that falls with the distance from obstacles.

use num_traits::Float;

use crate::belief::Occupancy;
use crate::binary::{BinaryGrid, DistanceField};
use crate::error::{Error, require, require_non_negative};
use crate::grid::Grid;

/// The settings of a [`Costmap`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct CostmapConfig {
    /// The radius of the largest circle inside the vehicle's footprint, m. Default 0.2.
    pub inscribed_radius: f64,
    /// Farther from every obstacle the cost is 0, m; at least `inscribed_radius`. Default 0.55.
    pub inflation_radius: f64,
    /// How fast the cost falls beyond `inscribed_radius`, 1/m. Default 3.
    pub cost_scaling_factor: f64,
}

impl Default for CostmapConfig {
    fn default() -> Self {
        Self { inscribed_radius: 0.2, inflation_radius: 0.55, cost_scaling_factor: 3.0 }
    }
}

/// Graded inflation, on the scale of Nav2's costmaps, from exact distances between cell centres.
///
/// | a cell at distance `d` from the nearest obstacle | costs |
/// |---|---|
/// | the obstacle itself | [`LETHAL`](Self::LETHAL) |
/// | within `inscribed_radius` | [`INSCRIBED`](Self::INSCRIBED) |
/// | else unknown | [`UNKNOWN`](Self::UNKNOWN) |
/// | else within `inflation_radius` | `252·exp(−cost_scaling_factor·(d − inscribed_radius))`, rounded down |
/// | else | 0 |
///
/// ```
/// use clearway_occgrid::{nalgebra::Point2, *};
///
/// let geometry = GridGeometry::new(0.1, GridSize::new(8, 1), Point2::origin())?;
/// let mut map = Grid::new(geometry, Occupancy::Free); // or OccupancyGrid::to_occupancy
/// map[Cell::new(0, 0)] = Occupancy::Occupied;
/// map[Cell::new(7, 0)] = Occupancy::Unknown;
///
/// let costmap = Costmap::new(&map, CostmapConfig::default().with_inscribed_radius(0.2))?;
/// assert_eq!(costmap.costs().as_slice(), [254, 253, 253, 186, 138, 102, 0, 255]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Costmap {
    config: CostmapConfig,
    obstacles: BinaryGrid,
    field: DistanceField,
    costs: Grid<u8>,
}

impl Costmap {
    /// An obstacle.
    pub const LETHAL: u8 = 254;
    /// A vehicle centred here touches an obstacle, whichever way it faces.
    pub const INSCRIBED: u8 = 253;
    /// Not seen.
    pub const UNKNOWN: u8 = 255;

    /// The costs of `map`.
    ///
    /// # Errors
    /// Names the first field of `config` outside its range.
    pub fn new(map: &Grid<Occupancy>, config: CostmapConfig) -> Result<Self, Error> {
        let CostmapConfig { inscribed_radius, inflation_radius, cost_scaling_factor } = config;
        require_non_negative("inscribed_radius", inscribed_radius)?;
        let ordered = inflation_radius.is_finite() && inflation_radius >= inscribed_radius;
        require(ordered, "inflation_radius", inflation_radius, "at least inscribed_radius")?;
        require_non_negative("cost_scaling_factor", cost_scaling_factor)?;
        let obstacles = BinaryGrid::new(*map.geometry());
        let (field, costs) = (DistanceField::new(&obstacles), Grid::new(*map.geometry(), 0));
        let mut costmap = Self { config, obstacles, field, costs };
        costmap.update(map);
        Ok(costmap)
    }

    /// The cost of each cell.
    pub fn costs(&self) -> &Grid<u8> {
        &self.costs
    }

    /// Starts again from another `map`, of any geometry. Allocates only to get larger.
    pub fn update(&mut self, map: &Grid<Occupancy>) {
        self.obstacles.assign(map, |&occupancy| occupancy == Occupancy::Occupied);
        self.field.update(&self.obstacles);
        self.costs.reset(*map.geometry(), 0);
        let cells = map.as_slice().iter().zip(self.field.distances().as_slice());
        for (cost, (&occupancy, &distance)) in self.costs.as_mut_slice().iter_mut().zip(cells) {
            *cost = self.config.cost(occupancy, distance.into());
        }
    }
}

impl CostmapConfig {
    fn cost(&self, occupancy: Occupancy, distance: f64) -> u8 {
        // The distance was rounded to `f32`, and may be a radius exactly.
        let within = |radius: f64| distance <= radius * (1.0 + 1e-6);
        match occupancy {
            Occupancy::Occupied => Costmap::LETHAL,
            _ if within(self.inscribed_radius) => Costmap::INSCRIBED,
            Occupancy::Unknown => Costmap::UNKNOWN,
            Occupancy::Free if within(self.inflation_radius) => {
                let share =
                    Float::exp(-self.cost_scaling_factor * (distance - self.inscribed_radius));
                (f64::from(Costmap::INSCRIBED - 1) * share) as u8
            }
            Occupancy::Free => 0,
        }
    }
}

setters!(CostmapConfig {
    with_inscribed_radius(inscribed_radius: f64),
    with_inflation_radius(inflation_radius: f64),
    with_cost_scaling_factor(cost_scaling_factor: f64),
});
