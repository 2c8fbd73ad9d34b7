//! The step.

use std::time::{Duration, Instant};

use clearway_sensors::Scan;

use crate::known::Sensed;
use crate::locating::Place;
use crate::{Context, Error, Pipeline, Step, Timings, goal, threads};

impl Pipeline {
    /// scan → pose → ground → what is known → prediction → route → tentacles → guard → command
    pub(crate) fn run_stages(
        &mut self,
        scan: &Scan,
        mut context: Context<'_>,
    ) -> Result<Step, Error> {
        let mut timings = Timings::default();
        let place = self.locate(scan, &context, &mut timings)?;
        self.perceive(scan, &place, &mut context, &mut timings)?;

        let (known, mapping) = (&self.known, &self.mapping);
        let risk = timed(&mut timings.risk, || self.predicting.update(&place, known, &context))?;
        let prediction = &self.predicting;
        let intent = timed(&mut timings.planning, || {
            let start = self.guarding.start_of_plan(&place);
            let world = (known, mapping);
            match (
                self.navigating.plan((&start, &place), world, prediction, &context)?,
                &context.wanted,
            ) {
                (_, Some(wanted)) => Ok(goal::handed_in(wanted, &start, &self.config)),
                (Some(to_goal), _) => Ok(to_goal),
                _ => self.planning.plan(&start, world, prediction, &context),
            }
        })?;
        let (command, cause) = timed(&mut timings.guard, || {
            self.guarding.check(&intent, &place, (known, mapping), prediction, &context)
        });
        let plan_risk =
            timed(&mut timings.risk, || prediction.risk_along(intent.trajectory, known));

        Ok(Step {
            time: place.time,
            world_from_vehicle: place.world_from_vehicle,
            world_from_sensor: place.world_from_sensor,
            pose_source: place.source,
            pose_std: place.std,
            new_world: place.new_world,
            velocity: place.velocity,
            risk,
            plan_risk,
            cautious_speed: intent.cautious_speed,
            command,
            cause,
            goal: self.navigating.conclude(&place, &command),
            timings,
        })
    }

    fn locate(
        &mut self,
        scan: &Scan,
        context: &Context<'_>,
        timings: &mut Timings,
    ) -> Result<Place, Error> {
        let (tick, clock) = self.clock.after(scan, self.config.planner.grid.max_age)?;
        let mounting = self.locating.mounting_of(scan)?;
        context.validate()?;
        if tick.is_back {
            self.clear();
        }
        timed(&mut timings.segmentation, || self.returns.load(scan, mounting));
        let place = timed(&mut timings.pose, || {
            self.locating.update(scan, self.returns.points(), mounting, tick, context)
        })?;
        self.clock = clock;
        if place.new_world {
            self.forget_the_world();
        }
        Ok(place)
    }

    /// Finds the ground and the clusters, and brings the grids and what is known up to date.
    fn perceive(
        &mut self,
        scan: &Scan,
        place: &Place,
        context: &mut Context<'_>,
        timings: &mut Timings,
    ) -> Result<(), Error> {
        timed(&mut timings.segmentation, || {
            self.returns.correct(scan, &place.sensor_motion).map(drop)
        })?;
        let (returns, points) = (&self.returns, self.returns.points());
        self.detector.set_mounting(place.is_mounted.then_some(&place.vehicle_from_sensor))?;
        let clustering = timed(&mut timings.segmentation, || {
            self.detector.remove_ground(points, &place.world_from_sensor)
        })?;
        let (labels, is_planar) =
            (clustering.rough_labels(), scan.planar || clustering.is_planar());
        let classifier = context.classifier.take();
        let (known, mapped) = threads::both(
            || {
                let segmentation = timed(&mut timings.segmentation, || clustering.finish());
                let sensed = Sensed { scan, returns, segmentation, is_planar, place };
                timed(&mut timings.tracking, || self.known.update(&sensed, classifier))
            },
            || {
                timed(&mut timings.grids, || {
                    self.mapping.observe(scan, points, labels, is_planar, place)?;
                    self.mapping.fuse(place.time)
                })
            },
        );
        known.and(mapped)
    }

    pub(crate) fn forget_the_world(&mut self) {
        self.mapping.clear();
        self.known.clear();
        self.navigating.clear();
    }
}

fn timed<T>(duration: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *duration += start.elapsed();
    result
}
