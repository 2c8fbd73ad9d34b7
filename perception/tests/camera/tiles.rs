use clearway_perception::Class;
use clearway_perception::camera::*;
use proptest::prelude::*;

use crate::common::{seeded, size};

/// Finds the box round each of the colours 1 to 4, as a car.
struct Painted;

impl DetectionSource for Painted {
    fn detect(&mut self, frame: &CameraFrame<'_>) -> Result<Vec<Detection>, Error> {
        let (image, width) = (frame.image.unwrap(), frame.size.width());
        let found = (1..=4).filter_map(|color| {
            let is_painted = |pixel: &[u8; 3]| pixel[0] == color;
            let first = image.as_slice().iter().position(is_painted)?;
            let last = image.as_slice().iter().rposition(is_painted)?;
            let [left, top, right, bottom] =
                [first % width, first / width, last % width + 1, last / width + 1]
                    .map(|at| at as f64);
            Some(Detection::new(ImageBox::new(left, top, right, bottom), Class::Car))
        });
        Ok(found.collect())
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    /// The four objects are equally tall, and any of them may be cut, repeated or span all tiles.
    #[test]
    fn each_object_comes_out_once_and_whole(
        width in 20..300_usize,
        spans in proptest::array::uniform4((0.0..0.9, 0.05..1.0)),
    ) {
        let expected: Vec<ImageBox> = spans.iter().zip([0.0, 10.0, 20.0, 30.0]).map(|(&(start, share), top)| {
            let left = f64::floor(start * width as f64);
            ImageBox::new(left, top, f64::ceil(left + share * (width as f64 - left)), top + 10.0)
        }).collect();
        let image = Image::from_fn(size(width, 40), |x, y| {
            let object = expected[y / 10];
            [u8::from((object.min.x..object.max.x).contains(&(x as f64))) * (y as u8 / 10 + 1); 3]
        });
        let mut tiled = Tiled::new(Painted, TileConfig::default()).unwrap();
        let tiles: Vec<_> = tiled.tiles(image.size()).collect();
        prop_assert_eq!((tiles[0].min.x, tiles[tiles.len() - 1].max.x), (0.0, width as f64));
        prop_assert!(tiles.windows(2).all(|pair| pair[0].max.x - pair[1].min.x >= 0.3 * 60.0));

        let mut found = tiled.detect(&CameraFrame::new("wide", &image)).unwrap();
        found.sort_by(|a, b| a.bounds.min.y.total_cmp(&b.bounds.min.y));
        prop_assert_eq!(found.iter().map(|found| found.bounds).collect::<Vec<_>>(), expected);
    }
}
