//! The `risk` example, run as a user runs it.

#[path = "../common/mod.rs"]
mod common;

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI};
use std::ffi::OsStr;

use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

const HEADER: &str = "t,id,class,x,y,yaw,speed,length,width\n";

struct Run(TempDir);

impl Run {
    fn of(source: &dyn AsRef<OsStr>, flags: &[&str]) -> Self {
        let out = TempDir::new().unwrap();
        let folder = out.path().to_owned();
        let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![source, &"--out", &folder];
        arguments.extend(flags.iter().map(|flag| flag as &dyn AsRef<OsStr>));
        common::run("risk", &arguments);
        Self(out)
    }

    fn of_text(text: &str, flags: &[&str]) -> Self {
        Self::of(&saved(text).path(), flags)
    }

    fn rows(&self, file: &str) -> Vec<HashMap<String, String>> {
        let reader = csv::Reader::from_path(self.0.path().join(file)).unwrap();
        reader.into_deserialize().map(Result::unwrap).collect()
    }

    fn total(&self, column: &str) -> Vec<f64> {
        self.rows("risk.csv").iter().map(|row| row[column].parse().unwrap()).collect()
    }

    fn peak_of(&self, id: &str, column: &str) -> f64 {
        let rows = self.rows("objects.csv").into_iter().filter(|row| row["id"] == id);
        highest(rows.map(|row| row[column].parse().unwrap()))
    }
}

fn saved(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().reduce(f64::max).unwrap()
}

/// The rows of an actor that goes straight, ten a second.
fn straight(
    name: &str,
    [x, y, yaw]: [f64; 3],
    speed: f64,
    tenths: u32,
    mut noise: impl FnMut() -> [f64; 2],
) -> String {
    let size = if name.ends_with("pedestrian") { "0.5,0.5" } else { "4.5,1.8" };
    let row = |step| {
        let (time, [turned, faster]) = (f64::from(step) / 10.0, noise());
        let (x, y) = (x + speed * time * yaw.cos(), y + speed * time * yaw.sin());
        format!("{time},{name},{x},{y},{},{},{size}\n", yaw + turned, speed + faster)
    };
    (0..=tenths).map(row).collect()
}

fn clean() -> [f64; 2] {
    [0.0; 2]
}

#[test]
fn the_dissertations_scenes_give_their_risks() {
    let [junction, opposite, lane, crosswalk] =
        ["junction", "opposite-lane", "lane-collision", "crosswalk"]
            .map(|scene| Run::of(&scene, &[]));
    for column in ["max", "probability"] {
        let rising = junction.total(column);
        assert!(rising[0] < 0.1 && rising[rising.len() - 1] >= 0.9);
        assert!(rising.windows(2).all(|pair| pair[1] > pair[0] - 0.02), "{rising:?}");
        assert!(highest(opposite.total(column)) <= 0.1);
        assert!(
            lane.peak_of("stopped", column) >= 0.9 && lane.peak_of("pedestrian", column) <= 0.2
        );
        // Contact begins just after 4.9 s.
        assert!(crosswalk.total(column)[39..].iter().all(|&risk| risk >= 0.5));
    }
    let again = Run::of(&junction.0.path().join("trajectory.csv"), &[]);
    assert_eq!(again.rows("risk.csv"), junction.rows("risk.csv"));
}

