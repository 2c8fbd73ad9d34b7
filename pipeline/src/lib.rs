//! The whole chain, one [`step`](Pipeline::step) for each scan.
//!
//! Use it through the `clearway` crate, which adds sources, a simulator and a report; or alone, if
//! you have a driver of your own.

#[macro_use]
mod setters;

mod cause;
mod clock;
mod config;
mod context;
pub mod convert;
mod derive;
mod description;
mod error;
mod goal;
mod guarding;
mod known;
mod locating;
mod mapping;
mod planning;
mod predicting;
mod returns;
mod show;
mod stages;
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
use nalgebra::{Point2, Point3};

pub use cause::{Cause, CauseKind};
pub use clearway_route::Goal;
pub use clearway_sensors as sensors;
pub use clearway_tentacles::CautionConfig;
pub use config::{DriveTrain, Mounting, PipelineConfig};
pub use context::{Classifier, Context};
pub use description::{Description, Drive, Scanner, Vehicle};
pub use error::Error;
pub use goal::{GoalConfig, GoalStatus};
pub use nalgebra;
pub use show::Show;
pub use step::{Brake, Command, PoseSource, Step, Timings};

use goal::Navigating;
use guarding::Guarding;
use known::Known;
use locating::Locating;
use mapping::Mapping;
use planning::Planning;
use predicting::Predicting;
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
    clock: clock::Clock,
    locating: Locating,
    returns: Returns,
    detector: Detector,
    mapping: Mapping,
    known: Known,
    predicting: Predicting,
    planning: Planning,
    navigating: Navigating,
    guarding: Guarding,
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
            navigating: Navigating::new(&config)?,
            clock: clock::Clock::default(),
            locating: Locating::new(&config)?,
            returns: Returns::new(&config)?,
            detector: Detector::new(config.detector.clone())?,
            known: Known::new(&config, mapping.evidence.geometry())?,
            mapping,
            predicting: Predicting::new(&config)?,
            guarding: Guarding::new(&config)?,
            last: None,
            config,
        })
    }

    /// Takes in a scan and plans straight ahead at the cruise speed, as far as that is safe.
    ///
    /// Without a pose in the scan, the pose is estimated. Scans of several scanners may be mixed;
    /// one that is up to the planner's `max_age` older than the newest counts as simultaneous.
    /// While their time stands still the command is to [brake](Brake::FrozenTime). If the time leaps
    /// ahead by over a second and comes back, the pipeline starts afresh.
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

    /// The command for when no scan has come in time: brake hard along the last plan.
    ///
    /// Nothing changes, and the next scan carries on as usual.
    pub fn stale_input(&self) -> Command {
        self.guarding.stop(Brake::StaleInput)
    }

    /// Forgets all that was seen, and the time, as after the vehicle has been carried elsewhere or a
    /// clock has been set. Track ids are not used again.
    ///
    /// It also forgets whatever is known to be in a blind zone, so look round the vehicle first.
    pub fn clear(&mut self) {
        self.clock = clock::Clock::default();
        self.locating.clear();
        self.forget_the_world();
        self.guarding.clear();
        self.last = None;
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
        &self.mapping.occupancy
    }

    /// The evidential grid around the vehicle. The planner takes its free space from it, and what
    /// blocks from [`obstacles`](Self::obstacles).
    pub fn evidence(&self) -> &EvidentialGrid {
        &self.mapping.evidence
    }

    /// A point in each cell where something is known to stand still, in the world frame. That takes
    /// in the part of a blind zone where someone who went into it may be.
    pub fn obstacles(&self) -> &[Point2<f64>] {
        self.known.points()
    }

    /// The confirmed and coasting tracks in order of id, in the world frame. One that is not
    /// `moving` has a velocity of zero.
    pub fn tracks(&self) -> impl ExactSizeIterator<Item = &Track> + Clone {
        self.known.tracks().iter()
    }

    /// The risk map, the risk from each track, and the predictions behind them.
    pub fn assessor(&self) -> &RiskAssessor {
        &self.predicting.assessor
    }

    /// Every tentacle of the last plan. Drive by [`Step::command`], which may overrule it.
    /// `None` on the way to a goal: see [`local_path`](Self::local_path).
    pub fn plan(&self) -> Option<&Plan> {
        self.planning.last_plan().filter(|_| !self.navigating.is_active())
    }

    /// Chooses between the SIMD kernels, the default, and their scalar twins, in every stage.
    pub fn set_simd(&mut self, enabled: bool) {
        self.detector.set_simd(enabled);
        self.mapping.set_simd(enabled);
        self.predicting.assessor.set_simd(enabled);
        self.planning.set_simd(enabled);
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
