//! What an assessment finds.

use alloc::vec::Vec;

use crate::math::*;
use crate::severity::Impact;

/// The risk of the ego vehicle's path within the horizon. Every figure is in `[0, 1]`.
///
/// Act on [`probability`](Self::probability). `max` to `std` describe the risk map, whose cells
/// each hold the chance of a collision *on that spot*: for a small object with an uncertain
/// future that is far less than the chance of a collision somewhere. They take in the whole path,
/// also where it runs off the edge of [`risk_map`](crate::RiskAssessor::risk_map).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The probability of touching any object, if nobody reacts: `1 − Π(1 − pᵢ)`. Entering the
    /// [`stopped_margin`](crate::PredictionConfig::stopped_margin) of an object counts as touching.
    pub probability: f64,
    /// The same with each `pᵢ` weighted by its [`severity`](Impact::severity).
    pub weighted: f64,
    /// The highest cell.
    pub max: f64,
    /// The mean of the [`top_cells`](crate::RiskConfig::top_cells) highest cells.
    pub mean: f64,
    /// Their median.
    pub median: f64,
    /// Their standard deviation, as a population.
    pub std: f64,
    /// One entry for each object, in the order given.
    pub objects: Vec<ObjectRisk>,
}

/// The risk from one object.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ObjectRisk {
    /// The object's id.
    pub id: u64,
    /// The probability that it touches the vehicle at any moment within the horizon: the share of
    /// 256 evenly spread futures that do, which is right to about 0.02.
    pub probability: f64,
    /// The highest cell of a risk map with this object alone.
    pub max: f64,
    /// When, where and how badly it would hit. `None` when `probability` is 0.
    pub impact: Option<Impact>,
}

impl ObjectRisk {
    /// `probability` times the impact's [`severity`](Impact::severity).
    pub fn weighted(&self) -> f64 {
        self.impact.map_or(0.0, |impact| self.probability * impact.severity)
    }

    pub(super) fn none(id: u64) -> Self {
        Self { id, probability: 0.0, max: 0.0, impact: None }
    }
}

impl Risk {
    /// Fills in the totals. `top` is scratch space, as long as the number of cells to describe.
    pub(super) fn summarise<'a>(
        &mut self,
        tiles: impl Iterator<Item = &'a [f32]>,
        top: &mut [f32],
    ) {
        self.probability = self.objects.iter().map(|object| object.probability).fold(0.0, either);
        self.weighted = self.objects.iter().map(ObjectRisk::weighted).fold(0.0, either);

        let count = top.len();
        top.fill(0.0);
        for tile in tiles {
            let lowest = top[count - 1];
            if !tile.iter().fold(false, |higher, &cell| higher | (cell > lowest)) {
                continue;
            }
            for &cell in tile {
                if cell > top[count - 1] {
                    let place = top.partition_point(|&higher| higher >= cell);
                    top.copy_within(place..count - 1, place + 1);
                    top[place] = cell;
                }
            }
        }
        let cells = || top.iter().map(|&cell| f64::from(cell));
        self.max = top[0].into();
        self.mean = cells().sum::<f64>() / count as f64;
        self.median = (f64::from(top[count / 2]) + f64::from(top[(count - 1) / 2])) / 2.0;
        self.std =
            (cells().map(|cell| (cell - self.mean).powi(2)).sum::<f64>() / count as f64).sqrt();
    }
}
