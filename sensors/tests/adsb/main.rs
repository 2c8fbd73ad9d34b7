//! ADS-B input: against an encoder, another decoder and real recordings.

#![cfg(feature = "adsb")]

mod encode;
mod recordings;

use std::io::{Cursor, Write};
use std::net::TcpListener;

use adsb_deku::deku::DekuContainerRead;
use approx::assert_abs_diff_eq;
use clearway_sensors::Error;
use clearway_sensors::adsb::*;
use nalgebra::{Point3, Vector2, Vector3};
use proptest::prelude::*;

use encode::*;

const FOOT: f64 = 0.3048;
const KNOT: f64 = 1852.0 / 3600.0;

fn drain(mut receiver: Receiver) -> Result<(Vec<Report>, u64), Error> {
    let reports =
        std::iter::from_fn(|| receiver.next_report().transpose()).collect::<Result<_, _>>()?;
    Ok((reports, receiver.skipped()))
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<(Vec<Report>, u64), Error> {
    drain(Receiver::from_reader(Cursor::new(bytes.into()), ReceiverConfig::default())?)
}

fn positions(bytes: impl Into<Vec<u8>>) -> Vec<Geodetic> {
    read(bytes).unwrap().0.iter().filter_map(|report| report.position).collect()
}

fn ground_distance(found: &Geodetic, latitude: f64, longitude: f64) -> f64 {
    found
        .to_local(&Geodetic::from_degrees(latitude, longitude, found.altitude()).unwrap())
        .coords
        .norm()
}

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1090);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn positions_come_back_anywhere_on_earth(latitude in -89.9..89.9, longitude in -180.0..180.0, odd: bool) {
        let frame = |odd| position_frame(odd, latitude, longitude, LOW);
        // The last has no partner within 10 s, and is decoded from the place before it.
        let found = positions(table(&[(0.0, frame(!odd)), (0.5, frame(odd)), (30.0, frame(odd))]));
        prop_assert_eq!(found.len(), 2);
        prop_assert!(found.iter().all(|place| ground_distance(place, latitude, longitude) < 10.0));
    }

    #[test]
    fn damage_never_panics_or_invents_a_report(place in 0..40usize, bytes in prop::collection::vec(prop_oneof![any::<u8>(), Just(0x1a), Just(b'3')], 1..30)) {
        let frame = velocity_frame(1, (0, 101), (0, 1), (0, 1));
        let mut stream = [0.0, 0.0, 0.0, 0.0].map(|time| beast(time, &frame)).concat();
        stream.splice(place + 26..place + 26, bytes);
        let mut receiver = Receiver::from_reader(Cursor::new(stream), ReceiverConfig::default()).unwrap();
        let reports: Vec<_> = std::iter::from_fn(|| receiver.next_report().transpose()).flatten().collect();
        prop_assert!(!reports.is_empty());
        prop_assert!(reports.iter().all(|report| report.ground_velocity == Some(Vector2::x() * 100.0 * KNOT)));
    }
}

#[test]
fn every_altitude_code_agrees_with_another_decoder() {
    let mut compared = 0;
    for code in 0..4096 {
        let frames = [false, true].map(|odd| (0.0, position_frame(odd, 10.0, 20.0, code)));
        let ours =
            positions(table(&frames)).first().map(|place| (place.altitude() / FOOT).round() as i32);
        let frame = adsb_deku::Frame::from_bytes((&frames[0].1, 0)).unwrap().1;
        let adsb_deku::DF::ADSB(message) = frame.df else { panic!("not DF 17") };
        let adsb_deku::adsb::ME::AirbornePositionBaroAltitude(theirs) = message.me else {
            panic!("no position")
        };
        // It holds altitudes in 16 bits without a sign.
        let comparable = |feet: &i32| (1..=65_535).contains(feet);
        assert_eq!(
            ours.filter(comparable),
            theirs.alt.map(i32::from).filter(comparable),
            "{code:012b}"
        );
        compared += usize::from(ours.is_some());
    }
    assert_eq!(compared, 2048 + 1280);
    let lowest = [false, true].map(|odd| (0.0, position_frame(odd, 10.0, 20.0, 0x10)));
    assert_eq!(positions(table(&lowest))[0].altitude(), -1000.0 * FOOT);
}

