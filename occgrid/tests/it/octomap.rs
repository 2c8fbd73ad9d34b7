//! OctoMap `.bt` files.

use approx::assert_relative_eq;
use clearway_occgrid::nalgebra::Point3;
use clearway_occgrid::{Error, Occupancy, VoxelMap, VoxelMapConfig};
use proptest::prelude::*;

use crate::common::{data, seeded, voxel_map};

fn file(nodes: usize, tree: &[u8]) -> Vec<u8> {
    [
        format!("# Octomap OcTree binary file\nid OcTree\nsize {nodes}\nres 0.5\ndata\n")
            .as_bytes(),
        tree,
    ]
    .concat()
}

fn load(bytes: &[u8]) -> Result<VoxelMap, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    VoxelMap::load_bt(&file, VoxelMapConfig::default())
}

fn save(map: &VoxelMap) -> Result<Vec<u8>, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.bt");
    map.save_bt(&path).map(|()| std::fs::read(path).unwrap())
}

#[test]
fn a_cube_of_eight_voxels_is_written_as_one_leaf() {
    let mut map = voxel_map(0.5);
    for corner in 0..8 {
        map.set(
            [0, 1, 2].map(|axis| 0.25 + 0.5 * f64::from(corner >> axis & 1)).into(),
            Occupancy::Occupied,
        )
        .unwrap();
    }
    // The root's last child, then first children all the way down.
    let tree = [&[0, 0b1100_0000][..], &[0b11, 0].repeat(13), &[0b10, 0]].concat();
    assert_eq!(save(&map).unwrap(), file(16, &tree));
}

#[test]
fn a_map_beyond_the_formats_reach_is_refused() {
    let mut map = voxel_map(0.5);
    map.set(Point3::new(16_384.1, 0.0, 0.0), Occupancy::Free).unwrap();
    assert!(save(&map).unwrap_err().to_string().contains("reaches only 16384 m"));
}

#[test]
fn a_tiny_file_of_a_vast_map_is_refused_before_any_voxel_is_allocated() {
    let allocations = allocation_counter::measure(|| {
        assert!(
            load(&file(2, &[0b01, 0])).unwrap_err().to_string().contains("the limit is 536870912")
        );
    });
    assert!(allocations.bytes_max < 1 << 16);
}

#[test]
fn a_bad_file_gets_its_cause() {
    for (bytes, cause) in [
        (Vec::new(), "empty"),
        (b"P5 1 1 255 x".to_vec(), "not an OctoMap .bt file"),
        (b"# Octomap OcTree file\n".to_vec(), ".ot"),
        (file(3, &[])[..40].to_vec(), "header is cut short"),
        (file(3, &[0b11, 0, 1]), "ends inside the tree"),
        (file(3, &[0b11, 0].repeat(99)), "deeper than 16"),
        (file(3, &[0b01, 0]), "gives 3 nodes, but the tree has 2"),
    ] {
        let refusal = load(&bytes).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_freiburg_corridor_loads_with_octomaps_counts_and_saves_to_the_same_tree() {
    let original = std::fs::read(data("octomap/geb079.bt")).unwrap();
    let map = load(&original).unwrap();
    let legacy = load(&std::fs::read(data("octomap/geb079-legacy-header.bt")).unwrap()).unwrap();
    assert_relative_eq!(legacy.resolution(), 0.08);
    assert!(
        legacy.voxels().map(|voxel| voxel.occupancy).eq(map.voxels().map(|voxel| voxel.occupancy))
    );
    let count = |occupancy| map.voxels().filter(|voxel| voxel.occupancy == occupancy).count();
    assert_eq!(
        (map.resolution(), count(Occupancy::Occupied), count(Occupancy::Free)),
        (0.08, 185_673, 950_759)
    );
    let [min, max] = map.bounds().unwrap();
    assert_relative_eq!(min, Point3::new(-8.0, -7.52, -0.32), epsilon = 1e-9);
    assert_relative_eq!(max, Point3::new(30.96, 7.44, 2.8), epsilon = 1e-9);
    assert_eq!(map.occupancy_at(Point3::new(-6.2, -1.32, -0.12)), Occupancy::Occupied);
    let from_size = |bytes: &[u8]| {
        bytes[bytes.windows(6).position(|word| word == b"\nsize ").unwrap()..].to_vec()
    };
    assert!(from_size(&save(&map).unwrap()) == from_size(&original));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn free_occupied_and_unknown_survive_saving(
        voxels in prop::collection::vec((prop::array::uniform3(prop_oneof![9 => -1.0..1.0, 1 => -16_384.0..16_384.0]), any::<bool>()), 0..150),
    ) {
        let mut map = voxel_map(0.5);
        for (position, occupied) in voxels {
            map.set(position.into(), if occupied { Occupancy::Occupied } else { Occupancy::Free }).unwrap();
        }
        prop_assert_eq!(load(&save(&map).unwrap()).unwrap(), map);
    }
}
