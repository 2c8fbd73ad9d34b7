use clearway_perception::camera::{DisparityMap, Image, ImageSize, StereoConfig, StereoMatcher};
use proptest::prelude::*;

use crate::common::{assert_refused, data, noise, photo, seeded, size, texture};

fn matcher(max_disparity: usize) -> StereoMatcher {
    let mut config = StereoConfig::default();
    config.max_disparity = max_disparity;
    StereoMatcher::new(config).unwrap()
}

fn wall(size: ImageSize, disparity: f64) -> [Image<u8>; 2] {
    [0.0, disparity].map(|shift| Image::from_fn(size, |x, y| texture(x as f64 + shift, y as f64)))
}

#[test]
fn a_wall_is_placed_between_whole_pixels_though_one_camera_is_darker() {
    for truth in [7.0, 20.3, 31.5, 40.7] {
        let [left, right] = wall(size(140, 40), truth);
        let mut matcher = matcher(64);
        let map =
            matcher.compute(&left, &right.map(|gray| (f32::from(*gray) * 0.8) as u8)).unwrap();
        let errors = (50..130).map(|x| f64::from(map.measured(x, 20).unwrap()) - truth);
        let mean = errors.map(f64::abs).sum::<f64>() / 80.0;
        assert!(mean < 0.25, "{mean} px off at {truth}");
        assert!((0..truth as usize - 1).all(|x| map.get(x, 20).is_none()));
    }
}

#[test]
fn what_a_near_board_hides_is_not_measured_but_filled_from_behind() {
    // The board covers columns 100 to 150 of the left image, and hides 80 to 100 from the right.
    let [left, right] = [[0, 0], [25, 5]].map(|[near, far]| {
        Image::from_fn(size(200, 40), |x, y| match x + near {
            on_board @ 100..150 => texture(on_board as f64, y as f64 + 500.0),
            _ => texture((x + far) as f64, y as f64),
        })
    });
    let mut matcher = matcher(32);
    let map = matcher.compute(&left, &right).unwrap();
    assert_eq!(map.measured(125, 20).map(f32::round), Some(25.0));
    for x in 84..96 {
        assert_eq!(map.measured(x, 20), None, "column {x}");
        assert!((map.get(x, 20).unwrap() - 5.0).abs() < 1.5, "column {x}");
    }
}

#[test]
fn blank_unrelated_and_swapped_images_give_next_to_nothing() {
    let size = size(160, 48);
    let blank = Image::from_fn(size, |_, _| 90);
    let [one, other] = [0, 1000]
        .map(|skip| Image::from_fn(size, |x, y| (255.0 * noise(x as i64, y as i64 + skip)) as u8));
    let [left, right] = wall(size, 12.0);
    for (left, right) in [(&blank, &blank), (&one, &other), (&right, &left)] {
        let mut matcher = matcher(64);
        let counts = matcher.compute(left, right).unwrap().u_disparity();
        let measured: u16 = counts.as_slice().iter().sum();
        assert!(measured < 160 * 48 / 10, "{measured} pixels");
    }
}

#[test]
fn glare_is_not_measured() {
    let [left, right] = [0, 9].map(|shift| {
        Image::from_fn(size(120, 40), |x, y| match x + shift {
            50..80 => 255,
            x => texture(x as f64, y as f64),
        })
    });
    let mut matcher = matcher(32);
    let map = matcher.compute(&left, &right).unwrap();
    assert_eq!((map.measured(65, 20), map.get(65, 20).map(f32::round)), (None, Some(9.0)));
}

#[test]
fn the_histograms_count_each_column_and_row() {
    let values = [[Some(1.5), Some(2.0), None], [Some(1.0), Some(f32::NAN), Some(2.9)]];
    let map = DisparityMap::from_fn(size(3, 2), |x, y| values[y][x]);
    assert_eq!(map.u_disparity().as_slice(), [0, 0, 0, 2, 0, 0, 0, 1, 1]);
    assert_eq!(map.v_disparity().as_slice(), [0, 1, 1, 0, 1, 1]);
}

