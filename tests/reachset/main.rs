//! The `fly` example, run as a user runs it and judged from the files it writes.

#[path = "../common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::ffi::OsStr;

use clearway::nalgebra::Point3;

/// Each body's position, by tenth of a second.
struct Flight {
    bodies: BTreeMap<String, BTreeMap<u32, Point3<f64>>>,
    summary: String,
}

impl Flight {
    fn run(arguments: &[&dyn AsRef<OsStr>]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let output = common::run("fly", &[arguments, &[&"--out", &folder.path()]].concat());
        assert!(folder.path().join("report.html").is_file());
        let mut table = csv::Reader::from_path(folder.path().join("flight.csv")).unwrap();
        assert_eq!(table.headers().unwrap(), vec!["t", "id", "x", "y", "z", "radius"]);
        let mut bodies = BTreeMap::<_, BTreeMap<_, _>>::new();
        for row in table.deserialize() {
            let (time, id, x, y, z, _): (f64, String, f64, f64, f64, f64) = row.unwrap();
            bodies
                .entry(id)
                .or_default()
                .insert((time * 10.0).round() as u32, Point3::new(x, y, z));
        }
        assert!(bodies["ego"].keys().copied().eq(0..bodies["ego"].len() as u32));
        Self { bodies, summary: String::from_utf8(output.stdout).unwrap() }
    }

    fn passes(&self, waypoints: &[[f64; 3]], radius: f64) -> bool {
        let mut path = self.bodies["ego"].values();
        waypoints
            .iter()
            .all(|&waypoint| path.any(|at| (at - Point3::from(waypoint)).norm() <= radius))
    }

    /// The least distance between centres to any body whose id starts like this.
    fn closest(&self, kind: &str) -> f64 {
        let others =
            self.bodies.iter().filter(|(id, _)| id.starts_with(kind)).flat_map(|(_, path)| path);
        others.map(|(tick, at)| (self.bodies["ego"][tick] - at).norm()).reduce(f64::min).unwrap()
    }
}

fn mission_file(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

const STATIC_ROUTE: [[f64; 3]; 5] =
    [[0.0; 3], [20.0, 0.0, 0.0], [20.0, 20.0, 0.0], [0.0, 20.0, 0.0], [0.0, 0.0, 10.0]];

#[test]
fn the_static_mission_of_section_6_4() {
    let flight = Flight::run(&[&"static"]);
    assert!(flight.passes(&STATIC_ROUTE, 1.0));
    for center in [[10.0, 0.0, 0.0], [20.0, 10.0, 0.0], [10.0, 20.0, 0.0]].map(Point3::from) {
        assert!(flight.bodies["ego"].values().all(|at| (at - center).norm() >= 2.0 + 0.6));
    }
    let path: Vec<_> = flight.bodies["ego"].values().collect();
    assert!(path.windows(2).all(|pair| ((pair[1] - pair[0]).norm() - 0.1).abs() < 1e-3));
}

#[test]
fn the_intruders_of_section_6_5() {
    let flight = Flight::run(&[&"intruders"]);
    assert!(flight.passes(&[[55.0, 0.0, 0.0]], 1.0));
    assert!(flight.closest("intruder") >= 1.2);
    for number in 1..=8 {
        let (&tick, at) = flight.bodies[&format!("intruder-{number}")].first_key_value().unwrap();
        assert_eq!(tick, 50 * number);
        assert!(((at - flight.bodies["ego"][&tick]).norm() - 100.25f64.sqrt()).abs() < 1e-3);
    }
}

#[test]
fn drift_is_corrected() {
    let windy = mission_file("wind = [0.0, 0.03, 0.0]\n[planner]\nreplan_interval = 4");
    let flight = Flight::run(&[&"static", &"--config", &windy.path()]);
    assert!(flight.passes(&STATIC_ROUTE, 1.0) && flight.closest("obstacle") >= 2.6);
    assert!(!flight.summary.contains(" 0 corrected"), "{}", flight.summary);
}

#[test]
fn a_printed_mission_flies_the_same() {
    let printed = common::run("fly", &[&"random", &"--seed", &"7", &"--print-config"]).stdout;
    let file = mission_file(str::from_utf8(&printed).unwrap());
    assert_eq!(
        Flight::run(&[&file.path()]).bodies,
        Flight::run(&[&"random", &"--seed", &"7"]).bodies
    );
}

fn random_missions(runs: usize) {
    let folder = tempfile::tempdir().unwrap();
    common::run("fly", &[&"random", &"--runs", &runs.to_string(), &"--out", &folder.path()]);
    let mut table = csv::Reader::from_path(folder.path().join("runs.csv")).unwrap();
    let rows: Vec<BTreeMap<String, f64>> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), runs);
    assert!(rows.iter().all(|row| row["unwarned_breach"] == 0.0));
    assert!(rows.iter().all(|row| row["clearance"] >= 0.6 || row["unsafe_decisions"] > 0.0));
    assert!(rows.iter().map(|row| row["complete"]).sum::<f64>() >= 0.95 * runs as f64);
}

/// `CLEARWAY_MISSIONS=1000` runs the published number.
#[test]
fn random_missions_keep_the_margin_or_warn() {
    random_missions(std::env::var("CLEARWAY_MISSIONS").map_or(20, |count| count.parse().unwrap()));
}

#[test]
fn failures_are_one_line_that_names_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let refusal =
        |mission: &dyn AsRef<OsStr>| common::refusal("fly", &[mission, &"--out", &folder.path()]);
    assert!(refusal(&"statik").contains("no mission is called `statik`"));
    assert!(refusal(&"adsb").contains(if cfg!(feature = "adsb") {
        "--recording FILE"
    } else {
        "--features adsb"
    }));
    for (rest, cause) in [
        ("speed = 3", "line 2, column 1: unknown field `speed`"),
        ("reduction = 'full'", "too many nodes in the reach set"),
        ("grid.layers = 5000", "too many layers: 5000 against a limit of 256"),
        ("time_limit = 5", "waypoint 1 was not reached"),
        (
            "obstacles = [{ center = [3, 0, 0], radius = 2 }]",
            "after a warning of no safe trajectory",
        ),
        // It comes and goes between two decisions.
        (
            "intruders = [{ time = 2.5, position = [2.5, 0, 0], velocity = [0, 9, 0], radius = 1 }]",
            "on a plan called safe",
        ),
    ] {
        let line = refusal(&mission_file(&format!("waypoints = [[20, 0, 0]]\n{rest}")).path());
        assert!(line.contains(cause), "{line}");
    }
}

#[cfg(feature = "adsb")]
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn an_aircraft_gives_way_to_recorded_traffic() {
    for name in ["ulss7-beast-bin-utc--1522782148.136310917--.log", "beast_decoded_sbs.txt"] {
        let recording = common::data(&format!("adsb/beastblackbox/{name}"));
        let flight = Flight::run(&[&"examples/fly/missions/adsb.toml", &"--recording", &recording]);
        assert_eq!(flight.bodies.len(), 1 + 11);
        assert!(
            flight.passes(&[[50.0, -3700.0, 2134.0]], 300.0) && flight.closest("icao") >= 350.0
        );

        // Flying straight to the waypoint would have broken the margin.
        let (start, goal) = (Point3::new(50.0, -300.0, 2134.0), Point3::new(50.0, -3700.0, 2134.0));
        let straight = |tick: u32| start + (goal - start).normalize() * 6.0 * f64::from(tick);
        assert!(
            flight.bodies["icao-4249B5"]
                .iter()
                .any(|(&tick, at)| (straight(tick) - at).norm() < 100.0)
        );
    }
}
