//! ROS `map_server` files: a YAML description beside a PGM or PNG image.

mod description;
mod load;
mod save;

use std::vec::Vec;

use nalgebra::{Isometry2, Point2, UnitComplex};

use crate::belief::Occupancy;
use crate::error::{Error, require, require_finite};
use crate::grid::Grid;

/// The grey that ROS tools write for an unknown cell.
const UNKNOWN_GREY: u8 = 205;

/// How an image's greys stand for occupancy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapMode {
    /// Dark is occupied, light is free, and the greys between are unknown.
    #[default]
    Trinary,
    /// Greys between the thresholds are spread over 0 to 100; transparent is unknown.
    Scale,
    /// The grey is the percentage; above 100 is unknown.
    Raw,
}

/// The kind of image that a map is saved with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapImage {
    /// Binary PGM, which has no transparency.
    #[default]
    Pgm,
    /// PNG.
    Png,
}

/// Something about a loaded map that its author may not have meant, or its user may not expect.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MapWarning {
    /// The thresholds turn the customary grey for unknown into free space. The map is loaded as
    /// its file says, as ROS would.
    #[error(
        "free_thresh {free_threshold} makes {cells} cells of grey 205 free, though that grey usually means unknown; 0.196 would keep them unknown"
    )]
    #[non_exhaustive]
    UnknownReadAsFree {
        /// The file's `free_thresh`.
        free_threshold: f64,
        /// How many cells have that grey.
        cells: usize,
    },
    /// The map is turned, so positions in its grid are not world positions: see
    /// [`RosMap::world_from_grid`].
    #[error(
        "the map is turned by {yaw} rad about its origin, so its grid is not aligned with the world"
    )]
    #[non_exhaustive]
    Rotated {
        /// Radians anticlockwise.
        yaw: f64,
    },
}

/// A map as ROS `map_server` and Nav2 store it: for each cell a percentage, or unknown.
///
/// ```
/// use clearway_occgrid::{nalgebra::Point2, *};
///
/// let geometry = GridGeometry::new(0.05, GridSize::new(3, 1), Point2::new(10.0, 20.0))?;
/// let cells = vec![Occupancy::Free, Occupancy::Unknown, Occupancy::Occupied];
/// let grid = Grid::from_vec(geometry, cells)?;
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("map.yaml");
/// RosMap::from_occupancy(&grid).save(&path)?;
/// assert_eq!(RosMap::load(&path)?.to_occupancy(), grid);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RosMap {
    percentages: Grid<Option<u8>>,
    yaw: f64,
    mode: MapMode,
    warnings: Vec<MapWarning>,
}

impl RosMap {
    /// A trinary map.
    pub fn from_occupancy(grid: &Grid<Occupancy>) -> Self {
        let percentages = grid.map(|occupancy| match occupancy {
            Occupancy::Free => Some(0),
            Occupancy::Unknown => None,
            Occupancy::Occupied => Some(100),
        });
        Self { percentages, yaw: 0.0, mode: MapMode::Trinary, warnings: Vec::new() }
    }

    /// A map of percentages, `None` for unknown, turned by `yaw` radians about the grid's origin.
    ///
    /// # Errors
    /// If `yaw` is not finite, or `mode` cannot hold a value: above 100, or in a trinary map
    /// other than 0 and 100.
    pub fn new(percentages: Grid<Option<u8>>, yaw: f64, mode: MapMode) -> Result<Self, Error> {
        require_finite("yaw", yaw)?;
        for &value in percentages.as_slice().iter().flatten() {
            let (holds, allowed) = match mode {
                MapMode::Trinary => (value == 0 || value == 100, "0 or 100 in a trinary map"),
                _ => (value <= 100, "at most 100"),
            };
            require(holds, "percentage", value.into(), allowed)?;
        }
        Ok(Self { percentages, yaw, mode, warnings: Vec::new() })
    }

    /// Each cell's occupancy from 0 to 100, or `None` for unknown. Positions in this grid are
    /// world positions only if [`yaw`](Self::yaw) is 0.
    pub fn percentages(&self) -> &Grid<Option<u8>> {
        &self.percentages
    }

    /// The cells as three states: 0 is free, 100 is occupied, and all else is unknown.
    pub fn to_occupancy(&self) -> Grid<Occupancy> {
        self.percentages.map(|percentage| match percentage {
            Some(0) => Occupancy::Free,
            Some(100) => Occupancy::Occupied,
            _ => Occupancy::Unknown,
        })
    }

    /// The percentage at a world position, whatever the yaw; `None` if unknown or outside.
    pub fn percentage_at(&self, position: Point2<f64>) -> Option<u8> {
        *self.percentages.at(self.world_from_grid().inverse_transform_point(&position))?
    }

    /// Radians anticlockwise by which the map is turned about its origin.
    pub fn yaw(&self) -> f64 {
        self.yaw
    }

    /// Takes positions in the grid to the world: the identity if the yaw is 0.
    pub fn world_from_grid(&self) -> Isometry2<f64> {
        Isometry2::rotation_wrt_point(
            UnitComplex::new(self.yaw),
            self.percentages.geometry().origin(),
        )
    }

    /// How the map was stored, and will be saved.
    pub fn mode(&self) -> MapMode {
        self.mode
    }

    /// What [`load`](Self::load) found doubtful. Show these to the user.
    pub fn warnings(&self) -> &[MapWarning] {
        &self.warnings
    }
}
