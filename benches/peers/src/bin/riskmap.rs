//! A 400 × 400 risk map of 10 objects at 6 horizons, beside the same map computed cell by cell.

use std::hint::black_box;

use clearway_peers::median_seconds;
use clearway_riskmap::nalgebra::{Isometry2, Point2, Vector2};
use clearway_riskmap::occgrid::Grid;
use clearway_riskmap::*;

/// An object at one horizon.
struct Predicted {
    object_from_world: Isometry2<f64>,
    half: [f64; 2],
    std: [f64; 2],
}

/// Traffic round a junction, all of it moving and on the map.
fn scene() -> (Ego, Vec<Object>) {
    let pose = |x, y, yaw| Isometry2::new(Vector2::new(x, y), yaw);
    let starts = [
        (Class::Car, pose(12.0, 11.0, -1.5), 5.0),
        (Class::Car, pose(19.0, 3.3, 3.1), 6.0),
        (Class::Car, pose(9.0, 0.2, 0.0), 4.0),
        (Class::Car, pose(-9.0, -0.1, 0.0), 7.0),
        (Class::Car, pose(15.0, -15.0, 1.6), 4.0),
        (Class::Car, pose(-3.0, 3.4, 3.1), 5.0),
        (Class::Pedestrian, pose(10.0, -3.5, 1.6), 1.2),
        (Class::Pedestrian, pose(17.0, 4.0, -1.6), 1.5),
        (Class::Pedestrian, pose(6.0, -4.0, 0.1), 1.1),
        (Class::Pedestrian, pose(-5.0, 7.0, 2.0), 1.3),
    ];
    let objects = (0..).zip(starts).map(|(id, (class, pose, speed))| {
        let (length, width) = if class == Class::Car { (4.5, 1.8) } else { (0.5, 0.5) };
        Object::new(id, class, Footprint::new(pose, length, width), pose * Vector2::new(speed, 0.0))
    });
    (Ego::new(Footprint::new(pose(0.0, 0.0, 0.0), 3.0, 1.56), 6.0), objects.collect())
}

fn predict(object: &Object, time: f64) -> Predicted {
    let config = PredictionConfig::default();
    let spreads = match object.class {
        Class::Pedestrian => [config.pedestrian_along, config.pedestrian_across],
        _ => [config.vehicle_along, config.vehicle_across],
    };
    let mut pose = object.footprint.world_from_footprint;
    pose.translation.vector += object.velocity * time;
    Predicted {
        object_from_world: pose.inverse(),
        half: [object.footprint.length / 2.0, object.footprint.width / 2.0],
        std: spreads.map(|spread| spread.std(object.velocity.norm(), time)),
    }
}

/// Of Student's t with 4 degrees of freedom, at `z` standard deviations.
fn cdf(z: f64) -> f64 {
    let s = z / (2.0 + z * z).sqrt();
    0.5 + 0.75 * s - 0.25 * s * s * s
}

fn occupancy(objects: &[Predicted], position: Point2<f64>) -> f64 {
    let of_one = |object: &Predicted| {
        let at = object.object_from_world * position;
        let on_axis = |i: usize| {
            cdf((at[i] + object.half[i]) / object.std[i])
                - cdf((at[i] - object.half[i]) / object.std[i])
        };
        on_axis(0) * on_axis(1)
    };
    objects.iter().map(of_one).sum()
}

/// The definition: at each horizon, an occupancy map, intersected with the vehicle and added up.
/// With `skip`, occupancy is only worked out under the vehicle.
fn plain(ego: &Ego, objects: &[Object], map: &mut Grid<f32>, skip: bool) {
    let geometry = *map.geometry();
    let mut occupied = Grid::new(geometry, 0.0);
    map.reset(geometry, 0.0);
    for time in (1..=6).map(|horizon| f64::from(horizon) * 0.5) {
        let predicted: Vec<_> = objects.iter().map(|object| predict(object, time)).collect();
        if !skip {
            for cell in geometry.cells() {
                occupied[cell] = occupancy(&predicted, geometry.cell_center(cell)) as f32;
            }
        }
        for cell in geometry.cells() {
            let at = geometry.cell_center(cell);
            if (at.x - ego.speed * time).abs() <= ego.footprint.length / 2.0
                && at.y.abs() <= ego.footprint.width / 2.0
            {
                let value = if skip { occupancy(&predicted, at) as f32 } else { occupied[cell] };
                map[cell] = (map[cell] + value).min(1.0);
            }
        }
    }
}

fn main() -> anyhow::Result<()> {
    let (ego, objects) = scene();
    let mut config = RiskConfig::default();
    config.combination = Combination::ClampedSum;
    let mut assessor = RiskAssessor::new(config)?;
    let max = assessor.assess(&ego, &objects)?.max;
    anyhow::ensure!(assessor.horizons().len() == 6, "the scene must have 6 horizons");
    let mut map = assessor.risk_map().clone();

    let side = std::env::args().nth(1).unwrap_or_default();
    let seconds = match side.as_str() {
        "ours" => median_seconds(300, || assessor.assess(&ego, black_box(&objects)).is_ok()),
        "plain" => median_seconds(3, || plain(&ego, black_box(&objects), &mut map, false)),
        "skipping" => median_seconds(20, || plain(&ego, black_box(&objects), &mut map, true)),
        _ => anyhow::bail!("name a side: ours, plain or skipping"),
    };
    let pairs = map.as_slice().iter().zip(assessor.risk_map().as_slice());
    let difference = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    println!("{}", serde_json::json!({ "seconds": seconds, "difference": difference, "max": max }));
    Ok(())
}