#[test]
fn velocities_have_signs_units_and_unknowns() {
    let decode = |frame| {
        read(table(&[(0.0, frame)])).unwrap().0.pop().map(|r| (r.ground_velocity, r.climb_rate))
    };
    let (ground, climb) = decode(velocity_frame(1, (1, 9), (0, 160), (1, 14))).unwrap();
    assert_abs_diff_eq!(ground.unwrap(), Vector2::new(-8.0, 159.0) * KNOT, epsilon = 1e-12);
    assert_abs_diff_eq!(climb.unwrap(), -832.0 * FOOT / 60.0, epsilon = 1e-12);
    assert_eq!(
        decode(velocity_frame(2, (0, 1), (1, 301), (0, 0))),
        Some((Some(Vector2::new(0.0, -1200.0 * KNOT)), None))
    );
    assert_eq!(decode(velocity_frame(3, (1, 9), (0, 160), (0, 1))), Some((None, Some(0.0))));
    assert_eq!(decode(velocity_frame(1, (0, 0), (0, 160), (0, 0))), None);
}

#[test]
fn frames_that_do_not_belong_together_give_no_position() {
    let frame = |odd, latitude| position_frame(odd, latitude, 20.0, LOW);
    assert_eq!(positions(table(&[(0.0, frame(false, 50.0)), (11.0, frame(true, 50.0))])), []);
    // The number of longitude zones changes at 10.4705°.
    assert_eq!(positions(table(&[(0.0, frame(false, 10.47)), (1.0, frame(true, 10.471))])), []);

    // Without times, a gap of 20 km in the middle must not put the aircraft in another zone.
    let flight = (0..13).map(|i| frame(i % 2 == 1, if i < 5 { 50.0 } else { 50.2 }));
    let found = positions(flight.map(|frame| format!("*{};\n", hex(&frame))).collect::<String>());
    assert!(
        found.len() >= 4
            && found.iter().all(|place| (place.latitude_degrees() - 50.1).abs() < 0.11)
    );
}

#[test]
fn every_format_gives_the_same_position() {
    let frames = [
        (0.0, position_frame(false, -33.5, -70.25, LOW)),
        (0.5, position_frame(true, -33.5, -70.25, LOW)),
    ];
    let lines = |line: fn(f64, String) -> String| {
        frames.map(|(time, frame)| line(time, hex(&frame))).concat()
    };
    let utf16 = |text: String| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let sbs = "MSG,3,1,1,ABC123,1,2024/02/29,00:00:00.500,,,,1000,,,-33.5,-70.25,,,,,,0\r\n";
    let leap_day = 1_709_164_800.0;
    let inputs: [(Vec<u8>, f64); 8] = [
        (
            [vec![7, 7], beast(0.0, &frames[0].1), vec![0x1a, b'3', 1], beast(0.5, &frames[1].1)]
                .concat(),
            0.0,
        ),
        (lines(|time, hex| format!("@{:012X}{hex};\r\n", 1 + (time * 12e6) as u64)).into(), 0.0),
        (format!("time,message\n{}", table(&frames)).into(), 0.0),
        (
            lines(|time, hex| {
                format!("{time};abc123;\"{}\"\r", hex.to_lowercase()).replace('.', ",")
            })
            .into(),
            0.0,
        ),
        (utf16(lines(|time, hex| format!("{time}\t{hex}\r\n"))), 0.0),
        (lines(|time, hex| format!("2024-02-29T00:00:0{time}Z *{hex};\n")).into(), leap_day),
        (sbs.into(), leap_day),
        (format!("{}{}", sbs.replace(',', ";"), &sbs[..66]).into(), leap_day),
    ];
    for (index, (bytes, start)) in inputs.into_iter().enumerate() {
        let (reports, _) = read(bytes).unwrap();
        let [report] = &reports[..] else { panic!("input {index}: {reports:?}") };
        assert_eq!(
            (report.address, report.position.unwrap().altitude()),
            (0xabc123, 1000.0 * FOOT)
        );
        assert_abs_diff_eq!(report.time.unwrap(), start + 0.5, epsilon = 1e-6);
        assert!(ground_distance(&report.position.unwrap(), -33.5, -70.25) < 5.0);
    }
}

#[test]
fn bad_input_is_counted_or_named() {
    let frame = velocity_frame(1, (0, 9), (0, 9), (0, 1));
    let mut flipped = frame;
    flipped[6] ^= 4;
    assert_eq!(read(table(&[(0.0, flipped)])).unwrap(), (vec![], 1));
    for (bytes, cause) in [
        (Vec::new(), "found no ADS-B messages"),
        ("x,y\n1,2\n".into(), "found no ADS-B messages"),
        (
            "\nMSG,3,1,1,ABC123,1,2024/02/29,00:00:00,,,,1000,,,95,4,,,,,,0\n".into(),
            "line 2: latitude is 95",
        ),
        (
            "MSG,3,1,1,ABC123,1,01/02/2024,00:00:00,,,,1000,,,52,4,,,,,,0\n".into(),
            "line 1: `01/02/2024 00:00:00` is not a date",
        ),
        (
            "msg;3;1;1;ABC123;1;2024/02/29;00:00:00;;;;1.000;;;52;4;;;;;;0\n".into(),
            "line 1: `1.000` is not",
        ),
        (table(&[(1.7e12, frame)]).into(), "line 1: the time 1700000000000 is not in seconds"),
        (
            [beast(9.0, &frame), beast(2.0, &frame)].concat(),
            "the receiver's clock goes back by 7.0 s",
        ),
    ] {
        let message = read(bytes).unwrap_err().to_string();
        assert!(message.starts_with(cause), "{message}");
    }
}

