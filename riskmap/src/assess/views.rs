//! The maps that are drawn only on request.

use clearway_occgrid::Grid;

use super::{Combination, RiskAssessor};
use crate::error::{Error, require};
use crate::footprint::Footprint;
use crate::map::{Canvas, Clip};
use crate::math::*;
use crate::prediction::{Forecast, PredictionConfig};

/// Each of these describes the last assessment, and each map is newly allocated with the geometry
/// of [`risk_map`](Self::risk_map).
impl RiskAssessor {
    /// Where the vehicle is `time` seconds from now.
    ///
    /// # Errors
    /// Unless `time` is from 0 to the horizon.
    pub fn ego_footprint(&self, time: f64) -> Result<Footprint, Error> {
        self.check_time(time)?;
        Ok(self.path.at(time).footprint())
    }

    /// For each cell, the chance that an object covers it `time` seconds from now.
    ///
    /// # Errors
    /// Unless `time` is from 0 to the horizon.
    pub fn occupancy_map(&self, time: f64) -> Result<Grid<f32>, Error> {
        self.check_time(time)?;
        let config = &self.config.prediction;
        Ok(self.draw_each(|forecast, canvas| canvas.draw(forecast, config, time, Clip::Window)))
    }

    /// The part of [`occupancy_map`](Self::occupancy_map) that lies under the vehicle at `time`.
    ///
    /// # Errors
    /// Unless `time` is from 0 to the horizon.
    pub fn intersection_map(&self, time: f64) -> Result<Grid<f32>, Error> {
        self.check_time(time)?;
        let (config, ego) = (&self.config.prediction, self.path.at(time));
        Ok(self
            .draw_each(|forecast, canvas| canvas.draw(forecast, config, time, Clip::Under(&ego))))
    }

    /// The objects' occupancy over the whole horizon (4.10), by the configured [`Combination`].
    /// Unlike the dissertation's, it leaves out the ego vehicle.
    pub fn temporal_occupancy_map(&self) -> Grid<f32> {
        let (config, horizon) = (&self.config.prediction, self.config.horizon);
        self.draw_each(|forecast, canvas| {
            let mut draw = |time| canvas.draw(forecast, config, time, Clip::Window);
            match self.config.combination {
                Combination::ClampedSum => self.path.horizons.iter().copied().for_each(draw),
                Combination::Probability if !forecast.moving => draw(0.0),
                Combination::Probability => {
                    let next = |&time: &f64| {
                        (time < horizon).then(|| next_look(forecast, config, time, horizon))
                    };
                    core::iter::successors(Some(0.0), next).for_each(draw);
                }
            }
        })
    }

    fn check_time(&self, time: f64) -> Result<(), Error> {
        require((0.0..=self.config.horizon).contains(&time), "time", time, "from 0 to the horizon")
    }

    fn draw_each(&self, draw: impl Fn(&Forecast, &mut Canvas)) -> Grid<f32> {
        let geometry = *self.risk_map().geometry();
        let mut canvas = Canvas::new(geometry, self.config.combination, self.canvas.level);
        for forecast in self.predictor.forecasts() {
            draw(forecast, &mut canvas);
            canvas.finish_object();
        }
        let mut map = Grid::new(geometry, 0.0);
        canvas.copy_to(&mut map);
        map
    }
}

/// When to draw an object again, so that it leaves a smooth trail: sooner while it is sharp.
fn next_look(forecast: &Forecast, config: &PredictionConfig, time: f64, horizon: f64) -> f64 {
    let (longest, mut scale) = (0.1 + 0.25 * time, Vector2::zeros());
    forecast.modes(config, time, |mode| scale = mode.scale);
    let looks = 2.0 * forecast.looks_needed(time, time + longest, scale);
    (time + (longest / looks.max(1.0)).max(horizon / 256.0)).min(horizon)
}
