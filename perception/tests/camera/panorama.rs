use approx::assert_abs_diff_eq;
use clearway_perception::camera::*;
use nalgebra::{Matrix3, Point2, Point3, Vector2};

use crate::common::{assert_refused, bilinear, data, mounted, noise, photo, size, texture};

/// The mean and the largest distance between two maps, over the pixels of an image that `counts`.
fn errors(
    found: &Homography,
    truth: &Matrix3<f64>,
    size: ImageSize,
    counts: impl Fn(Point2<f64>) -> bool,
) -> [f64; 2] {
    let grid = Image::from_fn(size, |x, y| Point2::new(x as f64, y as f64));
    let errors: Vec<f64> = (grid.as_slice().iter())
        .filter(|pixel| counts(truth.transform_point(pixel)))
        .map(|&pixel| (found.apply(pixel).unwrap() - truth.transform_point(&pixel)).norm())
        .collect();
    [errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max)]
}

/// Two views of `scene` that overlap by about half, each turned, scaled and in perspective, and the
/// right one darker. Returns the largest error of the homography in the overlap, and anywhere.
fn split_and_join(scene: impl Fn(f64, f64) -> f64, whole: ImageSize) -> [f64; 2] {
    let (width, height) = (whole.width() as f64, whole.height() as f64);
    let size = size((0.6 * width) as usize, (0.75 * height) as usize);
    let (tilt, top) = (0.06 / width, 0.1 * height);
    let from_left = Matrix3::new(0.98, 0.02, 5.0, -0.02, 1.0, top, -tilt, 0.0, 1.0);
    let from_right = Matrix3::new(1.08, -0.04, 0.32 * width, 0.05, 1.04, top, tilt, tilt, 1.0);
    let [left, right] = [(from_left, 1.0), (from_right, 0.8)].map(|(warp, gain)| {
        Image::from_fn(size, |x, y| {
            let place = warp.transform_point(&Point2::new(x as f64, y as f64));
            (gain * scene(place.x, place.y)) as u8
        })
    });
    let fit = Homography::between(&right, &left, &HomographyConfig::default()).unwrap();
    let truth = from_left.try_inverse().unwrap() * from_right;
    let overlap = errors(&fit.homography, &truth, size, |pixel| size.contains(pixel));
    [overlap[1], errors(&fit.homography, &truth, size, |_| true)[1]]
}

#[test]
fn two_views_of_a_mottled_wall_are_joined() {
    let [overlap, _] = split_and_join(|x, y| texture(x, y).into(), size(400, 240));
    assert!(overlap < 0.5, "{overlap}");
}

#[test]
fn unrelated_and_blank_images_are_refused() {
    let [one, other] = [0.0, 900.0]
        .map(|top| Image::from_fn(size(160, 120), |x, y| texture(x as f64, y as f64 + top)));
    let config = HomographyConfig::default();
    assert_refused(Homography::between(&one, &other, &config), "agree on a homography");
    assert_refused(Homography::between(&one, &one.map(|_| 7), &config), "only 0 of 0 matches");
    let dot = Image::from_fn(size(1, 1), |_, _| 0);
    assert_refused(Homography::between(&dot, &one, &config), "only 0 of 0 matches");
}

#[test]
fn a_fit_survives_two_wrong_pairs_in_three_but_not_points_on_a_line() {
    let truth = Matrix3::new(0.9, -0.2, 200.0, 0.1, 1.1, -40.0, 3e-4, -1e-4, 1.0);
    let point = |index, skip| Point2::new(noise(index, skip), noise(index, skip + 1)) * 600.0;
    let pair = |index: i64| match index % 3 {
        0 => (point(index, 0), truth.transform_point(&point(index, 0))),
        _ => (point(index, 0), point(index, 2)),
    };
    let config = HomographyConfig::default();
    let fit = Homography::fit(&(0..90).map(pair).collect::<Vec<_>>(), &config).unwrap();
    assert_eq!((fit.matches, fit.inliers), (90, 30));
    assert!(errors(&fit.homography, &truth, size(60, 60), |_| true)[1] < 1e-6);

    let on_line = |step| Point2::new(f64::from(step), f64::from(2 * step));
    let line: Vec<_> = (0..40).map(|step| (on_line(step), on_line(step + 5))).collect();
    assert_refused(Homography::fit(&line, &config), "only 0 of 40");
    assert_refused(Homography::new(Matrix3::zeros()), "determinant is 0");
}