#[test]
fn bad_input_is_named() {
    let ([left, _], [_, right]) = (wall(size(20, 10), 1.0), wall(size(21, 10), 1.0));
    let cause = "the right image is 21 x 10 pixels, but the left image is 20 x 10";
    assert_refused(matcher(16).compute(&left, &right), cause);
    let mut config = StereoConfig::default();
    config.max_disparity = 5000;
    assert_refused(StereoMatcher::new(config), "max_disparity is 5000");
    assert_refused(ImageSize::new(0, 5), "width is 0");
    assert_refused(Image::new(size(2, 2), vec![0; 3]), "the number of pixels is 3");
}

#[test]
fn a_second_pair_allocates_nothing() {
    let ([left, right], [_, nearer]) = (wall(size(90, 30), 5.0), wall(size(90, 30), 17.0));
    let mut matcher = matcher(32);
    matcher.compute(&left, &right).unwrap();
    let usage = allocation_counter::measure(|| assert!(matcher.compute(&left, &nearer).is_ok()));
    assert_eq!(usage.count_total, 0);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_simd_kernels_agree_with_their_scalar_twins(
        width in prop_oneof![1..4_usize, 4..120_usize],
        height in prop_oneof![1..4_usize, 4..45_usize],
        max_disparity in 3..100_usize,
        penalties in (0..=200_u8, 0..=200_u8),
        shift in 0.0..40.0,
    ) {
        let [left, right] = wall(size(width, height), shift);
        let mut config = StereoConfig::default();
        (config.max_disparity, config.min_region_size) = (max_disparity, 0);
        config.step_penalty = penalties.0.min(penalties.1);
        config.jump_penalty = penalties.0.max(penalties.1);
        let mut matcher = StereoMatcher::new(config).unwrap();
        let fast = matcher.compute(&left, &right).unwrap().clone();
        matcher.set_simd(false);
        prop_assert_eq!(&fast, matcher.compute(&left, &right).unwrap());
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn middlebury_has_fewer_bad_pixels_than_with_opencv() {
    for (scene, files, scale, opencv) in [
        ("cones", ["im2", "im6", "disp2"], 4.0, 7.2),
        ("teddy", ["im2", "im6", "disp2"], 4.0, 13.5),
        ("Reindeer", ["view1", "view5", "disp1"], 2.0, 15.5),
    ] {
        let [left, right, truth] =
            files.map(|file| photo(&format!("stereo/middlebury/{scene}/{file}.png")));
        let mut matcher = matcher(128);
        let map = matcher.compute(&left, &right).unwrap();
        let truth = truth.map(|&value| f32::from(value) / scale);
        let [filled, measured] = [DisparityMap::get, DisparityMap::measured]
            .map(|read| percent_bad(&truth, |x, y| read(map, x, y)));
        println!("{scene}: {filled:.1}% bad, {measured:.1}% without filling; OpenCV {opencv}%");
        assert!(filled < opencv);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn kitti_agrees_with_the_laser() {
    let drive = "stereo/kitti/2011_09_26_drive_0001_sync";
    let [left, right] =
        [2, 3].map(|index| photo(&format!("{drive}/image_0{index}/data/0000000005.png")));
    let depth =
        image::open(data(&format!("{drive}/proj_depth/groundtruth/image_02/0000000005.png")));
    let depth = Image::new(left.size(), depth.unwrap().into_luma16().into_raw()).unwrap();
    let truth =
        depth.map(|&depth| if depth == 0 { 0.0 } else { 384.38 * 256.0 / f32::from(depth) });
    let mut matcher = matcher(128);
    let map = matcher.compute(&left, &right).unwrap();
    let bad = percent_bad(&truth, |x, y| map.get(x, y));
    println!("KITTI: {bad:.1}% bad");
    assert!(bad < 5.0);
}

/// Missing or more than 2 px off, among the pixels with a truth from column 128 on.
fn percent_bad(truth: &Image<f32>, found: impl Fn(usize, usize) -> Option<f32>) -> f64 {
    let (mut bad, mut known) = (0, 0);
    for y in 0..truth.size().height() {
        for x in 128..truth.size().width() {
            if let Some(truth) = truth.get(x, y).filter(|&&truth| truth > 0.0) {
                known += 1;
                bad += u32::from(found(x, y).is_none_or(|found| (found - truth).abs() > 2.0));
            }
        }
    }
    100.0 * f64::from(bad) / f64::from(known)
}
