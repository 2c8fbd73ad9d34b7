//! Semi-global matching along four paths, in memory that does not grow with the image's height.
//!
//! Rows are finished from the top, a band at a time. The upward path, without which a road's
//! disparity would lag behind the truth, starts afresh a few rows beneath each band.

use alloc::vec::Vec;

use super::StereoConfig;
use super::disparity::STEPS;
use super::features::RowFeatures;
use super::kernels::{Block, Claims, Kernels, LANES};
use crate::camera::Image;

const BAND: usize = 16;
const RUN_UP: usize = 8;
const KEPT_ROWS: usize = BAND + RUN_UP;
/// The cost of a match beyond the right image's edge. It is middling, so that a pixel whose true
/// match is there follows its neighbours and is dropped, rather than take a false one in view.
const UNSEEN_COST: u8 = 12;
/// An edge of this many grey levels halves what a jump costs beyond a step.
const EDGE_CONTRAST: usize = 8;

type Row = Vec<Block>;
/// P₁ and P₂, by the contrast between two neighbours.
type Penalties = [[u8; 2]; 256];

pub(super) fn penalties(config: &StereoConfig) -> Penalties {
    let extra = usize::from(config.jump_penalty - config.step_penalty);
    core::array::from_fn(|contrast| {
        let extra = extra * EDGE_CONTRAST / (EDGE_CONTRAST + contrast);
        [config.step_penalty, config.step_penalty + extra as u8]
    })
}

#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    features: [RowFeatures; 2],
    /// Row `y` is at `y % KEPT_ROWS` of each of these two.
    costs: [Row; KEPT_ROWS],
    upward: [Row; KEPT_ROWS],
    /// The row before, and this one.
    downward: [Row; 2],
    rightward: Row,
    leftward: Row,
    totals: Vec<u16>,
    claimed_totals: Vec<u16>,
    claimants: Vec<u16>,
    winners: Vec<u16>,
}

/// What stays the same throughout a pair of images.
pub(super) struct Search<'a> {
    left: &'a Image<u8>,
    right: &'a Image<u8>,
    /// Blocks for each pixel.
    blocks: usize,
    max_disparity: usize,
    margin: u16,
    penalties: &'a Penalties,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        left: &'a Image<u8>,
        right: &'a Image<u8>,
        config: &StereoConfig,
        penalties: &'a Penalties,
    ) -> Self {
        let max_disparity = config.max_disparity.min(left.size().width());
        let (blocks, margin) = (max_disparity.div_ceil(LANES), (config.uniqueness * 256.0) as u16);
        Self { left, right, blocks, max_disparity, margin, penalties }
    }

    #[inline(always)]
    fn penalties(&self, one: u8, other: u8) -> [u8; 2] {
        self.penalties[usize::from(one.abs_diff(other))]
    }

    /// Extends the paths of all columns from row `from` to row `to`.
    #[inline(always)]
    fn extend_columns(
        &self,
        kernels: impl Kernels,
        [from, to]: [usize; 2],
        [previous, costs]: [&[Block]; 2],
        path: &mut [Block],
    ) {
        let blocks = self.blocks;
        for (x, (&one, &other)) in self.left.row(from).iter().zip(self.left.row(to)).enumerate() {
            let (at, penalties) = (x * blocks, self.penalties(one, other));
            let (previous, costs) = (&previous[at..][..blocks], &costs[at..][..blocks]);
            kernels.extend(previous, costs, penalties, &mut path[at..][..blocks]);
        }
    }
}

