//! Cameras: depth from a stereo pair, panoramas, and classes for a LiDAR's obstacles.
//!
//! | to | use | feature |
//! |---|---|---|
//! | project points into an image | [`PinholeCamera`], [`MountedCamera`], [`KittiCalibration`] | `camera` |
//! | read a detector's boxes | [`DetectionFiles`], or your own [`DetectionSource`] | `camera` |
//! | name the LiDAR's obstacles | [`Associator`] | `camera` |
//! | pair scans with images | [`Synchronizer`] | `camera` |
//! | find depth | `StereoMatcher`, `StereoRig` | `stereo` |
//! | find the road and what stands on it | `RoadSegmenter` | `stereo` |
//! | join two cameras' images | `Panorama`, `Homography`, `Tiled` | `panorama` |
//! | run your YOLO model | `YoloModel` | `onnx` |
//!
//! Pixel (0, 0) is the centre of the top left pixel, with x to the right and y down. A camera's
//! optical frame has x to the right, y down and z forward.
//!
//! ```no_run
//! use clearway_perception::camera::*;
//! use clearway_perception::{Detector, DetectorConfig};
//! # let points: Vec<nalgebra::Point3<f32>> = Vec::new();
//!
//! let size = ImageSize::new(1242, 375)?;
//! let camera = KittiCalibration::load("calib/000010.txt")?.mounted_camera(2, size)?;
//! let detections = DetectionFiles::open("label_2")?.detect(&CameraFrame::without_image("000010", size))?;
//!
//! let mut detector = Detector::new(DetectorConfig::default())?;
//! let segmentation = detector.detect(&points, &nalgebra::Isometry3::identity())?;
//! let mut associator = Associator::new(AssociationConfig::default())?;
//! let matches = associator.associate(&points, segmentation, &camera, &detections)?;
//! for (obstacle, found) in segmentation.obstacles().iter().zip(matches) {
//!     if let Some(index) = *found {
//!         println!("{:?} at {}", detections[index].class, obstacle.footprint.center);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod association;
mod calibration;
mod detection;
mod distortion;
mod error;
mod image;
#[cfg(feature = "panorama")]
mod panorama;
mod pinhole;
#[cfg(feature = "stereo")]
mod stereo;
mod synchronizer;
mod text;
#[cfg(feature = "onnx")]
mod yolo;

pub use self::image::{Image, ImageSize};
pub use association::{AssociationConfig, Associator};
pub use calibration::KittiCalibration;
pub use detection::{
    CameraFrame, ClassNames, Detection, DetectionFiles, DetectionSource, ImageBox,
};
pub use distortion::Distortion;
pub use error::Error;
#[cfg(feature = "panorama")]
pub use panorama::{
    Homography, HomographyConfig, HomographyFit, Panorama, PanoramaCamera, TileConfig, Tiled,
};
pub use pinhole::{MountedCamera, PinholeCamera, Projection};
#[cfg(feature = "stereo")]
pub use stereo::{
    CameraPose, DisparityMap, RoadConfig, RoadScene, RoadSegmenter, StereoConfig, StereoMatcher,
    StereoRig, Surface,
};
pub use synchronizer::{Synchronizer, SynchronizerConfig};
#[cfg(feature = "onnx")]
pub use yolo::{YoloConfig, YoloModel};
