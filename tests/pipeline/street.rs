//! The pipeline against the simulator's truth.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Barrier, Mutex};

use clearway::nalgebra::{Isometry3, Point2, Vector3};
use clearway::occgrid::Occupancy;
use clearway::perception::{Class, Segmentation};
use clearway::pipeline::{Classifier, Context, Mounting, PoseSource, Step, Timings};
use clearway::sensors::{Scan, Source};
use clearway::sim::{Body, Street};
use clearway::{Pipeline, PipelineConfig, tracking};

use crate::scans;

fn pipeline() -> Pipeline {
    Pipeline::new(PipelineConfig::default()).unwrap()
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn movers_are_tracked_and_the_pedestrian_is_a_risk() {
    let (mut street, mut pipeline, mut scan) = (Street::new(1), pipeline(), Scan::new());
    let (mut found, mut errors, mut steps) = (BTreeSet::new(), Vec::new(), Vec::new());
    while street.read(&mut scan).unwrap() {
        steps.push(pipeline.step(&scan).unwrap());
        for track in pipeline.tracks().filter(|track| track.moving) {
            let distance = |body: &Body| {
                body.world_from_body.inverse_transform_point(&track.position).coords.norm()
            };
            let movers =
                street.bodies().iter().enumerate().filter(|(_, b)| b.velocity.norm() > 0.0);
            let (index, body) =
                movers.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).unwrap();
            assert!(distance(body) < body.length / 2.0 + 2.0, "{track:?} at {} s", scan.time);
            found.insert(index);
            errors.push((scan.time, track.id, (track.velocity - body.velocity).norm()));
        }
    }
    assert_eq!(found.len(), 4, "three cars and a pedestrian");
    let large: Vec<_> = errors.iter().filter(|(_, _, error)| *error >= 1.0).collect();
    assert!(large.len() * 20 < errors.len(), "of {}: {large:.1?}", errors.len());

    // At 8 m/s the vehicle would meet the pedestrian after 7 s. Until 3 s, that is over the horizon.
    let peak = |steps: &[Step]| steps.iter().map(|step| step.risk).fold(0.0, f64::max);
    assert!(peak(&steps[5..20]) < 0.2, "{}", peak(&steps[5..20]));
    assert!(peak(&steps[40..60]) > peak(&steps[5..20]));
    assert!(steps[1..35].iter().all(|step| step.command.brake.is_none()));
}

#[test]
fn the_grid_shows_road_cars_and_what_is_hidden() {
    let mut pipeline = pipeline();
    for scan in scans(Street::new(2), 15) {
        pipeline.step(&scan).unwrap();
    }
    let at = |x, y| pipeline.occupancy().occupancy_at(Point2::new(x, y));
    assert_eq!(at(18.0, -1.8), Occupancy::Free);
    assert_eq!(at(12.5, -4.3), Occupancy::Occupied, "the side of a parked car");
    assert_eq!(at(18.0, 16.0), Occupancy::Unknown, "inside a house");
}

/// Everything a run decides, as text, since timings are all that may differ.
fn outcome(scans: &[Scan], mut pipeline: Pipeline) -> String {
    let steps = scans.iter().map(|scan| {
        let mut step = pipeline.step(scan).unwrap();
        step.timings = Timings::default();
        format!("{step:?} {:?} {:?}", pipeline.tracks().collect::<Vec<_>>(), pipeline.plan())
    });
    steps.collect::<String>() + &format!("{:?}", pipeline.evidence().masses())
}

#[test]
fn the_thread_count_changes_nothing() {
    let scans = scans(Street::new(3), 8);
    for use_poses in [true, false] {
        let mut config = PipelineConfig::default();
        config.use_poses = use_poses;
        let run = || outcome(&scans, Pipeline::new(config.clone()).unwrap());
        assert!(on_threads(1, run) == on_threads(3, run));
    }
}

#[test]
fn the_scalar_twins_drive_the_same_way() {
    let (mut simd, mut scalar) = (pipeline(), pipeline());
    scalar.set_simd(false);
    for scan in scans(Street::new(3), 8) {
        let (a, b) = (simd.step(&scan).unwrap(), scalar.step(&scan).unwrap());
        assert!((a.command.curvature - b.command.curvature).abs() < 1e-6);
        assert!((a.command.speed - b.command.speed).abs() < 1e-3 && (a.risk - b.risk).abs() < 0.01);
    }
}

/// What each thread of a pool allocates in a fourth `lap`.
fn allocations_on_each(threads: usize, lap: &mut (dyn FnMut() + Send)) -> Vec<u64> {
    let (lap, done) = (Mutex::new(lap), AtomicBool::new(false));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| (0..3).for_each(|_| lap.lock().unwrap()()));
    let work = |is_first| {
        if is_first {
            let outcome = catch_unwind(AssertUnwindSafe(|| lap.lock().unwrap()()));
            done.store(true, Relaxed);
            outcome.unwrap();
        }
        while !done.load(Relaxed) {
            rayon::yield_now();
        }
    };
    let start = Barrier::new(threads);
    pool.broadcast(|thread| {
        start.wait();
        allocation_counter::measure(|| work(thread.index() == 0)).count_total
    })
}

