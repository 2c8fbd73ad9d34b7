//! Series over time, in bounded memory.

use serde::Serialize;

use super::{clipped, rounded};

const MAX_SERIES: usize = 32;
/// Each takes at most 35 bytes of the page at ordinary magnitudes, so all series take about 2 MB.
const MAX_SAMPLES: usize = 2000;

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Plots(Vec<Plot>);

#[derive(Clone, Debug, Serialize)]
struct Plot {
    title: String,
    series: Vec<Series>,
}

#[derive(Clone, Debug, Serialize)]
struct Series {
    name: String,
    samples: Vec<[f64; 2]>,
}

impl Plots {
    pub(super) fn push(&mut self, title: &str, name: &str, time: f64, value: f64) {
        let (title, name) = (clipped(title), clipped(name));
        let has_room = self.0.iter().map(|plot| plot.series.len()).sum::<usize>() < MAX_SERIES;
        if has_room && self.0.iter().all(|plot| plot.title != title) {
            self.0.push(Plot { title: title.clone(), series: Vec::new() });
        }
        let Some(plot) = self.0.iter_mut().find(|plot| plot.title == title) else { return };
        if has_room && plot.series.iter().all(|series| series.name != name) {
            plot.series.push(Series { name: name.clone(), samples: Vec::new() });
        }
        if let Some(series) = plot.series.iter_mut().find(|series| series.name == name) {
            // Rounded down, so that a sample is never later than the frame it belongs to.
            series.push([((time * 1e3).floor() / 1e3).min(time), rounded(value)]);
        }
    }

    /// The newest `count` samples of each series.
    pub(super) fn tail(&self, count: usize) -> Self {
        let tail = |series: &Series| Series {
            name: series.name.clone(),
            samples: series.samples[series.samples.len().saturating_sub(count)..].to_vec(),
        };
        let plots = self.0.iter().map(|plot| Plot {
            title: plot.title.clone(),
            series: plot.series.iter().map(tail).collect(),
        });
        Self(plots.collect())
    }
}

impl Series {
    fn push(&mut self, sample: [f64; 2]) {
        if self.samples.len() == MAX_SAMPLES {
            self.keep_extremes();
        }
        self.samples.push(sample);
    }

    /// Keeps the lowest and highest sample of each of a few hundred equal spans of time.
    fn keep_extremes(&mut self) {
        self.samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let start = self.samples[0][0];
        let span = (self.samples[MAX_SAMPLES - 1][0] - start) / (MAX_SAMPLES / 4) as f64;
        let index = |sample: &[f64; 2]| ((sample[0] - start) / span) as usize;
        let mut kept = Vec::with_capacity(MAX_SAMPLES);
        for run in self.samples.chunk_by(|a, b| index(a) == index(b)) {
            let lowest = run.iter().fold(run[0], |a, &b| if b[1] < a[1] { b } else { a });
            let highest = run.iter().fold(run[0], |a, &b| if b[1] > a[1] { b } else { a });
            kept.extend(if lowest[0] < highest[0] { [lowest, highest] } else { [highest, lowest] });
        }
        kept.dedup();
        self.samples = kept;
    }
}
