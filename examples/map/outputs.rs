//! The files and the summary.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use clearway::mapping::{Mapper, PoseCounts};
use clearway::occgrid::{
    Connectivity, Grid, Occupancy, OccupancyGrid, Regions, RosMap, ScanCounts,
};
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use crate::common::OutputFile;
use crate::config::ObstacleConfig;

pub(crate) fn write(
    mapper: Mapper,
    cleaning: &ObstacleConfig,
    source: &str,
    folder: &Path,
) -> Result<()> {
    let poses = mapper.pose_counts();
    let mut maps = mapper.into_maps().context("no scan could be placed")?;
    // Before cropping, while the outermost obstacles still have room to be dilated.
    let obstacles = write_obstacles(&maps.grid, cleaning, &folder.join("obstacles.csv"))?;
    maps.grid.shrink_to_fit();
    let plan = maps.grid.to_occupancy();
    RosMap::from_occupancy(&plan).save(folder.join("map.yaml"))?;
    write_picture(&plan, &folder.join("map.png"))?;
    if let Some(voxels) = &maps.voxels {
        voxels.save_bt(folder.join("map.bt"))?;
    }

    let geometry = plan.geometry();
    let cell_area = geometry.resolution().powi(2);
    let area =
        |state| plan.as_slice().iter().filter(|&&cell| cell == state).count() as f64 * cell_area;
    println!("{source}");
    println!("scans   {}", describe_poses(&poses));
    println!("points  {}", describe_points(&maps.counts));
    println!(
        "plan    {} x {} cells of {} m: {:.1} m² free, {:.1} m² occupied, {obstacles} obstacles",
        geometry.width(),
        geometry.height(),
        geometry.resolution(),
        area(Occupancy::Free),
        area(Occupancy::Occupied),
    );
    if let Some(voxels) = &maps.voxels {
        let occupied =
            voxels.voxels().filter(|voxel| voxel.occupancy == Occupancy::Occupied).count();
        let [x, y, z] = maps.world_from_voxels.vector.into();
        println!("voxels  {occupied} occupied; the origin of map.bt is at ({x}, {y}, {z})");
    }
    println!("wrote   {}", folder.display());
    Ok(())
}

fn write_picture(plan: &Grid<Occupancy>, path: &Path) -> Result<()> {
    let grey = |cell: &Occupancy| match cell {
        Occupancy::Free => 254,
        Occupancy::Unknown => 205,
        Occupancy::Occupied => 0,
    };
    let pixels: Vec<u8> = plan.rows().rev().flatten().map(grey).collect();
    let (width, height) = (plan.geometry().width() as u32, plan.geometry().height() as u32);
    let mut file = OutputFile::create(path)?;
    PngEncoder::new(&mut file).write_image(&pixels, width, height, ExtendedColorType::L8)?;
    file.finish()
}

/// Gives how many there are.
fn write_obstacles(grid: &OccupancyGrid, config: &ObstacleConfig, path: &Path) -> Result<usize> {
    let cells = grid
        .to_binary(Occupancy::Occupied)
        .median_filtered(config.median_reach)
        .dilated(config.dilation_reach);
    let regions = Regions::new(&cells, Connectivity::Eight);
    let mut file = OutputFile::create(path)?;
    writeln!(file, "id,x,y,min_x,min_y,max_x,max_y,area")?;
    for (id, region) in (1..).zip(regions.as_slice()) {
        write!(file, "{id}")?;
        for point in [region.centroid, region.min, region.max] {
            write!(file, ",{:.3},{:.3}", point.x, point.y)?;
        }
        writeln!(file, ",{:.4}", region.area)?;
    }
    file.finish()?;
    Ok(regions.as_slice().len())
}

fn describe_poses(counts: &PoseCounts) -> String {
    list(&[
        (counts.given, "with the source's poses"),
        (counts.estimated, "placed by odometry"),
        (counts.unconstrained, "of them partly by assumption"),
        (counts.unplaced, "left out for want of a pose"),
    ])
}

fn describe_points(counts: &ScanCounts) -> String {
    list(&[
        (counts.hits, "on obstacles"),
        (counts.ground, "on the ground"),
        (counts.outside_band, "outside the height band"),
        (counts.too_near, "too near"),
        (counts.too_far + counts.outside_grid, "too far or with no echo"),
        (counts.ignored, "ignored"),
        (counts.invalid, "invalid"),
    ])
}

fn list(counts: &[(usize, &str)]) -> String {
    let parts: Vec<_> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{count} {what}"))
        .collect();
    if parts.is_empty() { "none".into() } else { parts.join(", ") }
}
