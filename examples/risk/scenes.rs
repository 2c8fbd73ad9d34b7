//! The four simulated scenes of Oliveira's chapter 5, at the speeds given there.

use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt::Write;

/// Id, class, x, y and yaw at the start, speed, length and width. Everyone goes straight.
type Actor = (&'static str, &'static str, [f64; 3], f64, [f64; 2]);

const CAR: [f64; 2] = [4.5, 1.8];
const PERSON: [f64; 2] = [0.5, 0.5];

/// Name, tenths of a second, and who takes part. A scene with a collision ends as it begins.
const SCENES: [(&str, u32, &[Actor]); 4] = [
    (
        "junction",
        60,
        &[
            ("ego", "car", [-14.0, 0.0, 0.0], 2.0, CAR),
            ("car", "car", [0.0, 21.0, -FRAC_PI_2], 3.0, CAR),
        ],
    ),
    (
        "opposite-lane",
        130,
        &[
            ("ego", "car", [0.0, 0.0, 0.0], 2.0, CAR),
            ("truck", "truck", [28.0, 3.5, PI], 2.5, [8.0, 2.5]),
            ("parked", "car", [20.0, -2.5, 0.0], 0.0, CAR),
        ],
    ),
    (
        "lane-collision",
        80,
        &[
            ("ego", "car", [0.0, 0.0, 0.0], 4.0, CAR),
            ("pedestrian", "pedestrian", [21.0, -4.0, PI], 0.9, PERSON),
            ("stopped", "car", [36.4, 0.0, 0.0], 0.0, CAR),
        ],
    ),
    (
        "crosswalk",
        50,
        &[
            ("ego", "car", [0.0, 0.0, 0.0], 6.0, CAR),
            ("pedestrian", "pedestrian", [32.4, -5.0, FRAC_PI_2], 1.0, PERSON),
        ],
    ),
];

pub(crate) fn names() -> String {
    SCENES.map(|scene| scene.0).join(", ")
}

/// The scene called `name`, as the text of a `trajectory.csv`.
pub(crate) fn csv(name: &str) -> Option<String> {
    let &(_, steps, actors) = SCENES.iter().find(|scene| scene.0 == name)?;
    let mut csv = crate::trajectory::COLUMNS.join(",") + "\n";
    for time in (0..=steps).map(|step| f64::from(step) / 10.0) {
        for &(id, class, [x, y, yaw], speed, [length, width]) in actors {
            let (x, y) = (x + speed * time * yaw.cos(), y + speed * time * yaw.sin());
            writeln!(csv, "{time:.1},{id},{class},{x:.3},{y:.3},{yaw:.6},{speed},{length},{width}")
                .ok()?;
        }
    }
    Some(csv)
}
