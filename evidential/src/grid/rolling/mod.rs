//! The evidential map that follows the vehicle.

mod config;
mod kernel;
mod moving;
#[cfg(feature = "serde")]
mod stored;

use clearway_occgrid::{Cell, Grid, GridGeometry, Observation};
use num_traits::Float;

use super::masses::move_plane;
use super::{MassGrid, SensorModel};
use crate::Error;
use crate::error::check_finite;
pub use config::EvidentialGridConfig;
use kernel::{Fade, Scan};

/// A map of masses that follows the vehicle, fuses scans over time and finds what moves.
///
/// Each update rolls the map to the scan's window, so that ego motion costs no blur; fades it
/// towards unknown by the time since the last scan; and combines it with the scan by the
/// conjunctive rule. The conflict of that rule has two parts, which go different ways:
///
/// | part | mass | goes to | so that |
/// |---|---|---|---|
/// | [appeared](Self::appeared) | map free × scan occupied | occupied | an obstacle shows in the first scan that hits it |
/// | [left](Self::left) | map occupied × scan free | conflict | one ray through an obstacle does not clear it, but two scans in a row do |
///
/// Conflict already in the map yields to whatever the scan sees. What has lately arrived in free
/// space is likely to move on, so once out of sight it fades to unknown within a few scans.
///
/// Dempster's rule would let a long history outvote the present, and a passing car would not show.
/// To fuse over time by that or any other rule, call [`MassGrid::move_to`],
/// [`discount`](MassGrid::discount) and [`combine`](MassGrid::combine) for each scan.
#[derive(Clone, Debug, PartialEq)]
pub struct EvidentialGrid {
    config: EvidentialGridConfig,
    masses: MassGrid,
    appeared: Grid<f32>,
    /// The highest free mass that each cell has had, faded by time but not by hits.
    free_memory: Grid<f32>,
    time: Option<f64>,
}

impl EvidentialGrid {
    /// A map in which every cell is unknown. A setting outside its range is an error.
    pub fn new(geometry: GridGeometry, config: EvidentialGridConfig) -> Result<Self, Error> {
        config.validate()?;
        let (masses, appeared) = (MassGrid::new(geometry), Grid::new(geometry, 0.0));
        Ok(Self { config, masses, free_memory: appeared.clone(), appeared, time: None })
    }

    /// Fuses a scan taken at `time`, in seconds, by the configured sensor. Allocates only if the
    /// observation's size differs from the map's.
    ///
    /// # Errors
    /// If `time` is not finite or is before the last scan's, or the observation is on another
    /// lattice of cells. The map is then unchanged.
    pub fn update(&mut self, observation: &Observation, time: f64) -> Result<(), Error> {
        let sensor = self.config.sensor;
        self.update_with_sensor(observation, &sensor, time)
    }

    /// Like [`update`](Self::update), for one of several sensors, each with its own model.
    ///
    /// The later scan has the last word. To weigh simultaneous scans evenly,
    /// [`combine`](MassGrid::combine) their [scan grids](MassGrid::set_scan) and call
    /// [`update_with_masses`](Self::update_with_masses).
    pub fn update_with_sensor(
        &mut self,
        observation: &Observation,
        sensor: &SensorModel,
        time: f64,
    ) -> Result<(), Error> {
        let [free, occupied] = sensor.discounted()?;
        let scan = Scan::Sightings { sightings: observation.grid().as_slice(), free, occupied };
        self.fuse(scan, *observation.geometry(), time)
    }

    /// Like [`update`](Self::update), for a scan that is already masses. Conflict in the scan
    /// stays conflict in the map.
    pub fn update_with_masses(&mut self, scan: &MassGrid, time: f64) -> Result<(), Error> {
        self.fuse(Scan::Masses(scan.slices()), *scan.geometry(), time)
    }

    /// The map, to plan on.
    pub fn masses(&self) -> &MassGrid {
        &self.masses
    }

    /// Where the cells lie: the window of the last scan.
    pub fn geometry(&self) -> &GridGeometry {
        self.masses.geometry()
    }

    /// The time of the last scan, in seconds; `None` before the first.
    pub fn time(&self) -> Option<f64> {
        self.time
    }

    /// The settings.
    pub fn config(&self) -> &EvidentialGridConfig {
        &self.config
    }

    /// The conflict, from 0 to 1, of cells that were free and are now hit.
    pub fn appeared(&self) -> &Grid<f32> {
        &self.appeared
    }

    /// The conflict, from 0 to 1, of cells that were occupied and are now crossed. It is the
    /// conflict plane of [`masses`](Self::masses).
    pub fn left(&self) -> &Grid<f32> {
        self.masses.conflict()
    }

    /// Turns the occupied mass of `cells` into unknown, such as where a tracked vehicle has
    /// driven on and no ray can tell. Cells outside the map are passed over.
    pub fn forget_occupied(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let [_, occupied, _] = self.masses.planes_mut();
        for cell in cells {
            occupied.get_mut(cell).into_iter().for_each(|mass| *mass = 0.0);
        }
    }

    /// Forgets every scan and the time, as when a recording starts again.
    pub fn clear(&mut self) {
        self.masses.reset(*self.geometry());
        self.appeared.as_mut_slice().fill(0.0);
        self.free_memory.as_mut_slice().fill(0.0);
        self.time = None;
    }

    /// Chooses between the SIMD kernel (the default) and its scalar twin.
    pub fn set_simd(&mut self, enabled: bool) {
        self.masses.set_simd(enabled);
    }

    fn fuse(&mut self, scan: Scan<'_>, window: GridGeometry, time: f64) -> Result<(), Error> {
        check_finite("time", time)?;
        let latest = self.time.unwrap_or(time);
        if time < latest {
            return Err(Error::LateScan { time, latest });
        }
        self.masses.move_to(window)?;
        move_plane(&mut self.appeared, window)?;
        move_plane(&mut self.free_memory, window)?;

        let remaining = |half_life: f64| Float::exp2((latest - time) / half_life) as f32;
        let fade = Fade {
            free: remaining(self.config.free_half_life),
            occupied: remaining(self.config.occupied_half_life),
            conflict: remaining(self.config.conflict_half_life),
            transient: remaining(self.config.transient_half_life),
        };
        let simd = self.masses.simd;
        let [free, occupied, conflict] = self.masses.planes_mut().map(Grid::as_mut_slice);
        let [appeared, memory] =
            [&mut self.appeared, &mut self.free_memory].map(Grid::as_mut_slice);
        kernel::fuse([free, occupied, conflict, appeared, memory], scan, fade, simd);
        self.masses.may_conflict = true;
        self.time = Some(time);
        Ok(())
    }
}
