//! Whole maps, through the library.

use clearway::mapping::{MapConfig, Mapper, Maps};
use clearway::nalgebra::{Isometry3, Point2, Point3};
use clearway::occgrid::Occupancy::{Free, Occupied, Unknown};
use clearway::sensors::Scan;
use clearway::{Pipeline, PipelineConfig};

/// A 2D scanner that goes 100 m along a corridor, whose walls are 2.02 m to each side.
fn corridor() -> impl Iterator<Item = Scan> {
    (0..200).map(|step| {
        let mut scan = Scan::new();
        (scan.time, scan.planar) = (0.1 * f64::from(step), true);
        scan.world_from_sensor = Some(Isometry3::translation(0.5 * f64::from(step), 0.0, 0.3));
        for y in [2.02, -2.02] {
            (-150..150_i16).for_each(|x| scan.push(Point3::new(0.02 * f32::from(x), y, 0.0)));
        }
        scan
    })
}

fn knows_the_corridor_at(maps: &Maps, x: f64) -> bool {
    [1.0, 2.02, 3.0].map(|y| maps.grid.occupancy_at(Point2::new(x, y))) == [Free, Occupied, Unknown]
}

#[test]
fn the_plan_holds_the_whole_run_or_says_that_it_has_rolled() {
    for max_cells in [None, Some(100_000)] {
        let mut mapper = Mapper::new(MapConfig::planar().with_max_cells(max_cells)).unwrap();
        assert!(mapper.maps().is_none());
        corridor().for_each(|scan| mapper.add(&scan).unwrap());
        let maps = mapper.maps().unwrap();
        assert_eq!((mapper.pose_counts().given, maps.has_rolled), (200, max_cells.is_some()));
        assert!(knows_the_corridor_at(maps, 98.0));
        assert_eq!(knows_the_corridor_at(maps, 1.0), max_cells.is_none());
    }
}

#[test]
fn a_pipelines_steps_keep_what_its_own_grid_has_left_behind() {
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    let mut mapper = Mapper::new(MapConfig::default()).unwrap();
    for scan in corridor() {
        let step = pipeline.step(&scan).unwrap();
        mapper.add_step(&pipeline, &step).unwrap();
    }
    assert_eq!(pipeline.occupancy().occupancy_at(Point2::new(5.0, 2.02)), Unknown);
    assert!([5.0, 98.0].iter().all(|&x| knows_the_corridor_at(mapper.maps().unwrap(), x)));
}
