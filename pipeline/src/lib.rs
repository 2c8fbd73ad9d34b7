//! The whole chain, one [`step`](Pipeline::step) for each scan.
//!
//! Use it through the `clearway` crate, which adds sources, a simulator and a report; or alone, if
//! you have a driver of your own.

mod assessing;
mod caution;
mod config;
mod context;
mod derive;
mod description;
mod error;
mod locating;
mod mapping;
mod objects;
mod people;
mod planning;
mod returns;
mod show;
mod step;
mod threads;

use std::time::Instant;

use clearway_evidential::EvidentialGrid;
use clearway_occgrid::{Observation, OccupancyGrid};
use clearway_perception::{Detector, Segmentation};
use clearway_riskmap::RiskAssessor;
use clearway_sensors::Scan;
use clearway_tentacles::Plan;
use clearway_tracking::Track;
use nalgebra::Point3;

pub use assessing::object;
pub use caution::CautionConfig;
pub use clearway_sensors as sensors;
pub use config::{DriveTrain, Mounting, PipelineConfig};
pub use context::{Classifier, Context};
pub use description::{Description, Drive, Scanner, Vehicle};
pub use error::Error;
pub use nalgebra;
pub use show::Show;
pub use step::{Brake, Command, PoseSource, Step, Timings};

use crate::error::require;
use assessing::Assessing;
use locating::Locating;
use mapping::Mapping;
use objects::Objects;
use planning::Planning;
use returns::Returns;

/// Turns each LiDAR scan into a map, tracks, a risk and a steering command.
///
/// Work is shared over the current rayon pool, and the results are the same on any number of
/// threads. Once the buffers have grown to fit the busiest scan, a step allocates nothing; but
/// call it inside the pool's `install`, or rayon itself allocates every few dozen steps. With
/// several threads, a second one stays awake for as long as the step lasts. No result depends on
/// the clock but [`Step::timings`].
#[derive(Clone, Debug)]
pub struct Pipeline {
    config: PipelineConfig,
    locating: Locating,
    returns: Returns,
    detector: Detector,
    mapping: Mapping,
    occupancy: OccupancyGrid,
    objects: Objects,
    assessing: Assessing,
    planning: Planning,
    last: Option<Step>,
}

impl Pipeline {
    /// A pipeline that has seen nothing.
    ///
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(config: PipelineConfig) -> Result<Self, Error> {
        let (planning, mapping) = (Planning::new(&config)?, Mapping::new(&config)?);
        Ok(Self {
            planning,
            locating: Locating::new(&config)?,
            returns: Returns::new(&config)?,
            detector: Detector::new(config.detector.clone())?,
            occupancy: OccupancyGrid::new(*mapping.evidence.geometry(), config.occupancy.clone())?,
            mapping,
            assessing: Assessing::new(&config)?,
            objects: Objects::new(&config)?,
            last: None,
            config,
        })
    }

    /// Takes in a scan and plans straight ahead at the cruise speed, as far as that is safe.
    ///
    /// Without a pose in the scan, the pose is estimated. Scans of several scanners may be mixed;
    /// one that is up to the planner's `max_age` older than the newest counts as simultaneous.
    ///
    /// # Errors
    /// If the scan's time or pose is not finite, it is [too late](Error::LateScan), or its scanner
    /// [cannot be placed](Error::UnplacedScanner). The pipeline is then as it was: stop the vehicle.
    pub fn step(&mut self, scan: &Scan) -> Result<Step, Error> {
        self.step_with(scan, Context::default())
    }

    /// Like [`step`](Self::step), with a route, a road, wheel speed or other sensors.
    ///
    /// # Errors
    /// As [`step`](Self::step). If the planner refuses a number in `context`, the scan has been
    /// taken in, and there is no plan.
    pub fn step_with(&mut self, scan: &Scan, context: Context<'_>) -> Result<Step, Error> {
        let start = Instant::now();
        let mut step = threads::with_helper(|| self.run_stages(scan, context))?;
        step.timings.total = start.elapsed();
        Ok(*self.last.insert(step))
    }

