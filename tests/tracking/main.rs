//! The tracker on the clusters of real and simulated scans, and the `track` example.

#[path = "../common/mod.rs"]
mod common;
mod drive;
mod example;
mod walkers;

use clearway::perception::Segmentation;
use clearway::tracking::{Detection, Edges};

fn detections(segmentation: &Segmentation) -> Vec<Detection> {
    let obstacles = segmentation.obstacles().iter().filter(|obstacle| !obstacle.structure);
    obstacles
        .map(|obstacle| {
            let (seen, real) = (obstacle.footprint, obstacle.edges);
            let mut detection = Detection::new(seen.center, seen.yaw, seen.length, seen.width);
            detection.edges =
                Edges { front: real.front, back: real.back, left: real.left, right: real.right };
            detection
        })
        .collect()
}
