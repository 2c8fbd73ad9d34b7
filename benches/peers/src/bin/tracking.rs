//! Our filters and kfilter's on one track: `tracking SIDE STATES POSITIONS_FILE`.
//!
//! Every side gets the same dense matrices at run time, so none gains from knowing the model.

use std::hint::black_box;

use anyhow::{Context, Result, bail};
use clearway_peers::median_seconds;
use clearway_tracking::{
    ConstantAcceleration, ConstantVelocity, Estimate, Filter, KalmanBatch, KalmanFilter,
    LinearMeasurement, LinearMotion, MotionModel, UnscentedConfig, UnscentedKalmanFilter,
};
use kfilter::measurement::Measurement;
use kfilter::{KalmanFilter as _, KalmanPredict, KalmanUpdate};
use nalgebra::{Matrix2, SMatrix, SVector, Vector2};

const DT: f64 = 0.1;
const RUNS: usize = 101;
const BATCH: usize = 256;

struct Problem<const N: usize> {
    transition: SMatrix<f64, N, N>,
    process_noise: SMatrix<f64, N, N>,
    observation: SMatrix<f64, 2, N>,
    measurement_noise: Matrix2<f64>,
    positions: Vec<Vector2<f64>>,
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [side, states, path] = &arguments[..] else {
        bail!("usage: tracking SIDE STATES POSITIONS_FILE")
    };
    let numbers = std::fs::read_to_string(path).with_context(|| path.clone())?;
    let numbers: Vec<f64> = numbers.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let positions = numbers.chunks_exact(2).map(Vector2::from_column_slice).collect();
    let (seconds, mean) = match states.as_str() {
        "4" => Problem::<4>::new(ConstantVelocity::new(1.0)?, positions).time::<9>(side),
        "6" => Problem::<6>::new(ConstantAcceleration::new(1.0)?, positions).time::<13>(side),
        _ => bail!("STATES is 4 or 6"),
    }?;
    println!("{}", serde_json::json!({ "seconds": seconds, "mean": mean }));
    Ok(())
}

impl<const N: usize> Problem<N> {
    fn new(model: impl MotionModel<f64, N>, positions: Vec<Vector2<f64>>) -> Self {
        black_box(Self {
            transition: model.jacobian(&SVector::zeros(), DT),
            process_noise: model.noise(&SVector::zeros(), DT),
            observation: SMatrix::identity(),
            measurement_noise: Matrix2::identity() * 0.04,
            positions,
        })
    }

    /// The seconds for one prediction and update, and the last mean. `POINTS` is `2·N + 1`.
    fn time<const POINTS: usize>(&self, side: &str) -> Result<(f64, Vec<f64>)> {
        let model = LinearMotion::new(self.transition, self.process_noise)?;
        let sensor = LinearMeasurement::new(self.observation, self.measurement_noise)?;
        let start = Estimate::from_std([0.0; N], [1.0; N])?;
        // kfilter is built on another release of nalgebra, so matrices cross as arrays.
        let (transition, noise) = (self.transition.data.0.into(), self.process_noise.data.0.into());
        let (zero, unit) = ([0.0; N].into(), start.covariance().data.0.into());
        let batches: Vec<_> =
            self.positions.iter().map(|&position| [Some(position); BATCH]).collect();

        let run = || match side {
            "kalman" => self.ours(KalmanFilter::new(model, start), &sensor),
            "unscented" => self.ours(
                UnscentedKalmanFilter::new(model, start, UnscentedConfig::default())?,
                &sensor,
            ),
            "batch" => {
                let mut batch = KalmanBatch::new(model);
                (0..BATCH).for_each(|_| batch.push(start));
                batches.iter().try_for_each(|positions| batch.step(DT, &sensor, positions))?;
                Ok(batch.get(BATCH - 1).context("an empty batch")?.mean().as_slice().to_vec())
            }
            "kfilter" => {
                let mut filter =
                    kfilter::KalmanLinearNoInput::<f64, N>::new(transition, noise, zero, unit);
                self.theirs(&mut filter)?;
                Ok(filter.state().as_slice().to_vec())
            }
            "kfilter-unscented" => {
                let system = kfilter::system::LinearNoInputSystem::new(transition, noise, zero);
                let points =
                    kfilter::UKFParameters::new(1.0, 2.0, 0.0).ok().context("bad parameters")?;
                let mut filter =
                    kfilter::UKFLinearNoInput::<f64, N, POINTS>::new_custom_with_params(
                        system, unit, points,
                    );
                self.theirs(&mut filter)?;
                Ok(filter.state().as_slice().to_vec())
            }
            _ => bail!("no side is named {side}"),
        };
        let mean = run()?;
        let steps = self.positions.len() * if side == "batch" { BATCH } else { 1 };
        Ok((median_seconds(RUNS, run) / steps as f64, mean))
    }

    #[inline(never)]
    fn ours(
        &self,
        mut filter: impl Filter<f64, N>,
        sensor: &LinearMeasurement<f64, N, 2>,
    ) -> Result<Vec<f64>> {
        for position in &self.positions {
            filter.predict(DT)?;
            filter.update(sensor, position)?;
        }
        Ok(filter.estimate().mean().as_slice().to_vec())
    }

    #[inline(never)]
    fn theirs<F>(&self, filter: &mut F) -> Result<()>
    where
        F: KalmanPredict<f64, N>
            + KalmanUpdate<f64, N, 2, kfilter::measurement::LinearMeasurement<f64, N, 2>>,
    {
        let (observation, noise) =
            (self.observation.data.0.into(), self.measurement_noise.data.0.into());
        let mut measurement =
            kfilter::measurement::LinearMeasurement::new(observation, noise, [0.0; 2].into());
        for position in &self.positions {
            filter.predict().ok().context("kfilter failed to predict")?;
            measurement.set_measurement(position.data.0.into());
            filter.update(&measurement).ok().context("kfilter failed to update")?;
        }
        Ok(())
    }
}
