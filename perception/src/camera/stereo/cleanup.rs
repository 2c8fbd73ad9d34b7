//! From raw matches to a disparity map: a median, no specks, and gaps filled from behind.

use alloc::vec::Vec;

use super::disparity::{INFERRED, STEPS};
use crate::camera::Image;

/// A gap may be this many pixels wider than an occlusion explains, and still be filled.
const GAP_SLACK: usize = 16;

/// The median of each 3 x 3 window. The border is copied.
pub(super) fn median(raw: &Image<u16>, smooth: &mut Image<u16>) {
    let middle = |a: u16, b: u16, c: u16| a.min(b).max(a.max(b).min(c));
    let (width, height) = (raw.size().width(), raw.size().height());
    smooth.as_mut_slice().copy_from_slice(raw.as_slice());
    for y in 1..height - 1 {
        let (above, row, below) = (raw.row(y - 1), raw.row(y), raw.row(y + 1));
        let sorted = |x: usize| {
            let (a, b, c) = (above[x], row[x], below[x]);
            [a.min(b).min(c), middle(a, b, c), a.max(b).max(c)]
        };
        let smooth = &mut smooth.as_mut_slice()[y * width..][..width];
        for (x, value) in smooth.iter_mut().enumerate().take(width - 1).skip(1) {
            let (a, b, c) = (sorted(x - 1), sorted(x), sorted(x + 1));
            let (low, high) = (a[0].max(b[0]).max(c[0]), a[2].min(b[2]).min(c[2]));
            *value = middle(low, middle(a[1], b[1], c[1]), high);
        }
    }
}

/// Regions within which neighbours differ by at most a pixel of disparity.
#[derive(Clone, Debug, Default)]
pub(super) struct Regions {
    /// For each pixel, its run along the row. Run 0 is all the pixels without a match.
    runs: Vec<u32>,
    /// For each run, an earlier one of its region, or itself.
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

impl Regions {
    pub(super) fn remove_smaller(&mut self, map: &mut Image<u16>, min_size: usize) {
        let (width, values) = (map.size().width(), map.as_mut_slice());
        self.runs.resize(values.len(), 0);
        for list in [&mut self.parents, &mut self.sizes] {
            list.clear();
            list.reserve(values.len() + 1);
            list.push(0);
        }
        let joins = |value: u16, other: u16| other != 0 && value.abs_diff(other) <= STEPS;
        for start in (0..values.len()).step_by(width) {
            let (mut before, mut run, mut joined) = (0, 0, 0);
            for index in start..start + width {
                let value = values[index];
                if value == 0 {
                    run = 0;
                } else {
                    if !joins(value, before) {
                        (run, joined) = (self.parents.len() as u32, 0);
                        self.parents.push(run);
                        self.sizes.push(0);
                    }
                    self.sizes[run as usize] += 1;
                    if let Some(above) = index.checked_sub(width)
                        && self.runs[above] != joined
                        && joins(value, values[above])
                    {
                        joined = self.runs[above];
                        let (one, other) = (self.root(run), self.root(joined));
                        self.parents[one.max(other) as usize] = one.min(other);
                    }
                }
                (self.runs[index], before) = (run, value);
            }
        }
        for run in 0..self.parents.len() {
            let root = self.parents[self.parents[run] as usize];
            self.parents[run] = root;
            self.sizes[root as usize] += core::mem::take(&mut self.sizes[run]);
        }
        for (value, &run) in values.iter_mut().zip(&self.runs) {
            if (self.sizes[self.parents[run as usize] as usize] as usize) < min_size {
                *value = 0;
            }
        }
    }

    fn root(&mut self, mut run: u32) -> u32 {
        while self.parents[run as usize] != run {
            let grandparent = self.parents[self.parents[run as usize] as usize];
            (self.parents[run as usize], run) = (grandparent, grandparent);
        }
        run
    }
}

/// Gives each short gap in a row the farther of its two ends. A near object hides from the right
/// camera a strip on its left, as wide as the jump in disparity, and that strip is background.
pub(super) fn fill_gaps(map: &mut Image<u16>) {
    let width = map.size().width();
    for row in map.as_mut_slice().chunks_exact_mut(width) {
        let mut x = 0;
        while let Some(matched) = row[x..].iter().position(|&value| value == 0) {
            let start = x + matched;
            let Some(len) = row[start..].iter().position(|&value| value != 0) else { break };
            x = start + len;
            if start > 0 {
                let (left, right) = (row[start - 1], row[x]);
                if len <= GAP_SLACK + usize::from(right.saturating_sub(left) / STEPS) {
                    row[start..x].fill(left.min(right) | INFERRED);
                }
            }
        }
    }
}

/// Where the image is burnt out, as in a bright sky, a disparity can only have come from afar along
/// the paths. It is kept as inferred, or dropped.
pub(super) fn doubt_glare(map: &mut Image<u16>, image: &Image<u8>, keep: bool) {
    const WINDOW: usize = 5;
    let width = map.size().width();
    for (y, row) in map.as_mut_slice().chunks_exact_mut(width).enumerate() {
        let mut white = 0;
        for (x, &gray) in image.row(y).iter().enumerate() {
            white = if gray == u8::MAX { white + 1 } else { 0 };
            if white >= WINDOW {
                let value = &mut row[x - WINDOW / 2];
                *value = if keep { *value | INFERRED } else { 0 };
            }
        }
    }
}
