//! Time to read whole recordings of the public data, from the page cache.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::path::Path;

use clearway_sensors::{Scan, SourceConfig};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

const RECORDINGS: [(&str, &str); 6] = [
    ("vlp16", "velodyne/vlp16-20hz-early-firmware.pcap"),
    ("hdl32e", "velodyne/hdl32e-monterey-street-moving-cars.pcap"),
    ("ouster", "ouster/os1-128-low-data-3-frames.pcap"),
    ("kitti", "kitti-drive"),
    ("db3", "ros/turtlebot4-corridor"),
    ("mcap", "ros/turtlebot4-corridor-converted.mcap"),
];

fn count_points(path: &Path, scan: &mut Scan) -> u64 {
    let mut source = clearway_sensors::open(path, &SourceConfig::default()).unwrap();
    let mut points = 0;
    while source.read(scan).unwrap() {
        points += scan.points().len() as u64;
    }
    points
}

fn recordings(criterion: &mut Criterion) {
    let Some(data) = std::env::var_os("CLEARWAY_DATA") else {
        return eprintln!("set CLEARWAY_DATA to the folder of the public data");
    };
    let (mut group, mut scan) = (criterion.benchmark_group("read"), Scan::new());
    for (name, path) in RECORDINGS {
        let path = Path::new(&data).join(path);
        group.throughput(Throughput::Elements(count_points(&path, &mut scan)));
        group.bench_function(name, |bencher| bencher.iter(|| count_points(&path, &mut scan)));
    }
}

criterion_group!(benches, recordings);
criterion_main!(benches);
