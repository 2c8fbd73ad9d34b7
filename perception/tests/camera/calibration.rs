use approx::assert_abs_diff_eq;
use clearway_perception::camera::*;
use nalgebra::{Point2, Point3};

use crate::common::{assert_refused, camera, size};

const ROS: &str = "\
image_width: 640
image_height: 480
camera_name: narrow_stereo/right
camera_matrix:
  rows: 3
  cols: 3
  data: [500.  ,   0.  , 320.  ,
           0.  , 510.  , 240.  ,
           0.  ,   0.  ,   1.  ]
distortion_model: MODEL
distortion_coefficients:
  rows: 1
  data: COEFFICIENTS
projection_matrix:
  rows: 3
  cols: 4
  data: [480, 0, 315, -57.6, 0, 480, 245, 0, 0, 0, 1, 0]
";

/// Camera 2 is 0.1 m left of camera 0 and camera 3 is 0.4 m right. The LiDAR is 0.3 m behind them,
/// and the rectification turns x into y.
const KITTI: &str = "\
P2: 700 0 600 70 0 700 180 0 0 0 1 0
P3: 700 0 600 -280 0 700 180 0 0 0 1 0
R0_rect: 0 -1 0 1 0 0 0 0 1
Tr_velo_to_cam: 0 0 -1 0 0 1 0 0 1 0 0 -0.3
";

fn ros(model: &str, coefficients: &str) -> String {
    ROS.replace("MODEL", model).replace("COEFFICIENTS", coefficients)
}

#[test]
fn each_lens_model_agrees_with_opencv_and_can_be_undone() {
    // From projectPoints and fisheye::projectPoints.
    for (model, coefficients, expected) in [
        ("plumb_bob", "[-0.3, 0.1, 0.002, -0.001, -0.02]", [507.388981969, 125.473309435]),
        (
            "rational_polynomial",
            "[0.5, 0.1, 2e-3, -0.001, 0.02, 0.8, 0.2, 0.05]",
            [507.660786524, 125.306965047],
        ),
        ("equidistant", "[-0.05, 0.02, -0.01, 0.003]", [505.476378502, 126.488456357]),
    ] {
        let camera = PinholeCamera::from_ros_yaml(&ros(model, coefficients)).unwrap();
        let (point, pixel) = (Point3::new(1.0, -0.6, 2.5), Point2::from(expected));
        assert_abs_diff_eq!(camera.project(&point).unwrap(), pixel, epsilon = 1e-8);
        assert_abs_diff_eq!(
            camera.direction(pixel).unwrap(),
            point.coords.normalize(),
            epsilon = 1e-8
        );
    }
}

#[test]
fn a_point_far_to_the_side_does_not_fold_back_into_the_image() {
    // r (1 - 0.25 r^2) is 0 again at r = 2, the centre of the image.
    let camera =
        camera().with_distortion(Distortion::PlumbBob([-0.25, 0.0, 0.0, 0.0, 0.0])).unwrap();
    for point in [[2.0, 0.0, 1.0], [0.0, 0.0, -1.0], [0.0; 3], [f64::NAN, 0.0, 1.0]] {
        assert_eq!(camera.project(&point.into()), None);
    }
    assert_eq!(camera.direction(Point2::new(320.0 + 500.0, 240.0)), None);
}

#[test]
fn faults_in_a_ros_file_are_named() {
    let good = ros("plumb_bob", "[0.1, 0, 0, 0, 0]");
    PinholeCamera::from_ros_yaml(&format!("\u{feff}%YAML:1.0\n---\n{good}").replace('\n', "\r\n"))
        .unwrap();
    for (text, cause) in [
        (good.replace("camera_matrix", "matrix"), "the calibration has no camera_matrix"),
        (good.replace("image_height", "height"), "the calibration has no image_height"),
        (good.replace("510.  ,", ""), "camera_matrix has 8 numbers, but needs 9"),
        (good.replace("500.", "0."), "camera_matrix: a focal length is 0"),
        (good.replace("640", "wide"), "not a ROS camera file"),
        (ros("double_sphere", "[0, 0]"), "distortion_model is \"double_sphere\""),
    ] {
        assert_refused(PinholeCamera::from_ros_yaml(&text), cause);
    }
}

#[test]
fn all_four_kitti_layouts_give_one_camera() {
    let raw = "calib_time: 09-Jan-2012 13:57:47\nS_rect_02: 1.2e+03 3.6e+02\nT_02: 9 9 9\n\
               R_rect_00: 0 -1 0 1 0 0 0 0 1\nP_rect_02: 700 0 600 70 0 700 180 0 0 0 1 0\n\
               R: 0 0 -1 0 1 0 1 0 0\nT: 0 0 -0.3\n";
    let tracking = KITTI.replace("R0_rect:", "R_rect").replace("Tr_velo_to_cam:", "Tr_velo_cam");
    let odometry = "P2: 700 0 600 70 0 700 180 0 0 0 1 0\nTr: 0 -1 0 0 0 0 -1 0 1 0 0 -0.3";
    for text in [KITTI, raw, &tracking, odometry] {
        let camera = KittiCalibration::parse(text).mounted_camera(2, size(1200, 360)).unwrap();
        let pixel = camera.project(&Point3::new(10.3, 2.0, -1.0)).unwrap();
        assert_abs_diff_eq!(pixel, Point2::new(600.0 - 133.0, 180.0 + 70.0), epsilon = 1e-9);
    }
    let other_size = KittiCalibration::parse(raw).mounted_camera(2, size(600, 180));
    assert_refused(other_size, "600 x 180 pixels, but the calibration is 1200 x 360");
}

#[test]
fn faults_in_a_kitti_file_are_named() {
    for (text, cause) in [
        (KITTI.replace("P2", "P1"), "the calibration has no P2 or P_rect_02"),
        (KITTI.replace("R0_rect", "R1"), "has no R0_rect"),
        (KITTI.replace("Tr_velo", "Tr_imu"), "has no Tr_velo_to_cam"),
        (KITTI.replace(" -0.3", ""), "Tr_velo_to_cam has 11 numbers, but needs 12"),
        (KITTI.replace("-0.3", "nan"), "Tr_velo_to_cam: `nan` is not a finite number"),
        (KITTI.replace("R0_rect: 0", "R0_rect: 1"), "R0_rect does not hold a rotation"),
        (KITTI.replace("P3", "P2"), "P2 has two different values"),
    ] {
        assert_refused(KittiCalibration::parse(&text).mounted_camera(2, size(1200, 360)), cause);
    }
}

#[cfg(feature = "stereo")]
#[test]
fn the_baseline_comes_from_the_projection_matrices() {
    let kitti =
        |pair| StereoRig::from_kitti(&KittiCalibration::parse(KITTI), pair, size(1200, 360));
    assert_abs_diff_eq!(kitti([2, 3]).unwrap().baseline(), 0.5, epsilon = 1e-12);
    assert_refused(kitti([3, 2]), "the baseline to the right camera is -0.5");

    let right = ros("plumb_bob", "[0.1, 0, 0, 0, 0]");
    let rig = StereoRig::from_ros_yaml(&right).unwrap();
    assert_abs_diff_eq!(rig.baseline(), 0.12, epsilon = 1e-12);
    assert_eq!(rig.camera().center(), Point2::new(315.0, 245.0));
    assert_refused(
        StereoRig::from_ros_yaml(&right.replace("-57.6", "0")),
        "the right camera's file",
    );
}
