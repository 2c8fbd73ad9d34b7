//! Cameras in the pipeline and on the grids. The algorithms are in
//! [`perception::camera`](crate::perception::camera).

mod classifier;
#[cfg(feature = "stereo")]
mod grid;

pub use classifier::CameraClassifier;
#[cfg(feature = "stereo")]
pub use grid::StereoGrid;
