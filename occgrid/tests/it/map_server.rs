//! ROS map files.

use std::path::{Path, PathBuf};

use clearway_occgrid::nalgebra::Point2;
use clearway_occgrid::{
    Error, Grid, GridGeometry, GridSize, MapImage, MapMode, MapWarning, RosMap,
};

use crate::common::{data, unit_cells};

const YAML: &str = "image: m.pgm\nresolution: 0.5\norigin: [1.0, 2.0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
/// Top row black and grey, bottom row white and dark grey.
const PGM: &[u8] = b"P5\n# comment\n2 2\n255\n\x00\xcd\xfe\x64";

fn write(folder: &Path, yaml: impl AsRef<[u8]>, pgm: &[u8]) -> PathBuf {
    std::fs::write(folder.join("m.pgm"), pgm).unwrap();
    std::fs::write(folder.join("m.yaml"), yaml).unwrap();
    folder.join("m.yaml")
}

fn load(yaml: impl AsRef<[u8]>, pgm: &[u8]) -> Result<RosMap, Error> {
    RosMap::load(write(tempfile::tempdir().unwrap().path(), yaml, pgm))
}

#[test]
fn each_mode_reads_greys_as_ros_does() {
    let cells = |yaml: String| load(yaml, PGM).unwrap().percentages().as_slice().to_vec();
    assert_eq!(cells(YAML.into()), [Some(0), None, Some(100), None]);
    // (155 / 255 − 0.196) / (0.65 − 0.196) = 0.907.
    assert_eq!(cells(format!("{YAML}mode: scale")), [Some(0), Some(91), Some(100), Some(0)]);
    assert_eq!(cells(format!("{YAML}mode: Raw")), [None, Some(100), Some(0), None]);
    for negate in ["negate: 1", "negate: true"] {
        assert_eq!(cells(YAML.replace("negate: 0", negate)), [Some(100), None, Some(0), Some(100)]);
    }
}

#[test]
fn yaw_turns_the_map_about_its_origin() {
    let map = load(YAML.replace("2.0, 0]", "2.0, 1.5707963]"), PGM).unwrap();
    assert_eq!(map.percentage_at(Point2::new(0.25, 2.25)), Some(100));
    assert_eq!(map.percentage_at(Point2::new(0.75, 2.25)), Some(0));
    assert!(matches!(map.warnings(), [MapWarning::Rotated { .. }]));
}

#[test]
fn a_threshold_that_frees_the_unknown_grey_gives_a_warning() {
    assert_eq!(load(YAML, PGM).unwrap().warnings(), []);
    let map = load(YAML.replace("0.196", "0.25"), PGM).unwrap();
    assert!(matches!(map.warnings(), [MapWarning::UnknownReadAsFree { cells: 1, .. }]));
}

