//! The result of a run in a few lines.

use clearway::sim::{Drive, Scene};

pub(crate) fn lines(scene: &Scene, drive: &Drive<'_>) -> Vec<(&'static str, String)> {
    let (outcome, ego) = (drive.outcome(), drive.vehicle());
    let contact = match (&outcome.contact, outcome.min_gap) {
        (Some(contact), _) => format!("with {:?} at {:.1} s", contact.id, contact.time),
        (None, Some(gap)) => format!("none; the least gap was {gap:.2} m"),
        (None, None) => "none".to_owned(),
    };
    let mut lines = vec![
        ("Driven", format!("{:.1} m in {:.1} s", outcome.distance, ego.time)),
        (
            "Speed",
            format!("at least {:.1} m/s, and {:.1} m/s at the end", outcome.min_speed, ego.speed),
        ),
        ("Lateral acceleration", format!("at most {:.2} m/s²", outcome.max_lateral_acceleration)),
        ("Contact", contact),
    ];
    if scene.lanes().next().is_some() {
        lines.push((
            "Road",
            outcome.left_road_at.map_or("kept".to_owned(), |time| format!("left at {time:.1} s")),
        ));
    }
    match outcome.goal_reached_at {
        Some(time) => lines.push(("Goal", format!("reached at {time:.1} s"))),
        None if scene.goal_areas().next().is_some() => {
            lines.push(("Goal", "not reached".to_owned()))
        }
        None => {}
    }
    lines
}