#[test]
fn a_step_allocates_nothing_once_warm() {
    let mut scans = scans(Street::new(4), 12);
    for (use_poses, threads) in [(true, 1), (false, 1), (true, 2)] {
        let mut config = PipelineConfig::default();
        config.use_poses = use_poses;
        let mut pipeline = Pipeline::new(config).unwrap();
        // There and back, so that later laps meet no busier scan than the first ones did.
        let (mut time, order) = (0.0, (0..11).chain((1..12).rev()));
        let mut lap = || {
            for index in order.clone() {
                time += 0.1;
                scans[index].time = time;
                pipeline.step(&scans[index]).unwrap();
            }
        };
        let counts = allocations_on_each(threads, &mut lap);
        assert!(counts.iter().all(|&count| count == 0), "use_poses = {use_poses}: {counts:?}");
    }
}

/// The last step and the moving tracks after twelve scans, each put through `change`.
fn movers(config: PipelineConfig, change: impl Fn(&Scan) -> Scan) -> (Step, Vec<tracking::Track>) {
    let mut pipeline = Pipeline::new(config).unwrap();
    let steps = scans(Street::new(5), 12).into_iter().map(|scan| pipeline.step(&change(&scan)));
    let last = steps.map(Result::unwrap).last().unwrap();
    (last, pipeline.tracks().filter(|track| track.moving).copied().collect())
}

fn has_car_ahead(tracks: &[tracking::Track]) -> bool {
    tracks.iter().any(|track| (track.velocity.x - 9.5).hypot(track.velocity.y) < 0.7)
}

#[test]
fn utm_coordinates_and_unix_times_work() {
    let (step, tracks) = movers(PipelineConfig::default(), |scan| {
        let mut scan = scan.clone();
        scan.time += 1.7e9;
        let far = Isometry3::translation(3e5, -5.2e6, 310.0);
        scan.world_from_sensor = scan.world_from_sensor.map(|pose| far * pose);
        scan
    });
    assert!((step.velocity.x - 8.0).abs() < 1e-3 && step.command.brake.is_none(), "{step:?}");
    assert!(has_car_ahead(&tracks), "{tracks:?}");
}

#[test]
fn a_turned_and_upside_down_sensor_needs_only_its_mounting() {
    let mut mounting = Mounting::default();
    (mounting.roll, mounting.yaw) = (PI, 0.8);
    let vehicle_from_sensor = mounting.vehicle_from_sensor();
    for use_poses in [true, false] {
        let mut config = PipelineConfig::default();
        (config.mounting, config.use_poses) = (Some(mounting), use_poses);
        let (step, tracks) = movers(config, |level| {
            let mut scan = Scan::new();
            scan.time = level.time;
            scan.world_from_sensor = level.world_from_sensor.map(|pose| pose * vehicle_from_sensor);
            let turn = vehicle_from_sensor.inverse().cast::<f32>();
            level.points().iter().for_each(|point| scan.push(turn * point));
            scan
        });
        assert!((step.velocity.x - 8.0).abs() < 0.3 && step.velocity.y.abs() < 0.3, "{step:?}");
        assert_eq!(step.pose_source == PoseSource::Given, use_poses);
        assert!(has_car_ahead(&tracks), "{tracks:?}");
    }
}

#[test]
fn two_half_scanners_make_one_map() {
    let mut pipeline = pipeline();
    for whole in scans(Street::new(6), 6) {
        // The second scanner's clock is a little behind.
        for (scanner, side, delay) in [(0, 1.0, 0.0), (1, -1.0, -0.002)] {
            let mut scan = Scan::new();
            (scan.scanner, scan.time) = (scanner, whole.time + delay);
            scan.world_from_sensor = whole.world_from_sensor;
            scan.vehicle_from_sensor = Some(Isometry3::new(Vector3::z() * 1.8, Vector3::zeros()));
            whole.points().iter().filter(|p| p.y * side > 0.0).for_each(|&p| scan.push(p));
            assert_eq!(pipeline.step(&scan).unwrap().time, whole.time);
        }
    }
    let at = |x, y| pipeline.occupancy().occupancy_at(Point2::new(x, y));
    assert_eq!([at(12.5, -4.3), at(-3.0, 4.3)], [Occupancy::Occupied; 2]);
}

#[test]
fn a_classifier_overrules_size() {
    struct AllCyclists;
    impl Classifier for AllCyclists {
        fn classify(
            &mut self,
            _: &[clearway::nalgebra::Point3<f32>],
            _: &Segmentation,
            classes: &mut [Option<Class>],
        ) {
            classes.fill(Some(Class::Cyclist));
        }
    }
    let (mut pipeline, mut classifier) = (pipeline(), AllCyclists);
    for scan in scans(Street::new(7), 6) {
        let mut context = Context::default();
        context.classifier = Some(&mut classifier);
        pipeline.step_with(&scan, context).unwrap();
    }
    assert!(pipeline.tracks().len() > 3);
    assert!(pipeline.tracks().all(|track| track.class == tracking::Class::Cyclist));
}