#[test]
fn files_as_people_save_them_load_alike() {
    let plain = load(YAML, PGM).unwrap();
    let utf16: Vec<u8> =
        format!("\u{feff}{YAML}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let edited = format!("\u{feff}# Büro\n---\n{YAML}\nfloor: 2\n").replace('\n', " \r\n");
    let moved = YAML.replace("m.pgm", "/no/such/folder/m.pgm");
    let quoted = YAML.replace("0.5", "'0.5'").replace("2.0", "\"2\"");
    let code_pages = [b"# B\xfcro \x8d\x90\n", YAML.as_bytes()].concat();
    for yaml in [utf16, edited.into(), moved.into(), quoted.into(), code_pages] {
        assert_eq!(load(yaml, PGM).unwrap(), plain);
    }
    for pgm in
        [&b"P2\n2 2\n255\n0 205\n254 100\n"[..], b"P5 2 2 65535\n\x00\x00\xcd\xcd\xfe\xfe\x64\x64"]
    {
        assert_eq!(load(YAML, pgm).unwrap(), plain);
    }
}

#[test]
fn every_cell_survives_saving_in_every_mode_and_format() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("it's #1: Büro.yaml");
    let geometry =
        GridGeometry::new(0.0504, GridSize::new(34, 3), Point2::new(3e5 + 0.123, -5.2e6)).unwrap();
    let every: Vec<_> = (0..=100).map(Some).chain([None]).collect();
    let three = [Some(0), None, Some(100)].repeat(34);
    for (mode, values) in
        [(MapMode::Trinary, &three), (MapMode::Scale, &every), (MapMode::Raw, &every)]
    {
        let map =
            RosMap::new(Grid::from_vec(geometry, values.clone()).unwrap(), -0.3, mode).unwrap();
        for image in [MapImage::Png, MapImage::Pgm] {
            let refused = map.save_with(&path, image).is_err();
            assert_eq!(refused, (mode, image) == (MapMode::Scale, MapImage::Pgm));
            let loaded = RosMap::load(&path).unwrap();
            assert_eq!(
                (loaded.percentages(), loaded.yaw(), loaded.mode()),
                (map.percentages(), -0.3, mode)
            );
        }
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
    assert!(RosMap::new(Grid::new(unit_cells(1, 1), Some(50)), 0.0, MapMode::Trinary).is_err());
}

#[test]
fn a_huge_header_is_refused_before_its_image_is_allocated() {
    let folder = tempfile::tempdir().unwrap();
    let path = write(folder.path(), YAML, b"P5\n30000 30000\n255\n");
    let allocations = allocation_counter::measure(|| {
        let refusal = RosMap::load(&path).unwrap_err().to_string();
        assert!(refusal.ends_with("m.pgm: 900000000 cells are needed, but the limit is 268435456"));
    });
    assert!(allocations.bytes_max < 1 << 20);
}

#[test]
fn a_bad_file_gets_one_line_that_names_the_cause() {
    for (yaml, pgm, cause) in [
        (String::new(), PGM, "m.yaml: the file is empty"),
        (YAML.replace("resolution: 0.5\n", ""), PGM, "resolution"),
        (YAML.replace("0.5", "-1"), PGM, "resolution is -1"),
        (YAML.replace("0.5", "0,5"), PGM, "\"0,5\" is not a number"),
        (YAML.replace("0.65", "65"), PGM, "occupied_thresh is 65"),
        (format!("{YAML}mode: binary"), PGM, "\"binary\""),
        (YAML.replace("m.pgm", "gone.pgm"), PGM, "gone.pgm"),
        (YAML.into(), &PGM[..PGM.len() - 1], "m.pgm: not a whole"),
    ] {
        let refusal = load(yaml, pgm).unwrap_err().to_string();
        assert!(refusal.contains(cause) && !refusal.contains('\n'), "{refusal}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn public_maps_load_with_the_reference_counts() {
    // Occupied, free and the rest, as Pillow counts them; then the number of warnings.
    for (name, size, counts, warnings) in [
        ("willow/willow-2010-02-18-0.10", (566, 608), [544, 109_207, 234_377], 0),
        ("stata-basement/basement_fixed.map", (1300, 1300), [14_374, 275_742, 1_399_884], 1),
        ("olin-first-floor/mac_1st_floor_9_23", (530, 1433), [16_670, 742_820, 0], 1),
        ("negate-fixture/testmap2", (12, 12), [56, 88, 0], 1),
    ] {
        let map = RosMap::load(data(&format!("maps/{name}.yaml"))).unwrap();
        assert_eq!(map.percentages().geometry().size(), GridSize::new(size.0, size.1));
        assert_eq!(
            [Some(100), None, Some(0)].map(|value| count(&map, value)),
            [counts[0], counts[2], counts[1]],
            "{name}"
        );
        assert_eq!(map.warnings().len(), warnings, "{name}");
    }
    // Greys 127 and 191 scale to 50 and 25, and no grey is unknown.
    let depot = RosMap::load(data("maps/depot-speed-scale/depot_speed.yaml")).unwrap();
    assert_eq!(depot.percentages().geometry().cell_count(), 185_428);
    assert_eq!([Some(50), Some(25), None].map(|value| count(&depot, value)), [28_702, 25_017, 0]);
}

fn count(map: &RosMap, value: Option<u8>) -> usize {
    map.percentages().as_slice().iter().filter(|&&cell| cell == value).count()
}