impl Paths {
    /// Fills `disparities` in `STEPS`ths of a pixel, with 0 where there is no sure match.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        kernels: impl Kernels,
        search: &Search<'_>,
        disparities: &mut [u16],
    ) {
        // A second copy for the default range, in which the loops over blocks are unrolled.
        if search.blocks == 4 {
            self.run_bands(kernels, &Search { blocks: 4, ..*search }, disparities);
        } else {
            self.run_bands(kernels, search, disparities);
        }
    }

    #[inline(always)]
    fn run_bands(&mut self, kernels: impl Kernels, search: &Search<'_>, disparities: &mut [u16]) {
        let (width, height) = (search.left.size().width(), search.left.size().height());
        self.resize(width, search.blocks);
        let mut compared = 0;
        for top in (0..height).step_by(BAND) {
            let end = (top + KEPT_ROWS).min(height);
            for y in compared..end {
                self.compare_row(kernels, search, y);
            }
            compared = end;
            let last = (end - 1) % KEPT_ROWS;
            self.upward[last].copy_from_slice(&self.costs[last]);
            for y in (top..end - 1).rev() {
                let rows = self.upward.get_disjoint_mut([(y + 1) % KEPT_ROWS, y % KEPT_ROWS]);
                let [below, path] = rows.expect("neighbouring rows have different places");
                let costs = &self.costs[y % KEPT_ROWS];
                search.extend_columns(kernels, [y + 1, y], [below, costs], path);
            }
            for y in top..(top + BAND).min(height) {
                self.downward.swap(0, 1);
                let ([above, path], costs) = (&mut self.downward, &self.costs[y % KEPT_ROWS]);
                if y == 0 {
                    path.copy_from_slice(costs);
                } else {
                    search.extend_columns(kernels, [y - 1, y], [above, costs], path);
                }
                self.cross_row(kernels, search, y);
                self.choose(kernels, search, y, &mut disparities[y * width..][..width]);
            }
        }
    }

    fn resize(&mut self, width: usize, blocks: usize) {
        let rows = self.costs.iter_mut().chain(&mut self.upward).chain(&mut self.downward);
        for row in rows.chain([&mut self.rightward, &mut self.leftward]) {
            row.resize(width * blocks, [0; LANES]);
        }
        self.totals.resize(blocks * LANES, 0);
        self.claimed_totals.resize(width + blocks * LANES, 0);
        self.claimants.resize(width + blocks * LANES, 0);
        self.winners.resize(width, 0);
    }

    #[inline(always)]
    fn compare_row(&mut self, kernels: impl Kernels, search: &Search<'_>, y: usize) {
        let (width, levels) = (search.left.size().width(), search.blocks * LANES);
        for (features, image) in self.features.iter_mut().zip([search.left, search.right]) {
            features.describe(image, y);
        }
        self.features[1].mirror(levels);
        let [left, right] =
            [0, 1].map(|side| self.features[side].planes.each_ref().map(Vec::as_slice));
        for (x, costs) in self.costs[y % KEPT_ROWS].chunks_exact_mut(search.blocks).enumerate() {
            let candidates = |plane: usize| &right[plane][width - 1 - x..][..levels];
            kernels.compare(
                [left[0][x], left[1][x], left[2][x], left[3][x]],
                [candidates(0), candidates(1), candidates(2), candidates(3)],
                costs,
            );
            if x < levels {
                costs.as_flattened_mut()[x + 1..].fill(UNSEEN_COST);
            }
        }
    }

    /// Both directions go in one loop, so that each runs while the other waits for its minimum.
    #[inline(always)]
    fn cross_row(&mut self, kernels: impl Kernels, search: &Search<'_>, y: usize) {
        let (row, blocks) = (search.left.row(y), search.blocks);
        let costs = &self.costs[y % KEPT_ROWS][..];
        let (rightward, leftward) = (&mut self.rightward[..], &mut self.leftward[..]);
        let last = row.len() - 1;
        rightward[..blocks].copy_from_slice(&costs[..blocks]);
        leftward[last * blocks..].copy_from_slice(&costs[last * blocks..]);
        for x in 1..=last {
            let (previous, path) = rightward[(x - 1) * blocks..].split_at_mut(blocks);
            let penalties = search.penalties(row[x - 1], row[x]);
            kernels.extend(
                previous,
                &costs[x * blocks..][..blocks],
                penalties,
                &mut path[..blocks],
            );

            let x = last - x;
            let (path, previous) = leftward[x * blocks..].split_at_mut(blocks);
            let penalties = search.penalties(row[x + 1], row[x]);
            kernels.extend(&previous[..blocks], &costs[x * blocks..][..blocks], penalties, path);
        }
    }

    /// Gives each pixel its cheapest disparity, unless another is nearly as cheap, or the pixel
    /// that it points to in the right image has a better match elsewhere.
    #[inline(always)]
    fn choose(&mut self, kernels: impl Kernels, search: &Search<'_>, y: usize, row: &mut [u16]) {
        let (blocks, last) = (search.blocks, row.len() - 1);
        self.claimed_totals.fill(u16::MAX);
        let paths =
            [&self.upward[y % KEPT_ROWS], &self.downward[1], &self.rightward, &self.leftward];
        let (paths, totals) = (paths.map(Vec::as_slice), &mut self.totals[..blocks * LANES]);
        for (x, disparity) in row.iter_mut().enumerate() {
            let path = |index: usize| &paths[index][x * blocks..][..blocks];
            let claims = Claims {
                totals: &mut self.claimed_totals[last - x..],
                disparities: &mut self.claimants[last - x..],
            };
            let paths = [path(0), path(1), path(2), path(3)];
            let contenders = kernels.contenders(paths, search.margin, totals, claims);
            // At either end of the range, the true minimum may lie beyond it.
            let best = sole_winner(totals, contenders)
                .filter(|&best| best > 0 && best <= x && best + 1 < search.max_disparity);
            self.winners[x] = best.unwrap_or(0) as u16;
            *disparity = best.map_or(0, |best| between_pixels(totals, best));
        }
        for (x, (disparity, &winner)) in row.iter_mut().zip(&self.winners).enumerate() {
            if self.claimants[last - x + usize::from(winner)].abs_diff(winner) > 1 {
                *disparity = 0;
            }
        }
    }
}

#[inline(always)]
fn sole_winner(totals: &[u16], [first, last]: [usize; 2]) -> Option<usize> {
    let second = (first + 1).min(last);
    let best = if totals[second] < totals[first] { second } else { first };
    (last <= best + 1 && totals[best] <= totals[last]).then_some(best)
}

/// Where two lines of opposite slope through the three totals meet. Census costs rise like a V,
/// and a parabola would pull the result towards whole pixels.
#[inline(always)]
fn between_pixels(totals: &[u16], best: usize) -> u16 {
    let (before, after) = (f32::from(totals[best - 1]), f32::from(totals[best + 1]));
    let slope = (before.max(after) - f32::from(totals[best])).max(1.0);
    ((best as f32 + (before - after) / (2.0 * slope)) * f32::from(STEPS) + 0.5) as u16
}
