use std::path::Path;

use clearway::camera::CameraClassifier;
use clearway::nalgebra::{Isometry3, Point3, Vector3};
use clearway::perception::camera::*;
use clearway::perception::{Class, Label};
use clearway::pipeline::Context;
use clearway::sensors::{self, Scan, Source};
use clearway::{Pipeline, PipelineConfig, sim::Street, tracking};
use serde_json::Value;

use crate::common::{data, refusal, run};

const CALIBRATION: &str = "P2: 700 0 600 0 0 700 180 0 0 0 1 0\nTr: 0 -1 0 0 0 0 -1 0 1 0 0 0\n";

fn step(pipeline: &mut Pipeline, scan: &Scan, classifier: &mut CameraClassifier<MountedCamera>) {
    let mut context = Context::default();
    context.classifier = Some(classifier);
    pipeline.step_with(scan, context).unwrap();
}

#[test]
fn votes_overrule_size_and_one_wrong_frame_does_not_overrule_them() {
    let size = ImageSize::new(1200, 375).unwrap();
    let camera = KittiCalibration::parse(CALIBRATION).mounted_camera(2, size).unwrap();
    let mut classifier = CameraClassifier::new(camera.clone(), Default::default()).unwrap();
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    let (mut street, mut scan) = (Street::new(0), Scan::new());
    let is_car_ahead =
        |track: &&tracking::Track| track.moving && (track.velocity.x - 9.5).abs() < 1.0;
    for _ in 0..10 {
        street.read(&mut scan).unwrap();
        pipeline.step(&scan).unwrap();
    }
    for said in [Class::Truck, Class::Truck, Class::Pedestrian, Class::Truck] {
        let track = *pipeline.tracks().find(is_car_ahead).unwrap();
        street.read(&mut scan).unwrap();
        let center = track.position + 0.1 * track.velocity;
        let sensor_from_world = scan.world_from_sensor.unwrap().inverse();
        let rear = |aside: f64, z| Point3::new(center.x - track.length / 2.0, center.y + aside, z);
        let [min, max] = [rear(0.9, 1.5), rear(-0.9, 0.0)]
            .map(|corner| camera.project(&(sensor_from_world * corner)).unwrap());
        classifier.set_detections(&[Detection::new(ImageBox { min, max }, said)]);
        step(&mut pipeline, &scan, &mut classifier);
        assert_eq!(classifier.matches().len(), 1);
        assert_eq!(pipeline.tracks().find(is_car_ahead).unwrap().class, tracking::Class::Truck);
    }
    street.read(&mut scan).unwrap();
    step(&mut pipeline, &scan, &mut classifier);
    assert_eq!(classifier.matches(), []);
}

#[test]
fn the_example_names_what_it_lacks() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, calibration) = (folder.path(), folder.path().join("calib.txt"));
    let refused = |text: Option<&str>| {
        let mut arguments: Vec<&dyn AsRef<std::ffi::OsStr>> =
            vec![&"--frames", &"1", &"--out", &folder, &"--detections", &folder];
        if let Some(text) = text {
            std::fs::write(&calibration, text).unwrap();
            arguments.extend([&"--calib" as &dyn AsRef<_>, &calibration]);
        }
        refusal("lidar", &arguments)
    };
    assert!(refused(None).contains("give one with --calib"));
    assert!(refused(Some(&CALIBRATION.replace("P2", "P1"))).contains("has no P2"));
    assert!(refused(Some(CALIBRATION)).contains("no file for any scan"));
}

/// Whether a point of the left colour camera's frame is in a label's 3D box.
fn box_of(fields: &[&str]) -> impl Fn(Point3<f64>) -> bool + use<> {
    let [height, width, length, x, y, z, yaw] =
        std::array::from_fn(|index| fields[8 + index].parse::<f64>().unwrap());
    // Labels are in the frame of camera 0, which is 6 cm to the right.
    let camera_from_box =
        Isometry3::new(Vector3::new(x + 0.06, y - height / 2.0, z), Vector3::y() * yaw);
    move |point| {
        camera_from_box.inverse_transform_point(&point).coords.abs() * 2.0
            <= Vector3::new(length, height, width)
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn kitti_objects_of_30_points_get_their_class() {
    let root = data("kitti-object/training");
    let mut files = DetectionFiles::open(root.join("label_2")).unwrap();
    let (mut right, mut all, mut scan) = (0, 0, Scan::new());
    for name in ["000000", "000001", "000010"] {
        let file = |folder: &str, end: &str| root.join(folder).join(name).with_extension(end);
        sensors::open(file("velodyne", "bin"), &Default::default())
            .unwrap()
            .read(&mut scan)
            .unwrap();
        let (width, height) = image::image_dimensions(file("image_2", "png")).unwrap();
        let size = ImageSize::new(width as usize, height as usize).unwrap();
        let camera =
            KittiCalibration::load(file("calib", "txt")).unwrap().mounted_camera(2, size).unwrap();
        let mut classifier = CameraClassifier::new(camera.clone(), Default::default()).unwrap();
        classifier.set_detections(&files.detect(&CameraFrame::without_image(name, size)).unwrap());
        let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
        step(&mut pipeline, &scan, &mut classifier);

        for line in std::fs::read_to_string(file("label_2", "txt")).unwrap().lines() {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let contains = box_of(&fields);
            let labels: Vec<Label> = (scan.points().iter().zip(pipeline.segmentation().labels()))
                .filter(|(point, _)| contains(camera.camera_from_sensor() * point.cast::<f64>()))
                .map(|(_, &label)| label)
                .collect();
            if fields[0] == "DontCare" || labels.len() < 30 {
                continue;
            }
            let share = |&index: &usize| {
                labels.iter().filter(|&&l| l == Label::Obstacle(index as u32)).count()
            };
            let main = (0..pipeline.segmentation().obstacles().len())
                .max_by_key(share)
                .filter(|i| share(i) > 0);
            let found = classifier.matches().iter().find(|found| Some(found.0) == main);
            let class = found.map(|found| format!("{:?}", found.1.class));
            println!("{name}: a {} of {} points is {class:?}", fields[0], labels.len());
            (right, all) = (right + usize::from(class.as_deref() == Some(fields[0])), all + 1);
        }
    }
    assert!(all >= 9 && right * 10 >= all * 9, "{right} of {all}");
}

fn frames(source: &Path, detections: &Path) -> Vec<Value> {
    let out = tempfile::tempdir().unwrap();
    run(
        "lidar",
        &[&source, &"--detections", &detections, &"--frames", &"8", &"--out", &out.path()],
    );
    let text = std::fs::read_to_string(out.path().join("frames.jsonl")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_example_finds_the_calibration_and_carries_classes_to_the_tracks() {
    let objects = frames(&data("kitti-object"), &data("kitti-object/training/label_2"));
    assert_eq!(objects[0]["classified"][0]["class"], "pedestrian");

    // Size alone would call the overtaking car a car, so a truck can only come from the file.
    let labels = std::fs::read_to_string(data("kitti-drive/tracking/label_02/0003.txt")).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, labels.replace("Car", "Truck")).unwrap();
    let drive = frames(&data("kitti-drive/2011_09_26/2011_09_26_drive_0013_sync"), file.path());
    let tracks = drive[7]["tracks"].as_array().unwrap();
    assert!(tracks.iter().any(|track| track["moving"] == true && track["class"] == "truck"));
}
