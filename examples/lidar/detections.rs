//! `--detections`: classes from a camera's boxes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clearway::camera::CameraClassifier;
use clearway::nalgebra::{Isometry3, Rotation3, UnitQuaternion, Vector3};
use clearway::perception::camera::{
    AssociationConfig, CameraFrame, Detection, DetectionFiles, DetectionSource, ImageSize,
    KittiCalibration, MountedCamera, PinholeCamera, Projection,
};
use clearway::pipeline::Classifier;

use crate::common;

/// The left colour camera, which KITTI's labels are drawn in, and the usual size of its images.
const KITTI_CAMERA: usize = 2;
const KITTI_SIZE: [usize; 2] = [1242, 375];
/// How many folders above a scan KITTI keeps its calibration and images.
const MAX_DEPTH: usize = 4;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Take classes from a camera's boxes: a folder of YOLO or KITTI label files, each named as its
    /// scan's file or number, or the file of a KITTI tracking sequence
    #[arg(long, value_name = "DIR")]
    detections: Option<PathBuf>,
    /// The camera: a KITTI calibration file or folder, or a ROS YAML file [default: KITTI's, beside
    /// the scans]
    #[arg(long, value_name = "FILE", requires = "detections")]
    calib: Option<PathBuf>,
    /// With a ROS file, the camera in the LiDAR's frame, in metres and radians. At zero angles it
    /// looks along x
    #[arg(long, value_name = "X,Y,Z,ROLL,PITCH,YAW", value_delimiter = ',', requires = "calib")]
    #[arg(allow_hyphen_values = true)]
    camera_pose: Option<Vec<f64>>,
    /// How well a box must overlap an obstacle, as intersection over union
    #[arg(long, value_name = "IOU", default_value_t = AssociationConfig::default().min_iou)]
    min_iou: f64,
}

pub(crate) struct Camera<'a> {
    arguments: &'a Args,
    files: DetectionFiles,
    classifier: Option<CameraClassifier<MountedCamera>>,
    first_name: Option<String>,
    scans_with_a_file: u64,
    boxes: usize,
    named: usize,
}

impl Args {
    pub(crate) fn open(&self) -> Result<Option<Camera<'_>>> {
        let Some(path) = &self.detections else { return Ok(None) };
        Ok(Some(Camera {
            arguments: self,
            files: DetectionFiles::open(path)?,
            classifier: None,
            first_name: None,
            scans_with_a_file: 0,
            boxes: 0,
            named: 0,
        }))
    }

    fn camera(&self, scan: Option<&Path>, name: &str) -> Result<MountedCamera> {
        let scan = scan.map(std::path::absolute).transpose()?;
        let path = match &self.calib {
            Some(folder) if folder.join(format!("{name}.txt")).is_file() => {
                folder.join(format!("{name}.txt"))
            }
            Some(path) => path.clone(),
            None => beside(
                scan.as_deref(),
                &["calib/NAME.txt", "calib/FOLDER.txt", "calib.txt", "calib_cam_to_cam.txt"],
            )
            .context("no KITTI calibration lies beside the scans: give one with --calib")?,
        };
        let is_yaml =
            |end: &std::ffi::OsStr| ["yaml", "yml"].iter().any(|e| end.eq_ignore_ascii_case(e));
        let camera = if path.extension().is_some_and(is_yaml) {
            self.ros_camera(&common::read_text(&path)?)
        } else {
            ensure!(self.camera_pose.is_none(), "a KITTI calibration needs no --camera-pose");
            kitti_camera(&KittiCalibration::load(&path)?, scan.as_deref())
        };
        camera.with_context(|| path.display().to_string())
    }

    fn ros_camera(&self, yaml: &str) -> Result<MountedCamera> {
        let camera = PinholeCamera::from_ros_yaml(yaml)?;
        let Some(&[x, y, z, roll, pitch, yaw]) = self.camera_pose.as_deref() else {
            bail!("a ROS file does not place the camera: add --camera-pose X,Y,Z,ROLL,PITCH,YAW");
        };
        let optical =
            Rotation3::from_basis_unchecked(&[-Vector3::y(), -Vector3::z(), Vector3::x()]);
        let rotation = UnitQuaternion::from_euler_angles(roll, pitch, yaw) * optical;
        Ok(MountedCamera::new(camera, Isometry3::from_parts([x, y, z].into(), rotation).inverse())?)
    }
}

impl Camera<'_> {
    /// The classifier for the scan with this `index`, which came from `file` if it has its own.
    /// The calibration is read for each, since KITTI's object benchmark has one for every scan.
    pub(crate) fn classifier(
        &mut self,
        index: u64,
        file: Option<&Path>,
    ) -> Result<&mut dyn Classifier> {
        self.named += self.matches().len();
        let stem = file.and_then(Path::file_stem);
        let name = stem.map_or_else(|| index.to_string(), |stem| stem.display().to_string());
        let camera = self.arguments.camera(file, &name)?;
        let detections = self.files.detect(&CameraFrame::without_image(&name, camera.size()))?;
        let mut config = AssociationConfig::default();
        config.min_iou = self.arguments.min_iou;
        let classifier = self.classifier.insert(CameraClassifier::new(camera, config)?);
        classifier.set_detections(&detections);
        self.boxes += detections.len();
        self.scans_with_a_file += u64::from(self.files.contains(&name));
        self.first_name.get_or_insert(name);
        Ok(classifier)
    }

    /// The obstacles that were named in the last scan.
    pub(crate) fn matches(&self) -> &[(usize, Detection)] {
        self.classifier.as_ref().map_or(&[], CameraClassifier::matches)
    }

    /// Says how it went, so that a wrong folder or calibration does not pass unnoticed.
    pub(crate) fn finish(self) -> Result<()> {
        let (named, boxes, scans) =
            (self.named + self.matches().len(), self.boxes, self.scans_with_a_file);
        let first = self.first_name.unwrap_or_default();
        ensure!(scans > 0, "--detections has no file for any scan; the first would be {first}.txt");
        println!("camera   {named} of {boxes} boxes named an obstacle, in {scans} scans");
        if named * 10 < boxes {
            eprintln!(
                "warning: few boxes fit an obstacle: check the calibration and the frame numbers"
            );
        }
        Ok(())
    }
}

fn kitti_camera(calibration: &KittiCalibration, scan: Option<&Path>) -> Result<MountedCamera> {
    let image = || beside(scan, &["image_2/NAME.png", "image_02/FOLDER/NAME.png"]);
    let size = match calibration.image_size(KITTI_CAMERA)? {
        Some(size) => size,
        None => {
            let sides = image().and_then(|path| image::image_dimensions(path).ok());
            let [width, height] = sides.map_or(KITTI_SIZE, |(x, y)| [x as usize, y as usize]);
            ImageSize::new(width, height)?
        }
    };
    Ok(calibration.mounted_camera(KITTI_CAMERA, size)?)
}

/// The nearest file above `scan` that fits a pattern, with the scan's NAME and that of its FOLDER.
fn beside(scan: Option<&Path>, patterns: &[&str]) -> Option<PathBuf> {
    let (name, folder) = (scan?.file_stem()?.to_str()?, scan?.parent()?.file_name()?.to_str()?);
    let files: Vec<_> =
        patterns.iter().map(|p| p.replace("FOLDER", folder).replace("NAME", name)).collect();
    let above = scan?.ancestors().skip(1).take(MAX_DEPTH);
    above.flat_map(|folder| files.iter().map(|file| folder.join(file))).find(|path| path.is_file())
}