/// The map between two cameras at one place, `K R K⁻¹`.
fn turned(angle: f64) -> Result<Panorama, Error> {
    let intrinsics = Matrix3::new(500.0, 0.0, 320.0, 0.0, 500.0, 240.0, 0.0, 0.0, 1.0);
    let rotation = nalgebra::Rotation3::from_euler_angles(0.0, angle, 0.0).into_inner();
    let homography = Homography::new(-intrinsics * rotation * intrinsics.try_inverse().unwrap())?;
    Panorama::new(homography, size(640, 480), size(640, 480))
}

#[test]
fn a_point_is_projected_onto_its_own_image_in_the_panorama() {
    let panorama = turned(0.4).unwrap();
    let cameras = [mounted(0.2), mounted(-0.2)];
    let points = [6.0, 0.0, -6.5].map(|y| Point3::new(10.0, y, 1.0));
    let [left, right] = cameras.each_ref().map(|camera| {
        let spots: Vec<_> = points.iter().filter_map(|point| camera.project(point)).collect();
        assert_eq!(spots.len(), 2);
        Image::from_fn(camera.size(), |x, y| {
            let is_lit =
                spots.iter().any(|spot| (spot - Point2::new(x as f64, y as f64)).norm() < 3.0);
            if is_lit { [255; 3] } else { [40; 3] }
        })
    });
    let mut canvas = Image::from_fn(panorama.size(), |_, _| [1; 3]);
    panorama.stitch(&left, &right, &mut canvas).unwrap();
    assert_eq!(canvas.get(0, 0), Some(&[0; 3]));
    assert_refused(panorama.stitch(&canvas.clone(), &right, &mut canvas), "the left image is");

    let [left, right] = cameras;
    let wide = PanoramaCamera::new(panorama, left, right).unwrap();
    for point in points {
        let pixel = wide.project(&point).unwrap();
        let color = |dx| canvas.get(pixel.x.round() as usize + dx, pixel.y.round() as usize);
        assert_eq!([color(0), color(12)], [Some(&[255; 3]), Some(&[40; 3])], "{point}");
        assert_eq!(wide.project(&-point), None);
    }
    assert_refused(turned(1.2), "below 90 degrees");
}

#[test]
fn the_canvas_grows_on_any_side() {
    let shift = Homography::new(Matrix3::new_translation(&Vector2::new(-30.0, -5.0))).unwrap();
    let panorama = Panorama::new(shift, size(50, 40), size(50, 20)).unwrap();
    assert_eq!(panorama.size(), size(80, 45));
    assert_abs_diff_eq!(panorama.place_left(Point2::origin()), Point2::new(30.0, 5.0));
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_panorama_opens() {
    let text = include_str!("../stored/v1/panorama.toml");
    let panorama: Panorama = toml::from_str(text).unwrap();
    assert_eq!(panorama.place_right(Point2::new(0.0, 0.0)), Some(Point2::new(400.0, 10.0)));
    assert_eq!(toml::from_str::<Panorama>(&toml::to_string(&panorama).unwrap()).unwrap(), panorama);
    let later = toml::from_str::<Panorama>(&text.replace("version = 1", "version = 2"));
    assert!(later.unwrap_err().to_string().contains("version is 2"));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_split_photo_is_joined_within_a_pixel() {
    for file in [
        "kitti-object/training/image_2/000010.png",
        "stereo/graf/graf1.png",
        "stereo/middlebury/Reindeer/view1.png",
    ] {
        let photo = photo(file);
        let gray =
            |x: i64, y: i64| photo.get(x as usize, y as usize).map_or(0.0, |&gray| gray.into());
        let [overlap, anywhere] = split_and_join(|x, y| bilinear(x, y, gray), photo.size());
        println!("{file}: at most {overlap:.2} px off in the overlap, {anywhere:.2} px anywhere");
        assert!(anywhere < 1.0);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_graffiti_wall_is_matched_across_a_wide_change_of_view() {
    let [first, third] = [1, 3].map(|index| photo(&format!("stereo/graf/graf{index}.png")));
    let xml = std::fs::read_to_string(data("stereo/graf/H1to3p.xml")).unwrap();
    let truth =
        Matrix3::from_row_iterator(xml.split_whitespace().filter_map(|word| word.parse().ok()));
    let fit = Homography::between(&first, &third, &HomographyConfig::default()).unwrap();
    let [mean, largest] =
        errors(&fit.homography, &truth, first.size(), |p| third.size().contains(p));
    println!(
        "graf: {mean:.2} px off on average, {largest:.2} at most; {} of {}",
        fit.inliers, fit.matches
    );
    assert!(mean < 3.0);
}