    fn run_stages(&mut self, scan: &Scan, mut context: Context<'_>) -> Result<Step, Error> {
        let time = self.time_of(scan)?;
        let mounting = self.locating.mounting_of(scan)?;
        context.validate()?;
        let mut timings = Timings::default();

        timed(&mut timings.segmentation, || self.returns.load(scan, mounting));
        let points = self.returns.points();
        let place = timed(&mut timings.pose, || {
            self.locating.update(scan, points, mounting, time, &context)
        })?;
        if place.new_world {
            self.mapping.clear();
            self.occupancy.clear();
            self.objects.clear();
            self.planning.clear();
        }
        let points =
            timed(&mut timings.segmentation, || self.returns.correct(scan, &place.sensor_motion))?;
        let clustering = timed(&mut timings.segmentation, || {
            self.detector.remove_ground(points, &place.world_from_sensor)
        })?;

        let (labels, is_planar) =
            (clustering.rough_labels(), scan.planar || clustering.is_planar());
        let (segmentation, observed) = threads::both(
            || timed(&mut timings.segmentation, || clustering.finish()),
            || {
                timed(&mut timings.grids, || {
                    self.mapping.observe(scan, points, labels, is_planar, &place)
                })
            },
        );
        observed?;
        let (tracked, fused) = threads::both(
            || {
                self.objects.classify(points, segmentation, context.classifier.take());
                timed(&mut timings.tracking, || self.objects.track(segmentation, time))
            },
            || timed(&mut timings.grids, || self.mapping.fuse(time)),
        );
        tracked.and(fused)?;
        let (tracks, objects) = (self.objects.tracks(), &self.objects);
        timed(&mut timings.grids, || self.mapping.forget_trails(tracks));

        let (planning, mapping, place) = (&mut self.planning, &self.mapping, &place);
        let (planned, assessed) = threads::both(
            || {
                // Moved in, since it may be sent to a thread but not shared.
                let context = context;
                timed(&mut timings.planning, || planning.plan(place, mapping, objects, &context))
            },
            || {
                timed(&mut timings.grids, || {
                    self.occupancy.move_to(*mapping.observation.geometry())?;
                    self.occupancy.apply(&mapping.observation)
                })?;
                timed(&mut timings.risk, || self.assessing.assess(place, tracks))
            },
        );
        let (risk, (command, cautious_speed)) = (assessed?, planned?);
        Ok(Step {
            time: place.time,
            world_from_vehicle: place.world_from_vehicle,
            world_from_sensor: place.world_from_sensor,
            pose_source: place.source,
            new_world: place.new_world,
            velocity: place.velocity,
            risk,
            cautious_speed,
            command,
            timings,
        })
    }

    /// The command for when no scan has come in time: brake hard along the last plan.
    ///
    /// Nothing changes, and the next scan carries on as usual.
    pub fn stale_input(&self) -> Command {
        let curvature = self.last.map_or(0.0, |step| step.command.curvature);
        Command::stop(Brake::StaleInput, curvature, self.config.planner.speed.max_deceleration)
    }

    /// The last step; `None` before the first.
    pub fn last_step(&self) -> Option<&Step> {
        self.last.as_ref()
    }

    /// The settings in use.
    pub fn config(&self) -> &PipelineConfig {
        &self.config
    }

    /// The last scan's points in the sensor frame, corrected for the sensor's motion. They are in
    /// the scan's order, with those on the vehicle itself set to zero.
    pub fn points(&self) -> &[Point3<f32>] {
        self.returns.points()
    }

    /// A label for each of [`points`](Self::points), and the obstacles among them.
    pub fn segmentation(&self) -> &Segmentation {
        self.detector.segmentation()
    }

    /// What the last scan alone saw of each cell, to build a larger map from.
    pub fn observation(&self) -> &Observation {
        &self.mapping.observation
    }

    /// The log-odds grid around the vehicle.
    pub fn occupancy(&self) -> &OccupancyGrid {
        &self.occupancy
    }

    /// The evidential grid around the vehicle, which the planner drives on.
    pub fn evidence(&self) -> &EvidentialGrid {
        &self.mapping.evidence
    }

    /// The confirmed and coasting tracks in order of id, in the world frame. One that is not
    /// `moving` has a velocity of zero.
    pub fn tracks(&self) -> impl ExactSizeIterator<Item = &Track> + Clone {
        self.objects.tracks().iter()
    }

    /// The risk map, the risk from each track, and the predictions behind them.
    pub fn assessor(&self) -> &RiskAssessor {
        &self.assessing.assessor
    }

    /// Every tentacle of the last plan. Drive by [`Step::command`], which may overrule it.
    pub fn plan(&self) -> Option<&Plan> {
        self.planning.last_plan()
    }

    /// Chooses between the SIMD kernels, the default, and their scalar twins, in every stage.
    pub fn set_simd(&mut self, enabled: bool) {
        self.detector.set_simd(enabled);
        self.mapping.set_simd(enabled);
        self.occupancy.set_simd(enabled);
        self.assessing.assessor.set_simd(enabled);
        self.planning.set_simd(enabled);
    }

    fn time_of(&self, scan: &Scan) -> Result<f64, Error> {
        require(scan.time.is_finite(), "the scan's time", scan.time, "finite")?;
        let latest = self.locating.time().unwrap_or(scan.time);
        if scan.time < latest - self.config.planner.grid.max_age {
            return Err(Error::LateScan { time: scan.time, latest });
        }
        Ok(scan.time.max(latest))
    }
}

fn timed<T>(duration: &mut std::time::Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *duration += start.elapsed();
    result
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
