use clearway_perception::camera::{AssociationConfig, Associator, Detection, Error, Projection};
use clearway_perception::{Class, Segmentation};
use nalgebra::Point3;

use crate::pipeline::Classifier;

/// Gives the pipeline's obstacles the classes that a camera's detector found.
///
/// Before each step, [set](Self::set_detections) the detections of the image nearest in time, and
/// pass this as the `classifier` of the step's `Context`. Each match is a vote on a track's class,
/// so one wrong frame does not change it, and the risk model takes the class from the track.
#[derive(Clone, Debug)]
pub struct CameraClassifier<P> {
    camera: P,
    associator: Associator,
    detections: Vec<Detection>,
    matches: Vec<(usize, Detection)>,
}

impl<P: Projection> CameraClassifier<P> {
    /// `camera` projects from the frame of the scans.
    ///
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(camera: P, config: AssociationConfig) -> Result<Self, Error> {
        let associator = Associator::new(config)?;
        Ok(Self { camera, associator, detections: Vec::new(), matches: Vec::new() })
    }

    /// The detections for the next step. They are used once, so a stalled camera casts no votes.
    pub fn set_detections(&mut self, detections: &[Detection]) {
        detections.clone_into(&mut self.detections);
    }

    /// Each obstacle that the last step named: its index in the segmentation, and its detection.
    pub fn matches(&self) -> &[(usize, Detection)] {
        &self.matches
    }
}

impl<P: Projection + Send> Classifier for CameraClassifier<P> {
    fn classify(
        &mut self,
        points: &[Point3<f32>],
        segmentation: &Segmentation,
        classes: &mut [Option<Class>],
    ) {
        self.matches.clear();
        // Points that are not the segmentation's break the trait's terms, and name nothing.
        let found = self.associator.associate(points, segmentation, &self.camera, &self.detections);
        for (obstacle, (class, found)) in classes.iter_mut().zip(found.unwrap_or(&[])).enumerate() {
            if let Some(index) = *found {
                *class = Some(self.detections[index].class);
                self.matches.push((obstacle, self.detections[index]));
            }
        }
        self.detections.clear();
    }
}
