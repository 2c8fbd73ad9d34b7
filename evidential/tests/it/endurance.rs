//! Long runs and many sources.

use clearway_evidential::{CellMass, CellState, DenseMass, Mass, MassFunction, Real, Rule};

use crate::support::assert_same;

fn sightings<T: Real>() -> [CellMass<T>; 2] {
    let mass = T::from(0.75).unwrap();
    [CellMass::from_free(mass).unwrap(), CellMass::from_occupied(mass).unwrap()]
}

#[test]
fn a_million_fusions_in_f32_do_not_lock_a_cell() {
    let [crossed, hit] = sightings::<f32>();
    for rule in [Rule::Dempster, Rule::Yager, Rule::DuboisPrade, Rule::Pcr5, Rule::Murphy] {
        let fuse = |cell: CellMass, scan, count| {
            (0..count).fold(cell, |cell, _| cell.combine(scan, rule).unwrap())
        };
        let settled = fuse(CellMass::vacuous(), crossed, 1_000_000);
        assert_eq!(settled.state(), CellState::Free);
        // Each hit multiplies the odds by 4, and 4³⁰ is just above 10¹⁸.
        assert_eq!(fuse(settled, hit, 31).state(), CellState::Occupied, "{rule:?}");
    }
}

#[test]
fn a_million_fusions_in_f32_do_not_drift_from_f64() {
    fn run<T: Real>(rule: Rule) -> CellMass<T> {
        let (sightings, reliability) = (sightings::<T>(), T::from(0.9375).unwrap());
        (0..1_000_000_u32).fold(CellMass::vacuous(), |cell, step| {
            let scan = sightings[(step.wrapping_mul(2_654_435_761) >> 31) as usize];
            cell.discount(reliability).unwrap().combine(scan, rule).unwrap()
        })
    }
    for rule in [Rule::Conjunctive, Rule::Dempster, Rule::Pcr5] {
        let cell = run::<f32>(rule);
        assert_same(&cell, &run::<f64>(rule), 1e-6);
        assert!((cell.focal_sets().map(|focal| focal.1).sum::<f32>() - 1.0).abs() < 3e-7);
    }
}

#[test]
fn the_general_masses_do_not_lock_either() {
    let [crossed, hit] = sightings::<f32>().map(Mass::from);
    let mut sparse = Mass::vacuous(hit.frame());
    let mut dense = DenseMass::try_from(&sparse).unwrap();
    for scan in [&crossed; 1000].into_iter().chain([&hit; 31]) {
        sparse = sparse.combine(scan, Rule::Dempster).unwrap();
        dense = dense.combine(&scan.try_into().unwrap(), Rule::Dempster).unwrap();
    }
    assert!(sparse.belief(CellMass::OCCUPIED_SET) > 0.5);
    assert!(dense.belief(CellMass::OCCUPIED_SET) > 0.5);
}

#[test]
fn thousands_of_sources_do_not_underflow() {
    let [crossed, hit] = sightings::<f64>();
    // One hit more than crossings leaves odds of 4 to 1.
    let cells = [vec![crossed; 2000], vec![hit; 2001]].concat();
    let expected = CellMass::new(0.2, 0.8).unwrap();
    let sparse: Vec<_> = cells.iter().map(|&cell| Mass::from(cell)).collect();
    let dense: Vec<_> = sparse.iter().map(|mass| DenseMass::try_from(mass).unwrap()).collect();
    assert_same(&CellMass::combine_all(&cells, Rule::Dempster).unwrap(), &expected, 1e-9);
    assert_same(&Mass::combine_all(&sparse, Rule::Dempster).unwrap(), &expected, 1e-9);
    assert_same(&DenseMass::combine_all(&dense, Rule::Dempster).unwrap(), &expected, 1e-9);
}

#[test]
fn two_state_rules_do_not_allocate() {
    let [crossed, hit] = sightings::<f32>();
    let allocations = allocation_counter::measure(|| {
        for &rule in Rule::ALL {
            std::hint::black_box(crossed.combine(hit, rule).unwrap());
            std::hint::black_box(CellMass::combine_all(&[crossed, hit, hit], rule).unwrap());
        }
    });
    assert_eq!(allocations.count_total, 0);
}
