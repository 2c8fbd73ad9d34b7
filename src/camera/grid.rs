use clearway_evidential::{self as evidential, CellMass, MassGrid, SensorModel};
use clearway_occgrid::{self as occgrid, CellView, Grid, GridGeometry, OccupancyGrid, Sighting};
use clearway_perception::camera::{RoadScene, Surface};
use nalgebra::{Isometry2, Point2, Point3};

/// A cell is occupied once its obstacle pixels would make a wall this tall across it, m. With
/// fewer it is unknown, so that stray matches neither block it nor leave it free.
const MIN_WALL_HEIGHT: f64 = 0.06;
/// Ground in two neighbouring rows is joined up if it is at most this share of its distance apart.
/// A longer jump hides something, such as a ditch.
const MAX_ROW_SPAN: f64 = 0.08;

/// What one stereo pair says about each cell of a grid (Soltani 2021, 2.7.2).
///
/// A cell is free where ground was seen, and occupied where an obstacle was. Its mass falls with
/// distance, by [`RoadScene::confidence`]. Whatever is hidden, out of range or outside the view
/// stays unknown. Pass [`masses`](Self::masses) to an evidential grid's `update_with_masses`, or
/// call [`apply_to`](Self::apply_to) for a log-odds grid.
#[derive(Clone, Debug)]
pub struct StereoGrid {
    free_mass: f32,
    occupied_mass: f32,
    tallies: Grid<Tally>,
    masses: MassGrid,
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    shows_ground: bool,
    /// Facing the camera, m².
    obstacle_area: f32,
}

impl StereoGrid {
    /// A grid that has seen nothing. `sensor` gives the masses of what is right by the camera.
    ///
    /// # Errors
    /// If a mass of `sensor` is outside its range.
    pub fn new(geometry: GridGeometry, sensor: &SensorModel) -> Result<Self, evidential::Error> {
        Ok(Self {
            free_mass: sensor.mass(Sighting::Free)?.free(),
            occupied_mass: sensor.mass(Sighting::Hit)?.occupied(),
            tallies: Grid::new(geometry, Tally::default()),
            masses: MassGrid::new(geometry),
        })
    }

    /// Replaces the evidence with that of `scene`, on the window `geometry`. `world_from_road`
    /// places the point beneath the left camera; if it is not finite, all stays unknown.
    pub fn observe(
        &mut self,
        scene: &RoadScene,
        geometry: GridGeometry,
        world_from_road: &Isometry2<f64>,
    ) {
        self.tallies.reset(geometry, Tally::default());
        self.tally(scene, world_from_road);
        self.masses.reset(geometry);
        for (cell, tally) in self.tallies.iter() {
            let distance = (geometry.cell_center(cell) - world_from_road * Point2::origin()).norm();
            let confidence = scene.confidence(distance) as f32;
            let mass = if f64::from(tally.obstacle_area) >= MIN_WALL_HEIGHT * geometry.resolution()
            {
                CellMass::from_occupied(self.occupied_mass * confidence)
            } else if tally.shows_ground && tally.obstacle_area == 0.0 {
                CellMass::from_free(self.free_mass * confidence)
            } else {
                continue;
            };
            mass.and_then(|mass| self.masses.set(cell, mass))
                .expect("a share of a checked mass, in a cell of the same window");
        }
    }

    /// The evidence of the last scene.
    pub fn masses(&self) -> &MassGrid {
        &self.masses
    }

    /// Updates a log-odds grid with the last scene. A cell's unknown mass is shared out by the
    /// map's prior, so it changes nothing. The map may be any window, at the same resolution.
    ///
    /// # Errors
    /// As [`OccupancyGrid::apply_model`].
    pub fn apply_to(&self, map: &mut OccupancyGrid) -> Result<(), occgrid::Error> {
        let model = |cell: &CellView| {
            let mass = self.masses.at(cell.center)?;
            let (free, occupied) = (f64::from(mass.free()), f64::from(mass.occupied()));
            (free + occupied > 0.0).then_some(occupied + (1.0 - free - occupied) * cell.prior)
        };
        map.apply_model(&model, &Isometry2::identity())
    }

    fn tally(&mut self, scene: &RoadScene, world_from_road: &Isometry2<f64>) {
        let (geometry, width) = (*self.tallies.geometry(), scene.points().size().width());
        let (points, surfaces) = (scene.points().as_slice(), scene.surfaces().as_slice());
        let place = |point: Point3<f32>| world_from_road * point.xy().cast::<f64>();
        let camera = Point3::new(0.0, 0.0, scene.pose().height as f32);
        for (index, (point, &surface)) in points.iter().zip(surfaces).enumerate() {
            let Some(point) = *point else { continue };
            let position = place(point);
            let Some(tally) = self.tallies.at_mut(position) else { continue };
            if surface == Surface::Obstacle {
                tally.obstacle_area += scene.pixel_area((point - camera).norm().into()) as f32;
            } else if surface == Surface::Free {
                tally.shows_ground = true;
                // Far away, one row of pixels spans several cells of ground.
                let below = points.get(index + width).copied().flatten();
                let Some(below) = below.filter(|_| surfaces[index + width] == Surface::Free) else {
                    continue;
                };
                let span = place(below) - position;
                let longest = MAX_ROW_SPAN * f64::from(point.xy().coords.norm());
                if (geometry.resolution()..=longest).contains(&span.norm()) {
                    for (cell, _) in geometry.ray(position, span, span.norm()) {
                        self.tallies[cell].shows_ground = true;
                    }
                }
            }
        }
    }
}
