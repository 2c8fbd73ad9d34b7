//! Image files, in and out.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clearway::evidential::MassGrid;
use clearway::perception::camera::{DisparityMap, Image, ImageSize, RoadScene, StereoRig, Surface};
use image::{DynamicImage, ImageBuffer, ImageFormat, ImageReader, Luma, Rgb};

use crate::common;

/// Both images in grey, and whether they came in colour.
pub(crate) fn load_pair(paths: [&PathBuf; 2]) -> Result<([Image<u8>; 2], bool)> {
    let [left, right] =
        paths.map(|path| load(path).with_context(|| format!("cannot read {}", path.display())));
    let ((left, has_color), (right, _)) = (left?, right?);
    // A 12-bit camera fills only the bottom of a 16-bit file.
    let brightest = left.as_slice().iter().chain(right.as_slice()).max().copied().unwrap_or(0);
    let shift = 8_u32.saturating_sub(brightest.leading_zeros());
    Ok(([left, right].map(|image| image.map(|gray| (gray >> shift) as u8)), has_color))
}

fn load(path: &Path) -> Result<(Image<u16>, bool)> {
    let open = || ImageReader::open(path)?.with_guessed_format();
    let (width, height) = open()?.into_dimensions()?;
    let size = ImageSize::new(width as usize, height as usize)?;
    let picture = open()?.decode()?;
    let has_color = picture.color().has_color();
    Ok((Image::new(size, picture.into_luma16().into_raw())?, has_color))
}

pub(crate) fn save_disparity(out: &Path, map: &DisparityMap, max_disparity: usize) -> Result<()> {
    let values = Image::from_fn(map.size(), |x, y| map.get(x, y));
    save_256ths(out.join("disparity.png"), &values)?;
    let colors =
        values.map(|value| value.map_or([0; 3], |d| heat((d / max_disparity as f32).sqrt())));
    save_colors(out.join("disparity_color.png"), &colors)?;
    for (name, counts) in
        [("u_disparity.png", map.u_disparity()), ("v_disparity.png", map.v_disparity())]
    {
        let most = f32::from(counts.as_slice().iter().copied().fold(1, u16::max));
        let shades = counts.map(|&count| [(255.0 * (f32::from(count) / most).sqrt()) as u8; 3]);
        save_colors(out.join(name), &shades)?;
    }
    Ok(())
}

pub(crate) fn save_depth(out: &Path, map: &DisparityMap, rig: &StereoRig) -> Result<()> {
    let depth =
        |x, y| Some(rig.depth(map.get(x, y)?.into())? as f32).filter(|&depth| depth < 256.0);
    save_256ths(out.join("depth.png"), &Image::from_fn(map.size(), depth))
}

/// Free space in green and obstacles in red, over the left image and from above.
pub(crate) fn save_scene(
    out: &Path,
    left: &Image<u8>,
    scene: &RoadScene,
    masses: &MassGrid,
) -> Result<()> {
    let tinted = Image::from_fn(left.size(), |x, y| {
        let gray = left.get(x, y).copied().unwrap_or(0);
        let tint = match scene.surfaces().get(x, y) {
            Some(Surface::Free) => [0, 200, 60],
            Some(Surface::Obstacle) => [255, 30, 30],
            Some(Surface::Overhead) => [60, 110, 255],
            _ => [gray; 3],
        };
        tint.map(|channel| channel.midpoint(gray))
    });
    save_colors(out.join("surfaces.png"), &tinted)?;

    let (colors, geometry) = (masses.to_colors(), masses.geometry());
    let size = ImageSize::new(geometry.width(), geometry.height())?;
    let from_top = colors.rows().rev().flatten().copied().collect();
    save_colors(out.join("evidence.png"), &Image::new(size, from_top)?)
}

/// Blue at 0, through green, to red at 1.
fn heat(share: f32) -> [u8; 3] {
    [3.0, 2.0, 1.0].map(|peak: f32| (255.0 * (1.5 - (4.0 * share - peak).abs())) as u8)
}

fn save_256ths(path: PathBuf, values: &Image<Option<f32>>) -> Result<()> {
    let [width, height] = sides(values.size());
    let steps = values.map(|value| (256.0 * value.unwrap_or(0.0)).round() as u16).into_vec();
    save(path, ImageBuffer::<Luma<u16>, _>::from_vec(width, height, steps).map(Into::into))
}

fn save_colors(path: PathBuf, colors: &Image<[u8; 3]>) -> Result<()> {
    let ([width, height], bytes) =
        (sides(colors.size()), colors.as_slice().as_flattened().to_vec());
    save(path, ImageBuffer::<Rgb<u8>, _>::from_vec(width, height, bytes).map(Into::into))
}

fn sides(size: ImageSize) -> [u32; 2] {
    [size.width() as u32, size.height() as u32]
}

fn save(path: PathBuf, picture: Option<DynamicImage>) -> Result<()> {
    let mut bytes = Cursor::new(Vec::new());
    picture.expect("a value for each pixel").write_to(&mut bytes, ImageFormat::Png)?;
    common::write_file(path, bytes.into_inner())
}
