//! The page's size, its handling of users' text, and its server. tests/browser looks at it.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use clearway::nalgebra::{Point2, Point3};
use clearway::report::{Layer, Report, Shape};
use rand::{RngExt, SeedableRng};
use serde_json::Value;

fn run_data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn get(address: SocketAddr, target: &str, host: &str) -> String {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "GET {target} HTTP/1.1\r\nHost: {host}\r\n\r\n").unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

#[test]
fn ten_minutes_fit_in_twenty_megabytes_and_keep_their_peaks() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(0);
    let mut report = Report::new("noise, which does not compress");
    for step in 0..6000 {
        let time = 1.7e9 + 0.1 * f64::from(step);
        for series in 0..40 {
            let value = if step == 1237 { 500.0 } else { random.random() };
            report.plot("values", &series.to_string(), time, value);
        }
        report.record(time, |frame| {
            frame.points((0..6000).map(|_| Point3::from(random.random::<[f64; 3]>()) * 80.0));
        });
    }
    let page = report.to_html();
    assert!((8_000_000..20_000_000).contains(&page.len()), "{}", page.len());
    let run = run_data(&page);
    let stride = run["stride"].as_u64().unwrap();
    let numbers = run["frames"].as_array().unwrap().iter().map(|frame| frame["number"].as_u64());
    assert!(stride > 1 && numbers.eq((0..6000).step_by(stride as usize).map(Some)));
    let samples = run["plots"][0]["series"][0]["samples"].as_array().unwrap();
    assert!(samples.len() <= 2000 && samples.iter().any(|sample| sample[1] == 500.0));
}

#[test]
fn a_name_cannot_leave_the_data() {
    let name = "</script><!--<script>/*SCRIPT*/ & \u{2028}";
    let mut report = Report::new(name);
    report.note(name, name);
    let page = report.to_html();
    assert_eq!(page.matches("</script>").count(), 2);
    assert_eq!(run_data(&page)["title"], name);
}

#[test]
fn what_is_not_finite_is_left_out() {
    let mut report = Report::new("");
    report.plot("plot", "series", 0.0, f64::NAN);
    report.record(f64::NAN, |frame| {
        frame.shape(Layer::Tracks, Shape::line([Point2::new(f64::NAN, 0.0)]));
        frame.points([Point3::new(f64::INFINITY, 0.0, 0.0)]);
    });
    let run = run_data(&report.to_html());
    assert_eq!(run["frames"][0]["time"], 0.0);
    assert!(run["layers"].as_array().unwrap().is_empty() && run["plots"] == serde_json::json!([]));
}

#[test]
fn recording_goes_on_past_browsers_that_never_read() {
    let mut report = Report::new("live");
    let address = report.serve("127.0.0.1:0").unwrap();
    let _stuck = ["", "GET / HT", "GET / HTTP/1.1\r\n\r\n"].map(|request| {
        let mut stream = TcpStream::connect(address).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    });
    (0..200).for_each(|step| report.record(f64::from(step), |frame| frame.status("going")));

    let answer = get(address, "/update?after=197", "localhost:80");
    let update: Value = serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap();
    let numbers = update["frames"].as_array().unwrap().iter().map(|frame| frame["number"].as_u64());
    assert!(numbers.eq([Some(198), Some(199)]));
    assert!(get(address, "/", "rebound.example").starts_with("HTTP/1.1 403"));
    assert!(get(address, "/missing", "[::1]").starts_with("HTTP/1.1 404"));

    report.end_live();
    assert_eq!(run_data(&get(address, "/", "127.0.0.1"))["frames"].as_array().unwrap().len(), 200);
    drop(report);
    assert!(TcpStream::connect(address).is_err());
}