#[test]
fn a_live_receiver_times_out_delivers_and_reports_a_hang_up() {
    let frame = velocity_frame(1, (0, 101), (0, 1), (0, 1));
    let sbs = "MSG,4,1,1,ABC123,1,2001/01/01,00:00:00,,,,,100,90,,,0,,,,,0\r\n";
    for bytes in [beast(0.0, &frame), format!("*{};\n", hex(&frame)).into(), sbs.into()] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut config = ReceiverConfig::default();
        config.timeout = 0.02;
        let mut receiver =
            Receiver::open(format!("tcp://{}", listener.local_addr().unwrap()), config).unwrap();
        let (mut socket, _) = listener.accept().unwrap();
        socket.write_all(&bytes[..9]).unwrap();
        assert!(receiver.next_report().unwrap_err().is_timeout());

        let mut next = || {
            (0..500)
                .map(|_| receiver.next_report())
                .find(|r| !r.as_ref().is_err_and(Error::is_timeout))
                .unwrap()
        };
        socket.write_all(&bytes[9..]).unwrap();
        let report = next().unwrap().unwrap();
        assert_abs_diff_eq!(
            report.ground_velocity.unwrap(),
            Vector2::x() * 100.0 * KNOT,
            epsilon = 1e-9
        );
        assert_abs_diff_eq!(
            report.time.unwrap(),
            std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64(),
            epsilon = 60.0
        );
        drop(socket);
        assert!(next().unwrap_err().to_string().ends_with("the receiver closed the connection"));
    }
}

#[test]
fn the_local_frame_lies_on_the_ellipsoid() {
    let place = |latitude, longitude| Geodetic::from_degrees(latitude, longitude, 0.0).unwrap();
    let (equatorial, polar) = (6_378_137.0, 6_356_752.314);
    assert_abs_diff_eq!(
        place(0.0, 90.0).to_local(&place(0.0, 0.0)),
        Point3::new(equatorial, 0.0, -equatorial),
        epsilon = 1e-3
    );
    assert_abs_diff_eq!(
        place(90.0, 0.0).to_local(&place(0.0, 0.0)),
        Point3::new(0.0, polar, -equatorial),
        epsilon = 1e-3
    );
}

#[test]
fn traffic_is_extrapolated_ignores_old_news_and_expires() {
    let origin = Geodetic::from_degrees(0.0, 0.0, 0.0).unwrap();
    let mut traffic = Traffic::new(origin, TrafficConfig::default()).unwrap();
    let climbing = |time: f64| {
        let mut report = Report::new(Some(time), 7);
        report.position = Geodetic::from_degrees(0.0, 0.0, 100.0 + 5.0 * time).ok();
        report
    };
    traffic.update(&climbing(0.0)).unwrap();
    assert_eq!(traffic.flights(1.0).next().unwrap().velocity, None);
    traffic.update(&climbing(4.0)).unwrap();
    traffic.update(&climbing(2.0)).unwrap();
    let flight = traffic.flights(10.0).next().unwrap();
    assert_eq!(flight.age, 6.0);
    assert_abs_diff_eq!(flight.velocity.unwrap(), Vector3::z() * 5.0, epsilon = 1e-6);
    assert_abs_diff_eq!(flight.position, Point3::new(0.0, 0.0, 150.0), epsilon = 1e-6);
    assert_eq!(traffic.flights(34.1).count(), 0);
    assert!(traffic.update(&Report::new(None, 7)).unwrap_err().to_string().contains("no times"));

    // A quarter of the way round the equator, east points down.
    let mut far = Report::new(Some(50.0), 8);
    (far.position, far.ground_velocity) =
        (Geodetic::from_degrees(0.0, 90.0, 0.0).ok(), Some(Vector2::x()));
    traffic.update(&far).unwrap();
    assert_abs_diff_eq!(
        traffic.flights(50.0).next().unwrap().velocity.unwrap(),
        -Vector3::z(),
        epsilon = 1e-12
    );
}
