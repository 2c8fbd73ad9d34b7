//! The obstacle memory under a 16-beam LiDAR, whose rays are cast here.

use clearway_occgrid::nalgebra::{Isometry3, Point2, Point3};
use clearway_occgrid::{Echo, GridGeometry, GridSize, ObstacleMemory, Sightlines};

const HEIGHT: f32 = 1.9;

/// A board 2 m wide across the x axis.
#[derive(Clone, Copy)]
struct Board {
    x: f32,
    bottom: f32,
    top: f32,
}

struct Rig {
    memory: ObstacleMemory,
    rays: Sightlines,
    time: f64,
}

impl Rig {
    fn new() -> Self {
        let window =
            GridGeometry::centered(0.2, GridSize::new(600, 600), Point2::origin()).unwrap();
        Self { memory: ObstacleMemory::new(window), rays: Sightlines::new(), time: 0.0 }
    }

    /// Scans the quarter ahead from `x`. `drops` are further returns, in the sensor's frame.
    fn scan(&mut self, x: f32, board: Option<Board>, drops: &[Point3<f32>]) {
        let directions = (-150..=150).flat_map(|column| {
            (0..16).map(move |beam| {
                [0.3 * column as f32, 2.0 * beam as f32 - 15.0].map(|d| d.to_radians().tan())
            })
        });
        let points = directions.filter_map(|[left, up]| {
            let ray = |ahead: f32| Point3::new(ahead, ahead * left, ahead * left.hypot(1.0) * up);
            let on_board = board.map(|board| (ray(board.x - x), board)).filter(|(at, board)| {
                at.y.abs() <= 1.0 && (board.bottom..=board.top).contains(&(at.z + HEIGHT))
            });
            let on_ground = (up < -0.02).then(|| ray(-HEIGHT / (up * left.hypot(1.0))));
            on_board.map(|(at, _)| at).or(on_ground)
        });
        let echoes: Vec<_> = (points.chain(drops.iter().copied()))
            .map(|at| Echo::new(at, at.z + HEIGHT, at.z + HEIGHT > 0.1))
            .collect();
        let pose = Isometry3::translation(x.into(), 0.0, HEIGHT.into());
        self.rays.load(&pose, HEIGHT.into(), echoes.iter().copied(), (&[], 0.0)).unwrap();
        let hits = echoes.iter().filter(|echo| echo.blocks);
        let hits = hits.map(|echo| ((pose * echo.point.cast()).xy(), echo.height, 0));
        self.time += 0.1;
        self.memory.update(&self.rays, hits, Point2::new(x.into(), 0.0), self.time).unwrap();
    }

    fn is_lane_blocked(&self) -> bool {
        self.memory.marks().any(|mark| mark.line.position.y.abs() < 0.8)
    }
}

#[test]
fn what_is_low_or_hangs_stays_while_no_beam_meets_it() {
    // The block is between beams from 30 to 21 m and under them from 5.6 m; the barrier is hit only
    // about 16, 10 and 7 m away, and so on.
    for (bottom, top) in [(0.0, 0.4), (1.0, 1.15)] {
        for step in [0.05, 0.4, 1.1] {
            let (mut rig, board) = (Rig::new(), Board { x: 34.1, bottom, top });
            let mut was_blocked = false;
            for scan in 0..(31.5 / step) as u32 {
                rig.scan(step * scan as f32, Some(board), &[]);
                assert!(
                    rig.is_lane_blocked() || !was_blocked,
                    "top {top}, {} m on",
                    step * scan as f32
                );
                was_blocked = rig.is_lane_blocked();
            }
            assert!(was_blocked);
        }
    }
}

#[test]
fn what_has_gone_is_let_go_even_against_the_sky() {
    // The second is above the sensor, so that the beam which met it returns nothing afterwards.
    for (bottom, top) in [(0.0, 1.7), (2.0, 2.2)] {
        let mut rig = Rig::new();
        rig.scan(0.0, Some(Board { x: 10.1, bottom, top }), &[]);
        rig.scan(0.0, None, &[]);
        assert!(rig.is_lane_blocked(), "one scan may be wrong");
        rig.scan(0.0, None, &[]);
        assert_eq!(rig.memory.marks().count(), 0);
    }
}

#[test]
fn what_vanishes_at_the_rim_of_the_blind_zone_stays_in_doubt() {
    // The lowest beam is 0.87 m high at 3.85 m.
    let mut rig = Rig::new();
    rig.scan(0.0, Some(Board { x: 3.85, bottom: 0.0, top: 0.9 }), &[]);
    (0..20).for_each(|_| rig.scan(0.0, Some(Board { x: 3.0, bottom: 0.0, top: 0.9 }), &[]));
    assert!(rig.is_lane_blocked() && rig.memory.marks().any(|mark| mark.is_in_doubt));
}

#[test]
fn lone_returns_count_only_if_they_stay() {
    let mut rig = Rig::new();
    for scan in 0..50 {
        let range = 3.0 + 0.23 * scan as f32;
        rig.scan(0.0, None, &[Point3::new(range, 0.1, -0.1 * range)]);
        assert_eq!(rig.memory.marks().count(), 0);
    }
    (0..3).for_each(|_| rig.scan(0.0, None, &[Point3::new(20.1, 0.1, -1.0)]));
    assert!(rig.memory.at(Point2::new(20.1, 0.1)).is_some());
}

#[test]
fn the_window_moves_with_the_vehicle_and_a_bad_update_changes_nothing() {
    let mut rig = Rig::new();
    rig.scan(0.0, Some(Board { x: 10.1, bottom: 0.0, top: 1.7 }), &[]);
    let nowhere = Point2::new(f64::NAN, 0.0);
    assert!(rig.memory.update(&rig.rays, [].into_iter(), nowhere, 1.0).is_err());
    rig.scan(65.0, None, &[]);
    assert!(rig.is_lane_blocked(), "it is 55 m behind, in a window of 120 m");
    rig.scan(75.0, None, &[]);
    assert!(!rig.is_lane_blocked());
}
