//! Cameras with the grids and the pipeline, and the examples that use them.

// Included by path, as in the examples, so that these tests run without a feature.
#[path = "../../src/camera/classifier.rs"]
#[allow(unreachable_pub, reason = "this is `clearway::camera::CameraClassifier`")]
mod classifier;
#[path = "../common/mod.rs"]
mod common;
#[path = "../../src/camera/grid.rs"]
#[allow(unreachable_pub, reason = "this is `clearway::camera::StereoGrid`")]
mod grid;

mod classes;
mod stereo;

use clearway::pipeline::Classifier;
