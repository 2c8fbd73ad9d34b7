//! What was stored opens whole, and what was damaged is refused.

use std::fmt::Debug;

use clearway_evidential::{
    CellMass, CommandCheckConfig, DenseMass, EvidentialGrid, Frame, Mass, MassGrid, Rule,
};
use proptest::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{from_str, to_string};

use crate::grids::{any_row, geometry, mass, row};
use crate::support::{any_cell, any_masses, seeded};

const CELL: &str = include_str!("../stored/v1/cell_mass.json");
const MASS: &str = include_str!("../stored/v1/mass.json");
const GRID: &str = include_str!("../stored/v1/evidential_grid.json");

#[track_caller]
fn comes_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    assert_eq!(from_str::<T>(&to_string(&value).unwrap()).unwrap(), value);
}

#[track_caller]
fn refused<T: DeserializeOwned + Debug>(sample: &str, from: &str, to: &str, words: &str) {
    let message = from_str::<T>(&sample.replacen(from, to, 1)).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn version_1_opens() -> Result<(), Box<dyn std::error::Error>> {
    assert_eq!(from_str::<CellMass>(CELL)?, CellMass::with_conflict(0.5, 0.25, 0.0625)?);
    assert_eq!(from_str::<CellMass>(r#"{"occupied": 0.6}"#)?, mass(0.0, 0.6));
    assert_eq!(from_str::<Rule>(r#""dubois_prade""#)?, Rule::DuboisPrade);

    let (frame, [a, b, c]) = Frame::with_singletons()?;
    let expected = Mass::new(frame, [(a, 0.75), (b | c, 0.25)])?;
    assert_eq!(from_str::<Mass>(MASS)?, expected);
    assert_eq!(from_str::<DenseMass>(MASS)?, DenseMass::try_from(&expected)?);

    let map: EvidentialGrid = from_str(GRID)?;
    assert_eq!(*map.masses(), row(&[mass(0.125, 0.75), CellMass::with_conflict(0.0, 0.25, 0.5)?]));
    assert_eq!(map.appeared().as_slice(), [0.625, 0.0]);
    assert_eq!((map.time(), map.config().free_half_life), (Some(12.5), 1.5));
    assert_eq!(serde_json::to_value(&map)?["free_memory"], serde_json::json!([0.875, 0.0]));
    comes_back(CommandCheckConfig::default());
    Ok(())
}

#[test]
fn damage_is_refused_with_its_cause() {
    refused::<CellMass>(CELL, ": 1,", ": 2,", "version is 2");
    refused::<CellMass>(CELL, "0.5", "0.25", "sum to 0.75");
    refused::<CellMass>(CELL, "free", "fre", "unknown field");
    refused::<Mass>(MASS, "[1, 2]", "[1, 3]", "hypothesis is 3");
    refused::<Mass>(MASS, "0.75", "-0.75", "the mass of {0} is -0.75");
    refused::<DenseMass>(MASS, ": 3", ": 40", "more than 16");
    refused::<EvidentialGrid>(GRID, ": 1,", ": 2,", "version is 2");
    refused::<EvidentialGrid>(GRID, "1.5", "-1.5", "free_half_life is -1.5");
    refused::<EvidentialGrid>(GRID, "[0.125, 0.0]", "[0.125]", "the length of free is 1");
    refused::<EvidentialGrid>(GRID, "0.125", "0.5", "sum to 1.25");
    refused::<EvidentialGrid>(GRID, "0.625", "7", "appeared is 7");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn masses_come_back_bit_for_bit(
        a in any_cell(),
        b in any_cell(),
        all in any_masses(&[3, 64], 3),
    ) {
        comes_back(a.combine(b, Rule::Pcr5)?);
        comes_back(Mass::combine_all(&all, Rule::DuboisPrade)?);
    }

    #[test]
    fn grids_come_back_bit_for_bit(scans in prop::collection::vec(any_row(), 3)) {
        let mut map = EvidentialGrid::new(geometry(37, 1), Default::default())?;
        let mut fused = MassGrid::new(geometry(37, 1));
        for (step, scan) in (0..).zip(&scans) {
            map.update_with_masses(scan, 0.1 * f64::from(step / 2))?;
            fused.combine(scan, Rule::Conjunctive)?;
        }
        comes_back(map);
        comes_back(fused);
    }
}
