//! The occupancy reward of one state: section III-B of Mouhagir et al. 2019.

mod scalar;
mod simd;

use core::fmt;
use core::ops::Range;
use core::str::FromStr;

use fearless_simd::{Level, dispatch};

use crate::grid::{Planes, PlanningGrid};
use crate::math::prelude::*;
use crate::{Error, MassWeights, RewardConfig};

/// How the cells in a state's circle become its reward. Numbers are equations of Mouhagir et al.
/// 2019, and the weights are in [`RewardConfig`].
///
/// The two combination rules multiply commonalities and keep the exponent apart, since plain
/// products underflow over a few hundred cells. A commonality below 10⁻⁹ counts as 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Rule {
    /// (11): a state is occupied or free. The whole planning grid turns binary with it: a cell is
    /// occupied, and blocks, when its occupied and conflict masses exceed its free mass.
    Binary,
    /// (15): each cell counts for the kind of mass of which it has more than half, or else as
    /// unknown.
    #[default]
    CellCount,
    /// (13): the cells combined by the conjunctive rule.
    Conjunctive,
    /// (14): the cells combined by Dempster's rule. Total conflict, where the rule is undefined,
    /// earns the `conflict` weight.
    Dempster,
}

impl Rule {
    /// Every rule.
    pub const ALL: &'static [Self] =
        &[Self::Binary, Self::CellCount, Self::Conjunctive, Self::Dempster];

    fn name(self) -> &'static str {
        match self {
            Self::Binary => "binary",
            Self::CellCount => "cell-count",
            Self::Conjunctive => "conjunctive",
            Self::Dempster => "dempster",
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Reads the names that `Display` writes, in any case and with `_` or a space for `-`.
impl FromStr for Rule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        fn letters(text: &str) -> impl Iterator<Item = char> {
            text.chars().filter(|c| !"-_ ".contains(*c)).map(|c| c.to_ascii_lowercase())
        }
        let named = |rule: &Self| letters(rule.name()).eq(letters(text));
        Self::ALL.iter().copied().find(named).ok_or(Error::UnknownRule {})
    }
}

/// 2⁻³⁰: four such factors still fit in an `f32`.
const MIN_COMMONALITY: f32 = 1.0 / (1 << 30) as f32;

/// The cells of one state: those of a block whose centres are within a radius.
struct Circle<'a> {
    planes: &'a Planes,
    stride: usize,
    columns: Range<usize>,
    rows: Range<usize>,
    /// In cells from the first cell of the block.
    center: [f32; 2],
    radius_squared: f32,
}

/// How many cells there are, and how many have over half their mass on free, occupied and conflict.
#[derive(Debug, Default)]
struct Counts {
    cells: u32,
    decided: [u32; 3],
}

/// The reward of the state centred on `position`.
pub(crate) fn state_reward(
    grid: &PlanningGrid,
    position: Point2<f64>,
    rule: Rule,
    config: &RewardConfig,
    level: Option<Level>,
) -> f64 {
    // On a coarse grid the circle must still hold a cell.
    let radius = (0.5 * config.state_diameter * grid.window.scale).max(0.75);
    let [x, y] = grid.window.coordinates(position);
    let columns = grid.window.columns(x - radius, x + radius);
    let rows = grid.window.rows(y - radius, y + radius);
    let circle = &Circle {
        planes: &grid.planes,
        stride: grid.window.width,
        center: [(x - columns.start as f64) as f32, (y - rows.start as f64) as f32],
        radius_squared: (radius * radius) as f32,
        columns,
        rows,
    };
    match rule {
        Rule::Binary => {
            let occupied = match level {
                Some(level) => dispatch!(level, simd => simd::occupied_cells(simd, circle)),
                None => scalar::occupied_cells(circle),
            };
            let is_occupied = occupied > config.max_occupied_cells;
            if is_occupied { config.occupied_reward } else { config.free_reward }
        }
        Rule::CellCount => {
            let counts = match level {
                Some(level) => dispatch!(level, simd => simd::counts(simd, circle)),
                None => scalar::counts(circle),
            };
            let [free, occupied, conflict] = counts.decided.map(f64::from);
            let unknown = f64::from(counts.cells) - free - occupied - conflict;
            let reward = weigh(&config.cell_count, [free, occupied, unknown, conflict]);
            if config.count_shares { reward / f64::from(counts.cells.max(1)) } else { reward }
        }
        Rule::Conjunctive | Rule::Dempster => {
            let products = match level {
                Some(level) => dispatch!(level, simd => simd::commonalities(simd, circle)),
                None => scalar::commonalities(circle),
            };
            combined_reward(products, rule, config)
        }
    }
}

/// `mantissa` × 2^`exponent`.
#[derive(Clone, Copy, Debug)]
struct Product {
    mantissa: f64,
    exponent: i64,
}

impl Product {
    /// The value divided by 2^`exponent`.
    fn scaled(self, exponent: i64) -> f64 {
        let biased = (self.exponent - exponent + 1023).clamp(0, 2000) as u64;
        self.mantissa * f64::from_bits(biased << 52)
    }
}

/// From the products of q(F) = m(F) + m(Ω), q(O) = m(O) + m(Ω) and q(Ω) = m(Ω).
fn combined_reward(products: [Product; 3], rule: Rule, config: &RewardConfig) -> f64 {
    let masses = |exponent| {
        let [free, occupied, unknown] = products.map(|product| product.scaled(exponent));
        [(free - unknown).max(0.0), (occupied - unknown).max(0.0), unknown]
    };
    if rule == Rule::Conjunctive {
        let [free, occupied, unknown] = masses(0);
        let conflict = (1.0 - free - occupied - unknown).max(0.0);
        return weigh(&config.conjunctive, [free, occupied, unknown, conflict]);
    }
    let possible = products.iter().filter(|product| product.mantissa > 0.0);
    let Some(exponent) = possible.map(|product| product.exponent).max() else {
        return config.dempster.conflict;
    };
    let [free, occupied, unknown] = masses(exponent);
    weigh(&config.dempster, [free, occupied, unknown, 0.0]) / (free + occupied + unknown)
}

fn weigh(weights: &MassWeights, [free, occupied, unknown, conflict]: [f64; 4]) -> f64 {
    weights.free * free
        + weights.occupied * occupied
        + weights.unknown * unknown
        + weights.conflict * conflict
}
