//! The polar avoidance grid.

mod traverse;

use alloc::vec::Vec;
use core::f64::consts::{FRAC_PI_2, FRAC_PI_3, PI, TAU};

use nalgebra::{Point3, Vector3};

use crate::error::{Error, at_most, positive, require};
use crate::math::Float;

const MAX_CELLS_PER_AXIS: usize = 256;
const MAX_CELLS: usize = 65_536;
/// Keeps a path that ends exactly on the grid's border inside it, whatever the rounding.
const BORDER_SLACK: f64 = 1e-7;

/// Settings of an [`AvoidanceGrid`]. The defaults are those of the paper's missions (6.4).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct AvoidanceGridConfig {
    /// Outer radius, in metres. Default 10.
    pub max_range: f64,
    /// Cells along the range. Default 10.
    pub layers: usize,
    /// Full width, in radians, at most 2π, centred on the nose. Default π/2.
    pub horizontal_fov: f64,
    /// Cells across the width. Default 7. An odd number gives straight flight a cell of its own.
    pub horizontal_cells: usize,
    /// Full height, in radians, at most π, centred on the nose. Default π/3.
    pub vertical_fov: f64,
    /// Cells across the height. Default 5.
    pub vertical_cells: usize,
}

impl Default for AvoidanceGridConfig {
    fn default() -> Self {
        Self {
            max_range: 10.0,
            layers: 10,
            horizontal_fov: FRAC_PI_2,
            horizontal_cells: 7,
            vertical_fov: FRAC_PI_3,
            vertical_cells: 5,
        }
    }
}

/// The indices of a cell of an [`AvoidanceGrid`], each from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// Outwards from the vehicle.
    pub layer: usize,
    /// From right to left.
    pub horizontal: usize,
    /// From bottom to top.
    pub vertical: usize,
}

/// The field of view, cut evenly by range, azimuth and elevation (4.18).
///
/// The grid's frame has its origin at the vehicle and its x axis along the nose. It follows the
/// vehicle's yaw and pitch, but not its roll.
#[derive(Clone, Debug, PartialEq)]
pub struct AvoidanceGrid {
    config: AvoidanceGridConfig,
    layers_per_metre: f64,
    /// The borders between cells as [`azimuth_key`]s, the outer two included.
    azimuth_keys: Vec<f64>,
    /// The sine and cosine of the same borders.
    azimuth_borders: Vec<(f64, f64)>,
    elevation_sines: Vec<f64>,
}

/// Rises with the azimuth, from −2 to 2, and costs one division.
#[inline(always)]
fn azimuth_key(x: f64, y: f64) -> f64 {
    let slope = y / (x.abs() + y.abs()).max(f64::MIN_POSITIVE);
    if x >= 0.0 { slope } else { 2.0f64.copysign(y) - slope }
}

#[inline(always)]
fn bin(borders: &[f64], value: f64) -> Option<usize> {
    let [first, inner @ .., last] = borders else { return None };
    let inside = value >= first - BORDER_SLACK && value <= last + BORDER_SLACK;
    // Among a few borders, counting is quicker than a binary search.
    let passed = |border: &f64| *border <= value;
    inside.then(|| match inner.len() {
        ..=8 => inner.iter().map(|border| usize::from(passed(border))).sum(),
        _ => inner.partition_point(passed),
    })
}

pub(crate) fn direction(azimuth: f64, elevation: f64) -> Vector3<f64> {
    let ((sin_az, cos_az), (sin_el, cos_el)) = (Float::sin_cos(azimuth), Float::sin_cos(elevation));
    Vector3::new(cos_el * cos_az, cos_el * sin_az, sin_el)
}

impl AvoidanceGrid {
    /// Lays out the cells.
    ///
    /// # Errors
    /// [`Error::TooLarge`] for more than 256 cells along an axis or 65,536 in all;
    /// [`Error::InvalidParameter`] names any other setting that is out of range.
    pub fn new(config: AvoidanceGridConfig) -> Result<Self, Error> {
        let AvoidanceGridConfig { layers, horizontal_cells, vertical_cells, .. } = config;
        let (width, height) = (config.horizontal_fov, config.vertical_fov);
        positive("max_range", config.max_range)?;
        require((1e-3..=TAU).contains(&width), "horizontal_fov", width, "from 0.001 to 2π rad")?;
        require((1e-3..=PI).contains(&height), "vertical_fov", height, "from 0.001 to π rad")?;
        for (name, count) in [
            ("layers", layers),
            ("horizontal_cells", horizontal_cells),
            ("vertical_cells", vertical_cells),
        ] {
            require(count > 0, name, 0.0, "at least 1")?;
            at_most(name, count, MAX_CELLS_PER_AXIS)?;
        }
        at_most("cells in the grid", layers * horizontal_cells * vertical_cells, MAX_CELLS)?;

        let borders = |fov: f64, cells: usize| {
            (0..=cells).map(move |i| fov * (i as f64 / cells as f64 - 0.5))
        };
        let azimuth_borders: Vec<_> =
            borders(width, horizontal_cells).map(Float::sin_cos).collect();
        Ok(Self {
            layers_per_metre: layers as f64 / config.max_range,
            azimuth_keys: azimuth_borders.iter().map(|&(sin, cos)| azimuth_key(cos, sin)).collect(),
            azimuth_borders,
            elevation_sines: borders(height, vertical_cells).map(Float::sin).collect(),
            config,
        })
    }

