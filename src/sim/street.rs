//! The scene that runs when there is no sensor and no recording.

use std::f64::consts::{FRAC_PI_2, PI};

use clearway_sensors::{self as sensors, Counters, Scan, Source};
use nalgebra::{Isometry2, Vector2};

use super::{Body, Lidar, LidarConfig};

const SCANS: u64 = 120;
const PERIOD: f64 = 0.1;
const LANE: f64 = 1.8;
const KERB_SIDE: f64 = 5.2;
const START_SPEED: f64 = 8.0;
/// The vehicle's accelerations (m/s²) and when each starts (s): it slows for the pedestrian.
const ACCELERATIONS: [(f64, f64); 4] = [(4.5, -2.5), (6.9, 0.0), (8.2, 1.5), (f64::MAX, 0.0)];

/// Twelve seconds of a town street, as a [`Source`] of 16-beam scans with poses.
///
/// Cars are parked on both sides, one drives ahead and two come the other way, and a pedestrian
/// crosses. The vehicle follows a script, like a recording: no plan steers it.
#[derive(Clone, Debug)]
pub struct Street {
    lidar: Lidar,
    bodies: Vec<Body>,
    scans: u64,
}

impl Street {
    /// The street, with sensor noise fixed by `seed`.
    pub fn new(seed: u64) -> Self {
        let lidar = Lidar::new(LidarConfig::default(), seed).expect("the defaults are valid");
        Self { lidar, bodies: Vec::new(), scans: 0 }
    }

    /// The truth behind the scan last read.
    pub fn bodies(&self) -> &[Body] {
        &self.bodies
    }
}

impl Source for Street {
    fn read(&mut self, scan: &mut Scan) -> Result<bool, sensors::Error> {
        if self.scans == SCANS {
            return Ok(false);
        }
        let time = self.scans as f64 * PERIOD;
        self.scans += 1;
        self.bodies.clear();
        self.bodies.extend(scenery().chain(traffic().map(|body| body.after(time))));
        let world_from_vehicle = Isometry2::translation(distance_driven(time), -LANE);
        scan.clear();
        scan.time = time;
        scan.max_range = self.lidar.config().max_range as f32;
        scan.world_from_sensor = Some(self.lidar.world_from_sensor(&world_from_vehicle));
        for &point in self.lidar.scan(&world_from_vehicle, &self.bodies) {
            scan.push(point);
        }
        Ok(true)
    }

    fn description(&self) -> String {
        "simulated street, 16 beams".to_owned()
    }

    fn counters(&self) -> Counters {
        let mut counters = Counters::default();
        counters.scans = self.scans;
        counters
    }

    fn len_hint(&self) -> Option<u64> {
        Some(SCANS)
    }
}

fn distance_driven(time: f64) -> f64 {
    let mut before = 0.0;
    ACCELERATIONS.iter().fold(START_SPEED * time, |distance, &(start, acceleration)| {
        let change = acceleration - std::mem::replace(&mut before, acceleration);
        distance + change * (time - start).max(0.0).powi(2) / 2.0
    })
}

fn body([x, y, yaw]: [f64; 3], [length, width, height]: [f64; 3], speed: f64) -> Body {
    let mut body = Body::new(Isometry2::new(Vector2::new(x, y), yaw), length, width, height);
    body.velocity = body.world_from_body * Vector2::x() * speed;
    body
}

fn traffic() -> impl Iterator<Item = Body> {
    [
        body([17.0, -LANE, 0.0], [4.4, 1.8, 1.5], 9.5),
        body([58.0, LANE, PI], [4.6, 1.8, 1.5], 9.0),
        body([172.0, LANE, PI], [5.4, 2.0, 2.2], 10.0),
        body([58.0, -10.5, FRAC_PI_2], [0.4, 0.55, 1.75], 1.4),
    ]
    .into_iter()
}

fn scenery() -> impl Iterator<Item = Body> {
    let parked = |x: f64, side: f64| body([x, side * KERB_SIDE, 0.0], [4.3, 1.8, 1.45], 0.0);
    let right = [-9.0, 6.0, 12.5, 26.0, 33.0, 71.0, 84.0, 90.5].map(|x| parked(x, -1.0));
    let left = [-3.0, 19.0, 40.0, 46.5, 77.0, 97.0].map(|x| parked(x, 1.0));
    let fronts = [(-38.0, 4.0), (8.0, 29.0), (32.0, 52.0), (64.0, 92.0), (96.0, 130.0)];
    let houses =
        fronts.into_iter().zip([0.0, 1.5, 0.5, 0.0, 2.0]).flat_map(|((from, to), back)| {
            let (middle, size) = ((from + to) / 2.0, [to - from, 10.0, 9.0]);
            [
                body([middle, 15.0 + back, 0.0], size, 0.0),
                body([middle, back - 17.0, 0.0], size, 0.0),
            ]
        });
    let lamps = (0..8).map(|i| body([18.0 * f64::from(i) - 8.0, 7.2, 0.0], [0.2, 0.2, 6.0], 0.0));
    right.into_iter().chain(left).chain(houses).chain(lamps)
}
