//! The `segment` example against the labels of SemanticKITTI.

use std::collections::HashMap;

use crate::{common::data, example::labels_of};

const GROUND: [u32; 6] = [40, 44, 48, 49, 60, 72];
const VEGETATION: u32 = 70;
/// Cars, people, cyclists and motorcyclists, still and moving.
const ROAD_USERS: [u32; 8] = [10, 30, 31, 32, 252, 253, 254, 255];

/// For each scan, each point's true label and ours.
fn scans() -> [Vec<(u32, i64)>; 4] {
    ["000000", "000052", "000100", "000720"].map(|name| {
        let folder = data("semantic-kitti/sequences/unknown");
        let bytes = std::fs::read(folder.join(format!("labels/{name}.label"))).unwrap();
        let ours = labels_of(&folder.join(format!("velodyne/{name}.bin")));
        assert_eq!(4 * ours.len(), bytes.len());
        bytes.as_chunks().0.iter().map(|&label| u32::from_le_bytes(label)).zip(ours).collect()
    })
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn ground_f1_is_at_least_97_5_on_every_scan() {
    let f1 = |points: &[(u32, i64)]| {
        let count = |truth: bool, ours: bool| {
            let counted = points.iter().filter(|(label, _)| label & 0xffff != VEGETATION);
            let pairs =
                counted.map(|(label, found)| (GROUND.contains(&(label & 0xffff)), *found == 0));
            pairs.filter(|&pair| pair == (truth, ours)).count() as f64
        };
        let hits = count(true, true);
        200.0 * hits / (2.0 * hits + count(true, false) + count(false, true))
    };
    let scans = scans();
    let each = scans.each_ref().map(|scan| f1(scan));
    println!("ground F1 {:.2}, by scan {each:.2?}", f1(&scans.concat()));
    assert!(each.iter().all(|&f1| f1 >= 97.5));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn nine_in_ten_road_users_are_one_cluster_each() {
    // For each object, the lesser of its share in its main cluster and its share of that cluster.
    let mut shares = Vec::new();
    for scan in scans() {
        let mut sizes: HashMap<i64, f64> = HashMap::new();
        let mut objects: HashMap<u32, HashMap<i64, f64>> = HashMap::new();
        for (label, cluster) in scan {
            *sizes.entry(cluster).or_default() += 1.0;
            if ROAD_USERS.contains(&(label & 0xffff)) && label >> 16 != 0 {
                *objects.entry(label).or_default().entry(cluster).or_default() += 1.0;
            }
        }
        for parts in objects.values().filter(|parts| parts.values().sum::<f64>() >= 30.0) {
            let size: f64 = parts.values().sum();
            let clusters = parts.iter().filter(|(cluster, _)| **cluster > 0);
            shares.push(
                clusters.map(|(cluster, part)| part / size.max(sizes[cluster])).fold(0.0, f64::max),
            );
        }
    }
    let whole = |least: f64| shares.iter().filter(|&&share| share >= least).count();
    println!(
        "of {} road users, {} are whole at 80 % and {} at 90 %",
        shares.len(),
        whole(0.8),
        whole(0.9)
    );
    assert!(shares.len() > 50 && 10 * whole(0.8) >= 9 * shares.len());
}
