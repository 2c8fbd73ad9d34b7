//! Point-cloud files and CARMEN logs, written out by hand.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Point3;

use crate::support::{
    assert_beam, assert_mentions, assert_near, assert_pose, input_point, read_bytes, try_read_bytes,
};

const POINTS: [Point3<f32>; 2] = [Point3::new(1.0, 2.0, 3.0), Point3::new(-4.0, 5.5, 6.0)];
const VALUES: [f32; 9] = [1.0, 2.0, 3.0, f32::NAN, 0.0, 0.0, -4.0, 5.5, 6.0];

fn pcd(encoding: &str, body: &[u8]) -> Vec<u8> {
    let header = "# .PCD v0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 3\nHEIGHT 1\nPOINTS 3\nDATA ";
    [header.as_bytes(), encoding.as_bytes(), b"\n", body].concat()
}

/// The same three samples, of which the second is a hole, in every format.
pub(crate) fn samples() -> Vec<Vec<u8>> {
    let little = VALUES.map(f32::to_le_bytes).concat();
    let by_field = [0, 3, 6, 1, 4, 7, 2, 5, 8].map(|at| VALUES[at].to_le_bytes()).concat();
    // Two literal runs, and between them four zeros copied from twelve bytes back.
    let lzf = [&[27][..], &by_field[..28], &[2 << 5, 11, 3], &by_field[32..]].concat();
    let ply = |format: &str, body: &[u8]| {
        let header = format!(
            "ply\r\nformat {format} 1.0\r\ncomment made by hand\r\nelement face 1\r\nproperty list uchar uchar corners\r\n\
             element vertex 3\r\nproperty float x\r\nproperty float y\r\nproperty float z\r\nend_header\r\n"
        );
        [header.as_bytes(), body].concat()
    };
    vec![
        pcd("ascii", b"1 2 3\nnan nan nan\n-4 5.5 6\n"),
        pcd("binary", &little),
        pcd("binary_compressed", &[&[lzf.len() as u8, 0, 0, 0, 36, 0, 0, 0][..], &lzf].concat()),
        ply("ascii", b"2 0 1\r\n1 2 3\r\n0 0 0\r\n-4 5,5 6\r\n"),
        ply("binary_little_endian", &[&[2, 0, 1][..], &little].concat()),
        ply(
            "binary_big_endian",
            &[&[2, 0, 1][..], &VALUES.map(f32::to_be_bytes).concat()].concat(),
        ),
        VALUES
            .chunks(3)
            .flat_map(|point| [point[0], point[1], point[2], 0.5])
            .flat_map(f32::to_le_bytes)
            .collect(),
        b"3\n1 2 3\n0 0 0\n-4 5.5 6".to_vec(),
        b"Scan 12\n\nId;Z [m];Y [m];X [m]\n7;3;2;1\n8;;;\n9;6;5,5;-4\n".to_vec(),
        b"//X,Y,Z,Intensity\n1,2,3,9\ninf,0,0,9\n-4,5.5,6,9\n".to_vec(),
    ]
}

#[test]
fn every_format_gives_the_same_points_and_the_way_back_to_their_order() {
    for file in samples() {
        let (contents, shown) = (read_bytes(&file), file.escape_ascii());
        let scan = &contents.scans[0];
        assert_eq!(
            (scan.points(), scan.input_len(), contents.warnings.as_str()),
            (&POINTS[..], 3, ""),
            "{shown}"
        );
        assert!(scan.input_indices().eq([0, 2]) && scan.time_estimated);
    }
}

#[test]
fn a_cut_cloud_gives_its_whole_points_and_a_warning() {
    for index in [0, 1, 3, 4, 6] {
        let file = &samples()[index];
        let contents = read_bytes(&file[..file.len() - 5]);
        assert_eq!(contents.scans[0].points(), &POINTS[..1]);
        assert_mentions(contents.warnings, "truncated");
    }
}

#[test]
fn a_damaged_first_row_is_not_dropped_in_silence() {
    assert_mentions(
        read_bytes("n/a 2 3\n4 5 6\n7 8 9\n").warnings,
        "`n/a 2 3` was taken for a title",
    );
}

#[test]
fn bad_files_name_the_cause() {
    let huge =
        String::from_utf8(pcd("binary", b"")).unwrap().replace("POINTS 3", "POINTS 4000000000");
    let cases: [(&[u8], &str); 12] = [
        (b"", "the file is empty"),
        (b"\n\n", "blank"),
        (b"Dear reader,\nthis is a letter.\n", "not rows of x y z"),
        (b"\x01\x02\x03\xff\xfe", "unknown format"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"x,y\n1,2\n", "no column `z`"),
        (b"0.1 1 2 3 0 0 0 1\n", "8 values in a row"),
        (b"1 2 3\n4 five 6\n", "line 2, column 2: `five` is not a number"),
        (b"1,5,2,25,3,75\n", "decimal marks"),
        (b"0 1 1 1\n1 1 1 2\n2 1 1 3\n3 1 2 1\n4 2 1 1\n", "row number"),
        (huge.as_bytes(), "over the limit of 16777216"),
        (&pcd("binary_compressed", b"\x01\0\0\0\xff\xff\xff\xff\0"), "over the limit"),
    ];
    for (file, cause) in cases {
        assert_mentions(try_read_bytes(file).unwrap_err(), cause);
    }
}

