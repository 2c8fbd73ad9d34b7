//! `stereo LEFT RIGHT WIDTH HEIGHT MAX_DISPARITY OUT`: matches two files of grey bytes, and writes
//! two planes of `f32`, with 0 for none: every disparity, and those that were measured.

use anyhow::{Result, bail};
use clearway_peers::median_seconds;
use clearway_perception::camera::{DisparityMap, Image, ImageSize, StereoConfig, StereoMatcher};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [left, right, width, height, max_disparity, out] = &arguments[..] else {
        bail!("usage: stereo LEFT RIGHT WIDTH HEIGHT MAX_DISPARITY OUT");
    };
    let size = ImageSize::new(width.parse()?, height.parse()?)?;
    let left = Image::new(size, std::fs::read(left)?)?;
    let right = Image::new(size, std::fs::read(right)?)?;
    let mut config = StereoConfig::default();
    config.max_disparity = max_disparity.parse()?;
    let mut matcher = StereoMatcher::new(config)?;

    let seconds = median_seconds(9, || matcher.compute(&left, &right).is_ok());
    let map = matcher.compute(&left, &right)?;
    let planes = [DisparityMap::get, DisparityMap::measured].map(|read| {
        Image::from_fn(size, |x, y| read(map, x, y).unwrap_or(0.0).to_le_bytes()).into_vec()
    });
    std::fs::write(out, planes.concat().concat())?;
    println!("{}", serde_json::json!({ "seconds": seconds }));
    Ok(())
}
