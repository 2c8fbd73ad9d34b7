//! One wide image from two cameras, and a detector run over it in tiles.

mod blur;
mod consensus;
mod descriptor;
mod homography;
mod keypoints;
mod matching;
mod stitch;
#[cfg(feature = "serde")]
mod stored;
mod tiles;

pub use homography::{Homography, HomographyConfig, HomographyFit};
pub use stitch::{Panorama, PanoramaCamera};
pub use tiles::{TileConfig, Tiled};