    /// The settings it was made with.
    pub fn config(&self) -> &AvoidanceGridConfig {
        &self.config
    }

    /// Every cell.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> {
        (0..self.cell_count()).map(|index| self.cell(index))
    }

    /// The cell that holds a point of the grid's frame; `None` outside the grid.
    pub fn cell_at(&self, point: &Point3<f64>) -> Option<Cell> {
        self.index_at(&point.coords).map(|index| self.cell(index))
    }

    /// The point at a cell's middle range, azimuth and elevation; `None` if there is no such cell.
    pub fn center(&self, cell: Cell) -> Option<Point3<f64>> {
        let column = self.index(cell)? / self.config.layers;
        let range = (cell.layer as f64 + 0.5) * self.layer_depth();
        Some((self.direction_in(column, 0.5, 0.5) * range).into())
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.column_count() * self.config.layers
    }

    /// A column is the cells along one line of sight. They are stored together, nearest first.
    pub(crate) fn column_count(&self) -> usize {
        self.config.horizontal_cells * self.config.vertical_cells
    }

    pub(crate) fn layer_depth(&self) -> f64 {
        self.config.max_range / self.config.layers as f64
    }

    /// A cell's width and height, in radians.
    pub(crate) fn cell_angles(&self) -> (f64, f64) {
        let config = &self.config;
        let width = config.horizontal_fov / config.horizontal_cells as f64;
        (width, config.vertical_fov / config.vertical_cells as f64)
    }

    pub(crate) fn solid_angle(&self, column: usize) -> f64 {
        let row = column / self.config.horizontal_cells;
        self.cell_angles().0 * (self.elevation_sines[row + 1] - self.elevation_sines[row])
    }

    /// The unit vector at the given shares of a column's width and height.
    pub(crate) fn direction_in(&self, column: usize, across: f64, up: f64) -> Vector3<f64> {
        let (config, (width, height)) = (&self.config, self.cell_angles());
        let (row, place) = (column / config.horizontal_cells, column % config.horizontal_cells);
        direction(
            (place as f64 + across) * width - config.horizontal_fov / 2.0,
            (row as f64 + up) * height - config.vertical_fov / 2.0,
        )
    }

    pub(crate) fn index(&self, Cell { layer, horizontal, vertical }: Cell) -> Option<usize> {
        let AvoidanceGridConfig { layers, horizontal_cells, vertical_cells, .. } = self.config;
        (layer < layers && horizontal < horizontal_cells && vertical < vertical_cells)
            .then(|| (vertical * horizontal_cells + horizontal) * layers + layer)
    }

    pub(crate) fn cell(&self, index: usize) -> Cell {
        let AvoidanceGridConfig { layers, horizontal_cells, .. } = self.config;
        let (column, layer) = (index / layers, index % layers);
        Cell { layer, horizontal: column % horizontal_cells, vertical: column / horizontal_cells }
    }

    /// The column and the layer that hold a point.
    #[inline(always)]
    pub(crate) fn locate(&self, point: &Vector3<f64>) -> Option<(usize, usize)> {
        let (x, y, z) = (point.x, point.y, point.z);
        let range = Float::sqrt(x * x + y * y + z * z);
        let depth = range * self.layers_per_metre;
        let within = depth <= self.config.layers as f64 + BORDER_SLACK;
        if !within {
            return None;
        }
        let horizontal = bin(&self.azimuth_keys, azimuth_key(x, y))?;
        let vertical = bin(&self.elevation_sines, z / range.max(f64::MIN_POSITIVE))?;
        let layer = (depth as u32 as usize).min(self.config.layers - 1);
        Some((vertical * self.config.horizontal_cells + horizontal, layer))
    }

    #[inline(always)]
    pub(crate) fn index_at(&self, point: &Vector3<f64>) -> Option<usize> {
        self.locate(point).map(|(column, layer)| column * self.config.layers + layer)
    }
}

setters!(AvoidanceGridConfig {
    with_max_range(max_range: f64),
    with_layers(layers: usize),
    with_horizontal_fov(horizontal_fov: f64),
    with_horizontal_cells(horizontal_cells: usize),
    with_vertical_fov(vertical_fov: f64),
    with_vertical_cells(vertical_cells: usize),
});
