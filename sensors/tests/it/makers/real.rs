//! Real recordings of these makers, against other drivers' clouds.

use std::collections::HashMap;

use nalgebra::{Point3, Vector3};

use crate::support::{Contents, assert_mentions, assert_near, data, folder, open, read};

fn recording(name: &str) -> Contents {
    read(data(&format!("makers/{name}")))
}

fn reference(name: &str) -> Vec<Point3<f32>> {
    recording(&format!("{name}.pcd")).scans[0].points().into()
}

/// The percentage of `reference` that has one of `ours` within 2 cm.
fn matched(reference: &[Point3<f32>], ours: &[Point3<f32>]) -> f64 {
    let cell = |point: &Point3<f32>| point.coords.map(|value| (value / 0.02).floor() as i32);
    let mut cells: HashMap<_, Vec<_>> = HashMap::new();
    ours.iter().for_each(|point| cells.entry(cell(point)).or_default().push(point));
    let has_match = |point: &&Point3<f32>| {
        let around =
            (0..27).map(|at| cell(point) + Vector3::new(at % 3 - 1, at / 3 % 3 - 1, at / 9 - 1));
        around
            .filter_map(|cell| cells.get(&cell))
            .flatten()
            .any(|&ours| (ours - *point).norm() < 0.02)
    };
    100.0 * reference.iter().filter(has_match).count() as f64 / reference.len() as f64
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn hesai_bags_match_nebula() {
    // Each cloud is of one scan. The losses are those that the packets' sequence numbers show.
    for (name, scan, lost) in [("40p", 2, 0), ("xt32", 3, 0), ("xt32m", 3, 852)] {
        let contents = recording(&format!("hesai/{name}.db3"));
        // Its y is the sensor's 0°.
        let turned =
            reference(&format!("hesai/{name}")).into_iter().map(|p| Point3::new(p.y, -p.x, p.z));
        let share = matched(&turned.collect::<Vec<_>>(), contents.scans[scan].points());
        println!("{name}: {share:.2}%");
        assert!(share >= 99.0);
        assert_eq!((contents.scans.len(), contents.counters.lost_packets), (4, lost), "{name}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_vls128_bag_matches_velodyne_decoder() {
    let contents = recording("velodyne/vls128.db3");
    let sizes = contents.scans.iter().map(|scan| scan.points().len());
    assert!(sizes.eq([135_787, 209_907, 209_916, 210_322]) && contents.warnings.is_empty());
    for (index, point) in [
        (5000, [15.082, -1.0763, -0.8421]),
        (25_011, [42.0867, -31.7399, -0.5147]),
        (45_022, [21.2862, -67.5853, 2.4353]),
        (85_044, [-69.1008, -39.081, -2.299]),
        (125_066, [-28.5432, 21.3935, 2.9404]),
        (165_088, [9.5671, 32.6365, 0.646]),
        (205_110, [11.8007, 2.5014, 0.9912]),
    ] {
        // It rounds azimuths to 0.01°, which is 7 mm at 80 m.
        assert_near(contents.scans[1].points()[index], point, 0.01);
    }
}

/// Nebula's cloud leaves out how far the head turns during a firing, up to 0.17°, for all but some
/// points of the last 32 lasers. So ours must match either as they are or with that turn undone.
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_vls128_bag_matches_nebula_but_for_the_turn_during_a_firing() {
    let (scan, theirs) = (&recording("velodyne/vls128.db3").scans[1], reference("velodyne/vls128"));
    // Only the last 0.03° of a firing have no laser, so each point's time tells its firing's start.
    let (period, mut start) = (55.3e-6, 0.0);
    let undo = |(point, &time): (&Point3<f32>, &f32)| {
        if time - start > 0.95 * period {
            start = time;
        }
        nalgebra::Rotation3::new(Vector3::z() * (0.2 * (time - start) / period).to_radians())
            * point
    };
    let undone = scan.points().iter().zip(scan.time_offsets().unwrap()).map(undo);
    let either: Vec<_> = undone.chain(scan.points().iter().copied()).collect();
    let shares = [scan.points(), &either].map(|ours| matched(&theirs, ours));
    println!("as decoded: {:.2}%; with the turn undone too: {:.2}%", shares[0], shares[1]);
    assert!(shares[1] >= 99.0);
}

/// The bag is called a Helios-16P's, and Nebula's cloud reads it as one: it gives lasers 17 to 32
/// the angles of lasers 1 to 16. But its firings are 0.2° and 55.56 µs apart, with 32 distinct
/// ranges each, as those of a Helios-5515 are.
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_helios_bag_matches_nebula_given_the_same_angles() {
    const ANGLES: &str = "14.94,-4.05\n13.03,3.61\n10.92,-4\n8.9,3.58\n6.96,-3.97\n5.46,3.56\n3.98,-3.96\n\
        2.67,3.55\n1.33,-3.95\n0,3.55\n-1.33,-3.95\n-2.67,3.55\n-3.96,-3.96\n-5.23,3.56\n-6.63,-3.97\n-8.01,3.57\n";
    let files = folder(&[("twice.csv", ANGLES.repeat(2).as_bytes())]);
    let theirs = reference("robosense/helios16p");
    let shares = [String::new(), format!("?calibration={}/twice.csv", files.path().display())].map(
        |query| {
            let contents = recording(&format!("robosense/helios16p.db3{query}"));
            assert_eq!((contents.scans.len(), contents.counters.lost_packets), (5, 0));
            contents.scans.iter().map(|scan| matched(&theirs, scan.points())).fold(0.0, f64::max)
        },
    );
    println!("as decoded: {:.2}%; with its angles: {:.2}%", shares[0], shares[1]);
    assert!(shares[1] >= 99.0);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_helios_bag_is_read_as_32_lasers_with_a_warning() {
    let mut source = open(data("makers/robosense/helios16p.db3")).unwrap();
    assert!(source.read(&mut clearway_sensors::Scan::new()).unwrap());
    assert_mentions(source.description(), "Helios-32");
    assert_mentions(source.take_warnings().concat(), "typical Helios-5515");
}

fn assert_ends_and_mean(points: &[Point3<f32>], [first, last, mean]: [[f64; 3]; 3]) {
    let sum: Vector3<f64> = points.iter().map(|point| point.coords.cast()).sum();
    assert_near(points[0], first, 1e-4);
    assert_near(points[points.len() - 1], last, 1e-4);
    assert_near(Point3::from(sum / points.len() as f64), mean, 1e-4);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_ouster_bag_matches_ouster_sdk() {
    let contents = recording("ouster/packets.bag");
    assert_eq!((contents.scans.len(), contents.points(), &*contents.warnings), (1, 28_751, ""));
    let expected =
        [[-0.3164, 0.0457, 0.1767], [-0.8987, 0.0414, -0.7945], [0.0124, -0.3672, 0.0408]];
    assert_ends_and_mean(contents.scans[0].points(), expected);
}

/// The points are by a separate script that follows the maker's formulas.
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_x4_dump_has_every_range_and_turn() {
    let contents = recording("ydlidar/x4.bin");
    let whole = contents.scans.iter().filter(|scan| !scan.partial).count();
    assert_eq!((contents.scans.len(), whole, contents.points()), (29, 27, 12_635));
    assert_eq!(contents.counters.lost_packets, 0);
    let points: Vec<_> = contents.scans.iter().flat_map(|scan| scan.points()).copied().collect();
    assert_ends_and_mean(
        &points,
        [[-0.1783, 0.9097, 0.0], [-0.6927, 1.5645, 0.0], [-0.3991, 0.1411, 0.0]],
    );
}