#[test]
fn map_coordinates_keep_their_millimetres() {
    let contents = read_bytes("512743.621 5403547.503 308.68\n512753.622 5403557.504 309.68\n");
    let scan = &contents.scans[0];
    assert_near(input_point(scan, 1), [512_753.622, 5_403_557.504, 309.68], 1e-5);
    assert_eq!(scan.world_from_sensor, scan.input_from_sensor);
    assert_mentions(contents.warnings, "map coordinates");

    let stray = &read_bytes(format!("20000 0 0\n{}", "1 2 3\n".repeat(10))).scans[0];
    assert_eq!((stray.points()[1], stray.world_from_sensor), (POINTS[0], None));
}

#[test]
fn a_viewpoint_is_the_sensors_pose_whichever_frame_the_points_are_in() {
    for points in ["2 0 0\n0 3 0\n", "100 2 0\n97 0 0\n"] {
        let file = format!(
            "FIELDS x y z\nPOINTS 2\nVIEWPOINT 100 0 0 0.70710678 0 0 0.70710678\nDATA ascii\n{points}"
        );
        let scan = &read_bytes(file).scans[0];
        assert_pose(scan.world_from_sensor, [100.0, 0.0, 0.0], FRAC_PI_2, 1e-6);
        assert_near(scan.points()[1], [0.0, 3.0, 0.0], 1e-5);
    }
}

#[test]
fn time_offsets_are_found_in_any_unit() {
    for (kind, times) in [
        ("F", ["0", "0.05"]),
        ("F", ["0", "50"]),
        ("U", ["0", "50000000"]),
        ("F", ["1700000000.5", "1700000000.55"]),
        ("F", ["1.7e18", "1.70000000005e18"]),
    ] {
        let [first, second] = times;
        let file = format!(
            "FIELDS x y z t\nSIZE 4 4 4 8\nTYPE F F F {kind}\nPOINTS 2\nDATA ascii\n1 1 1 {first}\n2 2 2 {second}\n"
        );
        approx::assert_abs_diff_eq!(
            read_bytes(file).scans[0].time_offsets().unwrap(),
            &[0.0, 0.05][..],
            epsilon = 1e-6
        );
    }
}

pub(crate) const CARMEN: &str = "# CARMEN Logfile\nPARAM robot_front_laser_max 8 1 host 1\n\
    FLASER 5 1 9 NaN 0 2 1 2 0.5 7 7 7 10.0 host 3\nRLASER 3 4 4 4 0 0 3 0 0 0 10.0 host 3\n\
    FLASER 5 1 2 oops 4 5 1 2 0.5 7 7 7 10.1 host 3\nFLASER 4 1 2 3 4 1 2 0.5 7 7 7 9.0 host 3\nFLASER 5 1 2 3 4 5 1 2 0.";

#[test]
fn carmen_lines_give_beams_poses_and_steady_times() {
    let contents = read_bytes(CARMEN);
    let [front, rear, late] = &contents.scans[..] else { panic!("{contents:?}") };
    assert!(front.input_indices().eq([0, 4]) && front.no_echo().len() == 1);
    assert_beam(front, 4, 90.0, 2.0);
    assert_beam(late, 3, 45.0, 4.0);
    assert_pose(front.world_from_sensor, [1.0, 2.0, 0.0], 0.5, 1e-12);
    assert_eq!((front.time, rear.time, rear.scanner), (10.0, 10.0, 1));
    assert!(late.time_estimated && late.time > front.time);
    for cause in ["line 5 was skipped", "go back", "ends inside line 7"] {
        assert_mentions(&contents.warnings, cause);
    }
}

#[test]
fn a_scan_logged_in_three_styles_is_read_once() {
    let body = "0 -0.5 1 0.5 30 0.01 0 3 1 2 3 0";
    let log = format!(
        "RAWLASER1 {body} 5 host 1\nFLASER 3 1 2 3 1 0 0 1 0 0 5 host 1\nROBOTLASER1 {body} 1.25 0 0 1 0 0 0 0 0 0 0 5 host 1\n"
    );
    let [scan] = &read_bytes(log).scans[..] else { panic!() };
    assert_beam(scan, 2, 0.5_f64.to_degrees(), 3.0);
    assert_pose(scan.vehicle_from_sensor, [0.25, 0.0, 0.0], 0.0, 1e-12);
    assert_eq!(scan.time, 5.0);
}
