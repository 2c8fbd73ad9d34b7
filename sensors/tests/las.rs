//! LAS and LAZ files: written by the `las` crate, and real ones against laspy.

#![cfg(feature = "las")]

#[allow(dead_code, reason = "shared with the other test programs")]
#[path = "it/support.rs"]
mod support;

use std::io::Cursor;

use las::point::Format;
use las::{Builder, Point, Transform, Vector, Vlr, Writer};
use support::{assert_mentions, assert_near, assert_pose, data, input_point, read, read_bytes};

const UTM: [f64; 3] = [512_000.0, 5_403_000.0, 380.0];

/// Point i is at `origin` + (1 + i / 1000, 2, -1), measured `step` s after the one before.
/// Point 1 is withheld.
fn file(format: u8, compressed: bool, origin: [f64; 3], step: f64, records: Vec<Vlr>) -> Vec<u8> {
    let mut header = Builder::from((1, 4));
    header.point_format = Format { is_compressed: compressed, ..Format::new(format).unwrap() };
    let [x, y, z] = origin.map(|offset| Transform { scale: 0.001, offset });
    (header.transforms, header.vlrs) = (Vector { x, y, z }, records);
    let format = header.point_format;
    let mut writer = Writer::new(Cursor::new(Vec::new()), header.into_header().unwrap()).unwrap();
    // More than the 50,000 points of a LAZ chunk.
    for index in 0..60_000_u16 {
        let point = Point {
            x: origin[0] + 1.0 + f64::from(index) / 1000.0,
            y: origin[1] + 2.0,
            z: origin[2] - 1.0,
            intensity: index,
            is_withheld: index == 1,
            gps_time: format.has_gps_time.then_some(3000.0 + f64::from(index) * step),
            color: format.has_color.then(Default::default),
            ..Point::default()
        };
        writer.write_point(point).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

#[test]
fn points_intensities_and_times_are_read_in_each_layout() {
    for (format, compressed) in [(0, true), (1, false), (3, true), (6, false), (7, true)] {
        let contents = read_bytes(file(format, compressed, [0.0; 3], 1e-6, vec![]));
        let scan = &contents.scans[0];
        assert_eq!((scan.input_len(), contents.points()), (60_000, 59_999));
        assert_near(input_point(scan, 59_000), [60.0, 2.0, -1.0], 1e-5);
        assert_eq!(scan.intensities().unwrap()[..2], [0.0, 2.0]);
        let nanoseconds = scan.time_offsets().map(|times| (times[1] * 1e9).round());
        assert_eq!(nanoseconds, (format > 0).then_some(2000.0));
        assert_eq!(contents.warnings, "");
    }
}

#[test]
fn a_survey_keeps_its_millimetres_and_has_no_point_times() {
    let contents = read_bytes(file(1, true, UTM, 1e-3, vec![]));
    assert_near(input_point(&contents.scans[0], 3), [512_001.003, 5_403_002.0, 379.0], 1e-5);
    assert_eq!(contents.scans[0].time_offsets(), None);
    assert_mentions(contents.warnings, "map coordinates");
}

#[test]
fn a_cut_file_gives_its_first_points() {
    for compressed in [false, true] {
        let whole = file(1, compressed, [0.0; 3], 1e-6, vec![]);
        let contents = read_bytes(&whole[..whole.len() * 3 / 4]);
        let (scan, last) = (&contents.scans[0], contents.scans[0].input_len() - 1);
        assert!(scan.partial && (1000..59_999).contains(&last), "{last}");
        assert_near(input_point(scan, last), [1.0 + last as f64 / 1000.0, 2.0, -1.0], 1e-5);
        assert_mentions(contents.warnings, "truncated");
    }
}

#[test]
fn feet_are_pointed_out() {
    let keys = [1_u16, 1, 0, 1, 3076, 0, 1, 9003].map(u16::to_le_bytes).concat();
    let user_id = "LASF_Projection".into();
    let record = Vlr { user_id, record_id: 34735, description: String::new(), data: keys };
    assert_mentions(read_bytes(file(0, false, UTM, 0.0, vec![record])).warnings, "in feet");
}

#[test]
fn damage_is_an_error_or_a_warning() {
    let whole = file(0, true, [0.0; 3], 0.0, vec![]);
    let damaged = |at: usize, bytes: &[u8]| {
        let mut copy = whole.clone();
        copy[at..at + bytes.len()].copy_from_slice(bytes);
        support::try_read_bytes(copy).map_or_else(|error| error.to_string(), |read| read.warnings)
    };
    assert_mentions(damaged(104, &[0x8b]), "point format 11");
    assert_mentions(damaged(105, &[19, 0]), "takes 20 bytes");
    assert_mentions(damaged(107, &[0xff; 4]), "over the limit");
    assert_mentions(damaged(131, &[0; 8]), "scale factors");
    assert_ne!(damaged(whole.len() / 2, &[0x55; 64]), "");
}

#[test]
fn no_byte_of_a_header_makes_a_point_that_is_not_finite() {
    for compressed in [false, true] {
        let start = &file(1, compressed, [0.0; 3], 1e-6, vec![])[..700];
        for (at, byte) in (4..520).flat_map(|at| [(at, 0), (at, 0x7f), (at, 0xff)]) {
            let mut copy = start.to_vec();
            copy[at] = byte;
            match support::try_read_bytes(copy) {
                Ok(read) => {
                    assert!(read.scans[0].points().iter().all(|p| p.iter().all(|v| v.is_finite())))
                }
                Err(error) => assert_eq!(error.to_string().lines().count(), 1),
            }
        }
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn real_files_match_laspy() {
    let files = [
        ("zero-bounds", 2440, [551_205.25, 249_155.531_2, 1_824.968_7]),
        ("vegetation", 10_683, [-98_447.745, -55_974.739, -81_456.955]),
    ];
    for (name, count, last) in files {
        let contents = read(data(&format!("makers/las/{name}.las")));
        assert_eq!(contents.points(), count);
        assert_near(input_point(&contents.scans[0], count - 1), last, 1e-4);
        assert!(!contents.warnings.contains("damaged"));
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_drive_opens_with_its_times_and_poses() {
    let mut source = support::open(data("drives/0013")).unwrap();
    let mut scan = clearway_sensors::Scan::new();
    assert_eq!(source.len_hint(), Some(144));
    assert!(source.read(&mut scan).unwrap() && source.read(&mut scan).unwrap());
    assert_eq!((scan.time, scan.input_len()), (0.103_498, 115_070));
    assert_near(input_point(&scan, 0), [68.251, 10.739, 2.545], 1e-4);
    assert_pose(scan.world_from_sensor, [1.179_778, -0.005_093, 0.014_437], 0.001_577, 2e-3);
    assert_eq!(source.take_warnings(), [""; 0]);
}
