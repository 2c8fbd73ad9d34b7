//! The stored forms of automata and reach sets. Loading repeats the constructors' checks.

use alloc::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::automaton::{Attitude, MovementAutomaton, MovementRule};
use crate::error::{Error, at_most, require};
use crate::grid::{AvoidanceGrid, AvoidanceGridConfig};
use crate::set::tree::{Link, Tree};
use crate::set::{MAX_NODES, ReachSet};

const VERSION: u32 = 1;

fn check_version(version: u32) -> Result<(), Error> {
    require(version == VERSION, "version", version.into(), "1")
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredAutomaton {
    version: u32,
    movement_duration: f64,
    movements: Vec<MovementRule>,
    attitudes: Vec<Attitude>,
}

impl Serialize for MovementAutomaton {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { duration, movements, attitudes } = self.clone();
        StoredAutomaton { version: VERSION, movement_duration: duration, movements, attitudes }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MovementAutomaton {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredAutomaton { version, movement_duration: duration, movements, attitudes } =
            StoredAutomaton::deserialize(deserializer)?;
        check_version(version)
            .and_then(|()| Self { duration, movements, attitudes }.validated())
            .map_err(de::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredSet {
    version: u32,
    automaton: MovementAutomaton,
    grid: AvoidanceGridConfig,
    /// One for each of the automaton's attitudes.
    trees: Vec<Vec<Link>>,
}

impl StoredSet {
    fn load(self) -> Result<ReachSet, Error> {
        let Self { version, automaton, grid, trees } = self;
        check_version(version)?;
        let grid = AvoidanceGrid::new(grid)?;
        let matches = trees.len() == automaton.attitudes.len();
        require(matches, "the number of trees", trees.len() as f64, "the number of attitudes")?;
        at_most("nodes in the reach set", trees.iter().map(Vec::len).sum(), MAX_NODES)?;
        let trees = (trees.iter().enumerate())
            .map(|(attitude, links)| Tree::new(&automaton, &grid, attitude, links))
            .collect::<Result<_, _>>()?;
        ReachSet { automaton, grid, trees }.validated()
    }
}

impl Serialize for ReachSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let links = |tree: &Tree| tree.nodes[1..].iter().map(|n| (n.parent, n.movement)).collect();
        let stored = StoredSet {
            version: VERSION,
            automaton: self.automaton.clone(),
            grid: self.grid.config().clone(),
            trees: self.trees.iter().map(links).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for ReachSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredSet::deserialize(deserializer)?.load().map_err(de::Error::custom)
    }
}
