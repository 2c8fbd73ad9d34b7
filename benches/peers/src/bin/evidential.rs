//! Dempster's rule on inputs that evidential_peers.py wrote: `evidential grid|frame INPUT OUTPUT`.
//! Both files hold little-endian floats: f32 planes for `grid`, f64 tables for `frame`.

use std::hint::black_box;
use std::{env, fs};

use anyhow::{Result, bail};
use clearway_evidential::{CellMass, DenseMass, MassGrid, Rule};
use clearway_occgrid::{GridGeometry, GridSize};
use clearway_peers::{median, median_seconds, seconds};
use nalgebra::Point2;

const SIDE: usize = 400;

/// Fuses two grids, each given as its free and its occupied plane.
fn grid(input: &[u8]) -> Result<(f64, Vec<u8>)> {
    let values: Vec<f32> = input.as_chunks().0.iter().map(|&v| f32::from_le_bytes(v)).collect();
    let geometry = GridGeometry::new(0.2, GridSize::new(SIDE, SIDE), Point2::origin())?;
    let load = |planes: &[f32]| -> Result<MassGrid> {
        let mut grid = MassGrid::new(geometry);
        let (free, occupied) = planes.split_at(SIDE * SIDE);
        for (index, cell) in geometry.cells().enumerate() {
            grid.set(cell, CellMass::new(free[index], occupied[index])?)?;
        }
        Ok(grid)
    };
    let (first, second) = values.split_at(2 * SIDE * SIDE);
    let (first, second) = (load(first)?, load(second)?);

    // Fusion is in place, so each run gets a fresh copy, outside the timing.
    let mut fused = first.clone();
    let times = (0..300).map(|_| {
        fused.clone_from(&first);
        seconds(|| fused.combine(&second, Rule::Dempster))
    });
    let time = median(times.collect());
    let planes = fused.free().as_slice().iter().chain(fused.occupied().as_slice());
    Ok((time, planes.flat_map(|mass| mass.to_le_bytes()).collect()))
}

/// Combines two tables of the mass of every set.
fn frame(input: &[u8]) -> Result<(f64, Vec<u8>)> {
    const BATCH: u32 = 1000;
    let values: Vec<f64> = input.as_chunks().0.iter().map(|&v| f64::from_le_bytes(v)).collect();
    let (first, second) = values.split_at(values.len() / 2);
    let (first, second) = (DenseMass::from_masses(first)?, DenseMass::from_masses(second)?);
    let combine = || black_box(&first).combine(black_box(&second), Rule::Dempster);
    let batch = median_seconds(200, || (0..BATCH).for_each(|_| drop(black_box(combine()))));
    let bytes = combine()?.masses().iter().flat_map(|mass| mass.to_le_bytes()).collect();
    Ok((batch / f64::from(BATCH), bytes))
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (output, (time, result)) = match &arguments[..] {
        [work, input, output] if work == "grid" => (output, grid(&fs::read(input)?)?),
        [work, input, output] if work == "frame" => (output, frame(&fs::read(input)?)?),
        _ => bail!("usage: evidential grid|frame INPUT OUTPUT"),
    };
    fs::write(output, result)?;
    println!("{}", serde_json::json!({ "seconds": time }));
    Ok(())
}
