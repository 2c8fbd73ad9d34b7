//! The whole chain: as a library, as the `lidar` example, and as a page.

mod bridge;
#[path = "../common/mod.rs"]
mod common;
mod described;
mod example;
mod faults;
mod goal;
#[cfg(all(feature = "velodyne", unix))]
mod live;
mod recordings;
mod report;
mod settings;
mod street;

use clearway::sensors::{Scan, Source};
use serde_json::Value;

fn scans(mut source: impl Source, count: usize) -> Vec<Scan> {
    let mut scan = Scan::new();
    std::iter::from_fn(|| source.read(&mut scan).unwrap().then(|| scan.clone()))
        .take(count)
        .collect()
}

fn frames(folder: &std::path::Path) -> Vec<Value> {
    let text = std::fs::read_to_string(folder.join("frames.jsonl")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
