//! A blob's surroundings as histograms of gradient directions, which turn and scale with it.

use core::f32::consts::TAU;

use crate::camera::Image;

/// Eight directions in each of 4 x 4 cells.
pub(super) type Descriptor = [u8; 128];

const SAMPLES: usize = 16;
const ORIENTATIONS: usize = 36;

pub(super) struct Patch<'a> {
    pub(super) image: &'a Image<f32>,
    pub(super) center: [f32; 2],
    pub(super) sigma: f32,
}

impl Patch<'_> {
    /// The direction in which most gradients point, and any that comes close.
    pub(super) fn orientations(&self) -> impl Iterator<Item = f32> + use<> {
        let mut votes = [0.0; ORIENTATIONS];
        self.for_each_gradient(0.0, 0.5, 3.0, |_, turns, strength| {
            for (bin, share) in neighbors(turns * ORIENTATIONS as f32) {
                votes[bin as usize % ORIENTATIONS] += share * strength;
            }
        });
        let around = |votes: &[f32; ORIENTATIONS], bin: usize| {
            [ORIENTATIONS - 1, 0, 1].map(|step| votes[(bin + step) % ORIENTATIONS])
        };
        for _ in 0..2 {
            votes = core::array::from_fn(|bin| around(&votes, bin).iter().sum());
        }
        let most = votes.iter().copied().fold(0.0, f32::max);
        (0..ORIENTATIONS).filter_map(move |bin| {
            let [before, here, after] = around(&votes, bin);
            let peak = bin as f32 + (before - after) / (2.0 * (before + after - 2.0 * here));
            (here > before && here > after && here >= 0.8 * most)
                .then_some(peak * TAU / ORIENTATIONS as f32)
        })
    }

    pub(super) fn describe(&self, angle: f32) -> Descriptor {
        let mut sums = [0.0_f32; 128];
        self.for_each_gradient(angle, 0.75, 8.0, |[x, y], turns, strength| {
            for (row, row_share) in neighbors(y / 4.0 + 1.5) {
                for (column, column_share) in neighbors(x / 4.0 + 1.5) {
                    if (0..4).contains(&row) && (0..4).contains(&column) {
                        for (bin, share) in neighbors(turns * 8.0) {
                            sums[(32 * row + 8 * column + bin % 8) as usize] +=
                                strength * row_share * column_share * share;
                        }
                    }
                }
            }
        });
        // Square roots of shares, so that one strong edge does not decide a match.
        let total: f32 = sums.iter().sum();
        sums.map(|sum| (512.0 * (sum / total).sqrt()) as u8)
    }

    /// Visits a square lattice that is turned by `angle`, with `spacing` sigmas between samples.
    /// Gives each sample's place in the lattice, its gradient's direction there in turns, and the
    /// gradient's strength under a bell that is `spread` samples wide.
    fn for_each_gradient(
        &self,
        angle: f32,
        spacing: f32,
        spread: f32,
        mut visit: impl FnMut([f32; 2], f32, f32),
    ) {
        let (sin, cos) = angle.sin_cos();
        let (step, middle) = (spacing * self.sigma, (SAMPLES + 1) as f32 / 2.0);
        let values: [[f32; SAMPLES + 2]; SAMPLES + 2] = core::array::from_fn(|row| {
            core::array::from_fn(|column| {
                let (x, y) = ((column as f32 - middle) * step, (row as f32 - middle) * step);
                self.sample(self.center[0] + cos * x - sin * y, self.center[1] + sin * x + cos * y)
            })
        });
        for row in 1..=SAMPLES {
            for column in 1..=SAMPLES {
                let (x, y) = (column as f32 - middle, row as f32 - middle);
                let dx = values[row][column + 1] - values[row][column - 1];
                let dy = values[row + 1][column] - values[row - 1][column];
                let bell = (-(x * x + y * y) / (2.0 * spread * spread)).exp();
                visit([x, y], dy.atan2(dx) / TAU + 1.0, (dx * dx + dy * dy).sqrt() * bell);
            }
        }
    }

    fn sample(&self, x: f32, y: f32) -> f32 {
        let size = self.image.size();
        let x = x.clamp(0.0, size.width() as f32 - 1.01);
        let y = y.clamp(0.0, size.height() as f32 - 1.01);
        let mut value = 0.0;
        for (row, row_share) in neighbors(y) {
            for (column, share) in neighbors(x) {
                value += row_share * share * self.image.at(column as usize, row as usize);
            }
        }
        value
    }
}

/// The two whole numbers round a `position` above −1, each with its share.
fn neighbors(position: f32) -> [(i32, f32); 2] {
    let low = (position + 1.0) as i32 - 1;
    let share = position - low as f32;
    [(low, 1.0 - share), (low + 1, share)]
}
