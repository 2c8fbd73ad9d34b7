//! Objects and the ego vehicle in, risk out.

use alloc::{vec, vec::Vec};

use clearway_occgrid::Grid;
use nalgebra::Isometry2;

use super::cells::{Cells, StillPoint};
use super::encounter::{Encounter, impact};
use super::path::Path;
use super::{ObjectRisk, Risk, RiskConfig};
use crate::ego::{Ego, TimedPose};
use crate::error::{Error, require, require_finite};
use crate::footprint::Footprint;
use crate::map::Canvas;
use crate::math::*;
use crate::object::Object;
use crate::prediction::{Forecast, Predictor};

/// The longest side of the ego vehicle, in cells.
const MAX_EGO_CELLS: f64 = 2000.0;
/// Square metres that the map has room for from the start: a lorry's path at motorway speed.
const USUAL_AREA: f64 = 600.0;

/// Assesses the risk of a vehicle's path among predicted objects, and maps it.
///
/// The maps are those of Oliveira, *Risk maps based on vision and LiDAR in ATLASCAR2*, 4.1 and
/// 4.3. Nothing is remembered from one assessment to the next, and the results change smoothly
/// with the input. Once it has seen its largest scene, an assessment allocates nothing.
#[derive(Clone, Debug)]
pub struct RiskAssessor {
    pub(super) config: RiskConfig,
    pub(super) predictor: Predictor,
    pub(super) path: Path,
    pub(super) canvas: Canvas,
    encounter: Encounter,
    cells: Cells,
    map: Grid<f32>,
    top: Vec<f32>,
    risk: Risk,
}