#[test]
fn jitter_in_a_file_does_not_make_the_risk_flicker() {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(6);
    let mut jitter = || [0.05, 0.3].map(|most: f64| rng.random_range(-most..most));
    for (name, start, speed) in [
        ("a,car", [12.0, 18.0, -FRAC_PI_2], 3.0),
        ("a,car", [12.0, 7.0, -FRAC_PI_2], 1.0),
        ("a,car", [60.0, 3.0, PI], 10.0),
        ("a,pedestrian", [12.0, -5.0, FRAC_PI_2], 0.9),
    ] {
        let ego = straight("ego,car", [0.0; 3], 2.0, 45, clean);
        let steady = Run::of_text(&(ego.clone() + &straight(name, start, speed, 45, clean)), &[]);
        let noisy = Run::of_text(&(ego + &straight(name, start, speed, 45, &mut jitter)), &[]);
        for column in ["max", "probability"] {
            let errors: Vec<_> =
                noisy.total(column).iter().zip(steady.total(column)).map(|(a, b)| a - b).collect();
            let flicker = highest(errors.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
            println!("{name} at {speed} m/s, {column}: {flicker:.3}");
            assert!(flicker < 0.1);
        }
    }
}

#[test]
fn a_lead_car_that_brakes_hard_is_noticed_within_half_a_second() {
    let mut rows = straight("ego,car", [0.0; 3], 15.0, 20, clean);
    rows += &straight("lead,car", [24.0, 0.0, 0.0], 15.0, 15, clean);
    for since in [0.1, 0.2, 0.3, 0.4, 0.5] {
        let (x, speed) = (46.5 + 15.0 * since - 4.0 * since * since, 15.0 - 8.0 * since);
        rows += &format!("{:.1},lead,car,{x},0,0,{speed},4.5,1.8\n", 1.5 + since);
    }
    let risk = Run::of_text(&rows, &[]).total("probability");
    assert!(risk[15] < 0.05 && risk[20] > 0.8, "{risk:?}");
}

#[test]
fn objects_on_another_clock_are_placed_between_their_rows() {
    let rows = "0.5,ego,car,0,0,0,0,4,2\n0,=1+1,car,-50,0,0,100,4,2\n1,=1+1,car,50,0,0,100,4,2\n";
    let run = Run::of_text(&format!("{HEADER}{rows}"), &[]);
    let row = &run.rows("objects.csv")[0];
    assert_eq!([&row["id"], &row["probability"], &row["impact_time"]], ["'=1+1", "1.0000", "0.00"]);
}

#[test]
fn a_parked_car_hides_someone_only_on_request() {
    let scene = straight("ego,car", [0.0; 3], 12.0, 5, clean)
        + &straight("van,car", [20.0, -2.6, 0.0], 0.0, 5, clean);
    assert!(!Run::of_text(&scene, &[]).rows("risk.csv")[0].contains_key("hidden"));
    assert!(Run::of_text(&scene, &["--hidden"]).total("hidden").iter().all(|&risk| risk > 0.02));
}

#[test]
fn extreme_rows_give_probabilities() {
    let rows = "0,ego,car,0,0,0,1e300,4,2\n0,a,car,1e308,-1e308,1e300,-1e308,1e300,1e-300\n\
                1e-9,a,car,0,0,0,1e308,1e300,1e300\n1,ego,car,0,0,0,0,4,2\n1,a,car,3,0,0,0,4,2\n";
    let run = Run::of_text(rows, &["--hidden"]);
    for column in ["max", "mean", "median", "std", "probability", "weighted", "hidden"] {
        assert!(run.total(column).iter().all(|value| (0.0..=1.0).contains(value)));
    }
}

#[test]
fn a_bad_row_is_named_by_line_and_column() {
    let out = TempDir::new().unwrap();
    for (row, cause) in [
        ("0,a,car,ten,0,0,1,4,2", "line 3, column 4: `ten` is not a number"),
        ("0,a,car,1,0,0,NaN,4,2", "line 3, column 7"),
        ("0,a,tram,1,0,0,1,4,2", "line 3, column 3: the class \"tram\""),
        ("0,a,car,1,0,0,1,4,-2", "line 3, column 9: a size must be above 0"),
        ("0,a,car,1,0,0,1", "line 3, column 8"),
        ("0,ego,car,1,0,0,1,4,2", "line 3, column 1: \"ego\" already has this time on line 2"),
    ] {
        let file = saved(&format!("{HEADER}0,ego,car,0,0,0,1,4,2\n{row}\n"));
        let line = common::refusal("risk", &[&file.path(), &"--out", &out.path()]);
        assert!(line.contains(cause), "{line}");
    }
    assert!(common::refusal("risk", &[&saved(HEADER).path()]).contains("no row has the id `ego`"));
    assert!(common::refusal("risk", &[&"roundabout"]).contains("junction, opposite-lane"));
    assert_eq!(out.path().read_dir().unwrap().count(), 0);
}