impl RiskAssessor {
    /// An assessor that has seen nothing yet: its risk and its maps are zero.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(config: RiskConfig) -> Result<Self, Error> {
        let geometry = config.geometry()?;
        config.severity.validate()?;
        let predictor = Predictor::new(config.prediction.clone())?;
        let mut canvas = Canvas::new(geometry, config.combination, Some(simd_level()));
        canvas.reserve(USUAL_AREA);
        Ok(Self {
            predictor,
            path: Path::new(&Ego::new(Footprint::new(Isometry2::identity(), 0.0, 0.0), 0.0)),
            canvas,
            encounter: Encounter::new(config.prediction.kernel),
            cells: Cells::new(),
            map: Grid::new(geometry, 0.0),
            top: vec![0.0; config.top_cells],
            risk: Risk::default(),
            config,
        })
    }

    /// The settings in use.
    pub fn config(&self) -> &RiskConfig {
        &self.config
    }

    /// Chooses between the vector loops, which are the default, and their scalar twins.
    pub fn set_simd(&mut self, enabled: bool) {
        self.canvas.level = enabled.then(simd_level);
    }

    /// The risk if the vehicle keeps its acceleration and its turn.
    ///
    /// # Errors
    /// If a value is not finite, an object's size or variance is negative, a side of the vehicle
    /// is not between 0 and 2,000 cells, or the vehicle is over 2⁴⁰ cells from the origin.
    pub fn assess(&mut self, ego: &Ego, objects: &[Object]) -> Result<&Risk, Error> {
        self.assess_along(ego, &[], objects)
    }

    /// The risk if the vehicle follows `trajectory`.
    ///
    /// It starts from its present pose unless there is a waypoint at time 0, moves evenly between
    /// waypoints, and keeps its last velocity after them; to plan a stop, end with two waypoints
    /// at one pose. With no waypoint in the future this is [`assess`](Self::assess).
    ///
    /// # Errors
    /// As [`assess`](Self::assess), and if the waypoints' times are negative or do not rise, or a
    /// waypoint is over 1,000 km away.
    pub fn assess_along(
        &mut self,
        ego: &Ego,
        trajectory: &[TimedPose],
        objects: &[Object],
    ) -> Result<&Risk, Error> {
        self.begin(ego, trajectory, objects)?;
        self.risk.objects.extend(self.predictor.forecasts().iter().map(|forecast| {
            self.encounter.follow(forecast, &self.path, &self.config, &mut self.canvas, |_| 1.0)
        }));
        self.risk.summarise(self.canvas.tiles(), &mut self.top);
        self.canvas.copy_to(&mut self.map);
        Ok(&self.risk)
    }

    /// The risk if the vehicle follows `trajectory` only roughly, as a driver does, among objects
    /// and the `points` on whatever stands still.
    ///
    /// The vehicle strays by the spreads of [`RiskConfig::driver`], and a contact counts as far as the
    /// reaction there would come too late. An object that is not [`moving`](Object::moving)
    /// counts by the points with its id, and not by its box, which may cover free road. Points with
    /// no id count towards the total alone.
    ///
    /// # Errors
    /// As [`assess_along`](Self::assess_along), and if a point is not finite.
    pub fn assess_among(
        &mut self,
        ego: &Ego,
        trajectory: &[TimedPose],
        objects: &[Object],
        points: &[StillPoint],
    ) -> Result<&Risk, Error> {
        points.iter().try_for_each(|at| require_finite("point", at.position.x + at.position.y))?;
        self.begin(ego, trajectory, objects)?;
        let spreads = self.config.driver.spreads(ego);
        let (driver, speed) = (&self.config.driver, self.path.motion.speed);
        self.cells.assess(&self.path, spreads, points, |time| driver.too_late(time, speed));
        let [along, across] = spreads.map(|spread| spread.terms(speed));
        let spread = [0, 1].map(|term| Vector2::new(along[term], across[term]));
        let mut from_movers = 0.0;
        for forecast in self.predictor.forecasts() {
            self.risk.objects.push(if forecast.moving {
                let forecast = forecast.seen_from(self.path.motion.start.axis, spread);
                let too_late = |time| driver.too_late(time, speed.max(forecast.motion.speed));
                let risk = self.encounter.follow(
                    &forecast,
                    &self.path,
                    &self.config,
                    &mut self.canvas,
                    too_late,
                );
                from_movers = either(from_movers, risk.probability);
                risk
            } else {
                self.risk_by_points(forecast)
            });
        }
        let of_points = &self.cells.probabilities[..];
        self.risk.summarise(self.canvas.tiles().chain([of_points]), &mut self.top);
        let from_points = self.cells.closures().map(|closure| closure.probability).sum();
        self.risk.probability = either(from_movers, from_points);
        self.canvas.copy_to(&mut self.map);
        for (&position, &probability) in self.cells.positions.iter().zip(of_points) {
            if let Some(cell) = self.map.at_mut(position) {
                *cell = cell.max(probability);
            }
        }
        Ok(&self.risk)
    }

    fn risk_by_points(&self, forecast: &Forecast) -> ObjectRisk {
        let mut risk = ObjectRisk::none(forecast.id);
        let own = self.cells.closures().filter(|closure| closure.point.id == Some(forecast.id));
        risk.probability = own.clone().map(|closure| closure.probability).sum::<f64>().min(1.0);
        if risk.probability > 0.0 {
            let time = own.map(|closure| closure.probability * closure.time).sum::<f64>();
            risk.impact = Some(impact(forecast, &self.path, &self.config, time / risk.probability));
            risk.max = risk.probability;
        }
        risk
    }

    /// Checks the input, predicts the objects, and clears the results.
    fn begin(
        &mut self,
        ego: &Ego,
        trajectory: &[TimedPose],
        objects: &[Object],
    ) -> Result<(), Error> {
        ego.validate()?;
        for (name, side) in
            [("ego length", ego.footprint.length), ("ego width", ego.footprint.width)]
        {
            let fits = side <= MAX_EGO_CELLS * self.config.resolution;
            require(fits, name, side, "at most 2000 times the resolution")?;
        }
        Path::validate(ego, trajectory)?;
        let center = ego.footprint.world_from_footprint.translation.vector;
        let geometry = self.map.geometry().centered_on(center.into()).map_err(|_| {
            let allowed = "within 2^40 cells of the origin";
            Error::InvalidParameter { name: "ego position", value: center.amax(), allowed }
        })?;
        self.predictor.update(objects)?;

        self.path.set(ego, trajectory, self.config.horizon);
        self.map.reset(geometry, 0.0);
        self.canvas.reset(geometry);
        self.risk.objects.clear();
        Ok(())
    }

    /// What the last assessment found.
    pub fn risk(&self) -> &Risk {
        &self.risk
    }

    /// The last assessment's risk map (4.11): for each cell, the chance that an object is on it
    /// while the vehicle is. Cells are judged at their centres.
    pub fn risk_map(&self) -> &Grid<f32> {
        &self.map
    }

    /// The last assessment's objects, to try other footprints against.
    pub fn predictor(&self) -> &Predictor {
        &self.predictor
    }

    /// The last assessment's horizons, in seconds, by Oliveira's Algorithm 8: one for each length
    /// of the vehicle that it travels, from 3 to 512 of them.
    pub fn horizons(&self) -> &[f64] {
        &self.path.horizons
    }
}
