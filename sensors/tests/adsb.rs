//! ADS-B input: against an encoder, another decoder and real recordings.

#![cfg(feature = "adsb")]

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use adsb_deku::deku::DekuContainerRead;
use approx::assert_abs_diff_eq;
use clearway_sensors::Error;
use clearway_sensors::adsb::*;
use nalgebra::{Point3, Vector2, Vector3};
use proptest::prelude::*;

const FOOT: f64 = 0.3048;
const KNOT: f64 = 1852.0 / 3600.0;

/// An extended squitter from its message field's parts, each a value and a number of bits.
fn squitter(parts: &[(u32, u32)]) -> [u8; 14] {
    let body = parts
        .iter()
        .fold(0x8d_abc123u128, |bits, &(value, length)| bits << length | u128::from(value))
        << 24;
    let parity = (24..112)
        .rev()
        .fold(body, |rest, bit| rest ^ ((rest >> bit & 1) * (0x1ff_f409 << (bit - 24))));
    (body | parity).to_be_bytes()[2..].try_into().unwrap()
}

/// Encodes a position as Doc 9871 does, with the zones counted from their borders.
fn position_frame(odd: bool, latitude: f64, longitude: f64, altitude_code: u32) -> [u8; 14] {
    let bits = |angle: f64, size: f64| (angle.rem_euclid(size) / size * 131_072.0).round();
    let size = 360.0 / (60.0 - f64::from(odd));
    let sent = size * ((latitude / size).floor() + bits(latitude, size) / 131_072.0);
    let border = |zones: f64| {
        (3f64.to_radians().sin() / (180.0 / zones).to_radians().sin()).acos().to_degrees()
    };
    let zones = 1 + (2..=59).filter(|&zones| sent.abs() < border(zones.into())).count();
    let (y, x) =
        (bits(latitude, size), bits(longitude, 360.0 / (zones as f64 - f64::from(odd)).max(1.0)));
    squitter(&[
        (11, 5),
        (0, 3),
        (altitude_code, 12),
        (odd.into(), 2),
        (y as u32 & 0x1ffff, 17),
        (x as u32 & 0x1ffff, 17),
    ])
}

fn velocity_frame(subtype: u32, west: (u32, u32), south: (u32, u32), down: (u32, u32)) -> [u8; 14] {
    squitter(&[
        (19, 5),
        (subtype, 3),
        (west.0, 6),
        (west.1, 10),
        (south.0, 1),
        (south.1, 10),
        (down.0, 2),
        (down.1, 9),
        (0, 10),
    ])
}

/// 1,000 ft: 80 steps of 25 ft from −1,000 ft, round the Q bit.
const LOW: u32 = (80 >> 4) << 5 | 0x10;

fn hex(frame: &[u8]) -> String {
    frame.iter().map(|byte| format!("{byte:02X}")).collect()
}

fn table(frames: &[(f64, [u8; 14])]) -> String {
    frames.iter().map(|(time, frame)| format!("{time},{}\n", hex(frame))).collect()
}

fn beast(seconds: f64, frame: &[u8; 14]) -> Vec<u8> {
    let ticks = (0x1a1a_0000_0000 + (seconds * 12e6) as u64).to_be_bytes();
    let body = [&ticks[2..], &[0x1a], frame].concat();
    let escaped = body.into_iter().flat_map(|byte| vec![byte; 1 + usize::from(byte == 0x1a)]);
    [0x1a, b'3'].into_iter().chain(escaped).collect()
}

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
    assert_eq!(traffic.contacts(1.0).next().unwrap().velocity, None);
    traffic.update(&climbing(4.0)).unwrap();
    traffic.update(&climbing(2.0)).unwrap();
    let contact = traffic.contacts(10.0).next().unwrap();
    assert_eq!(contact.age, 6.0);
    assert_abs_diff_eq!(contact.velocity.unwrap(), Vector3::z() * 5.0, epsilon = 1e-6);
    assert_abs_diff_eq!(contact.position, Point3::new(0.0, 0.0, 150.0), epsilon = 1e-6);
    assert_eq!(traffic.contacts(34.1).count(), 0);
    assert!(traffic.update(&Report::new(None, 7)).unwrap_err().to_string().contains("no times"));

    // A quarter of the way round the equator, east points down.
    let mut far = Report::new(Some(50.0), 8);
    (far.position, far.ground_velocity) =
        (Geodetic::from_degrees(0.0, 90.0, 0.0).ok(), Some(Vector2::x()));
    traffic.update(&far).unwrap();
    assert_abs_diff_eq!(
        traffic.contacts(50.0).next().unwrap().velocity.unwrap(),
        -Vector3::z(),
        epsilon = 1e-12
    );
}

fn data(relative: &str) -> PathBuf {
    Path::new(&std::env::var_os("CLEARWAY_DATA").expect("CLEARWAY_DATA is set"))
        .join("adsb")
        .join(relative)
}

fn read_file(relative: &str) -> (Vec<Report>, u64) {
    drain(Receiver::open(data(relative), ReceiverConfig::default()).unwrap()).unwrap()
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_beast_recording_agrees_with_its_reference_decoding() {
    let (ours, skipped) =
        read_file("beastblackbox/ulss7-beast-bin-utc--1522782148.136310917--.log");
    let (reference, other_lines) = read_file("beastblackbox/beast_decoded_sbs.txt");
    assert_eq!((reference.iter().filter(|r| r.position.is_some()).count(), other_lines), (1456, 2));

    let (mut positions, mut velocities, mut worst) = (0, 0, 0.0f64);
    for theirs in &reference {
        let time = theirs.time.unwrap() - 1_522_782_148.136;
        let mut same = ours
            .iter()
            .filter(|r| r.address == theirs.address && (r.time.unwrap() - time).abs() < 0.003);
        if let Some(expected) = theirs.position {
            let found =
                same.find_map(|r| r.position).unwrap_or_else(|| panic!("missed {theirs:?}"));
            worst = worst.max(found.to_local(&expected).coords.norm());
            positions += 1;
        } else if let Some((expected, found)) =
            theirs.ground_velocity.zip(same.clone().find_map(|r| r.ground_velocity))
        {
            // The reference cuts to whole knots. Its westward tracks are up to 1.5° high, as when
            // a negative angle plus a half is cut towards zero.
            assert!((found - expected).norm() < KNOT + 1.5f64.to_radians() * expected.norm());
            assert_abs_diff_eq!(
                same.find_map(|r| r.climb_rate).unwrap(),
                theirs.climb_rate.unwrap(),
                epsilon = 1e-9
            );
            velocities += 1;
        } else if let Some(found) = same.find_map(|r| r.callsign.as_ref()) {
            assert!(theirs.callsign.as_ref().is_none_or(|expected| expected == found));
        }
    }
    let own = ours.iter().filter(|r| r.position.is_some()).count();
    println!(
        "{positions} positions within {worst:.2} m ({own} of ours), {velocities} velocities, {skipped} skipped"
    );
    // Five decimals of a degree round by up to 0.62 m here.
    assert!(worst < 0.7 && velocities > 1400);
    assert_eq!(own, positions);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_hex_recording_agrees_with_another_decoder_and_with_its_own_velocities() {
    let (reports, skipped) = read_file("pymodes/sample_data_adsb.csv");
    let count = |part: fn(&Report) -> bool| reports.iter().filter(|report| part(report)).count();
    assert_eq!(
        (count(|r| r.ground_velocity.is_some()), count(|r| r.callsign.is_some()), skipped),
        (965, 98, 0)
    );

    let (mut latest, mut theirs) = (BTreeMap::new(), Vec::new());
    for line in std::fs::read_to_string(data("pymodes/sample_data_adsb.csv")).unwrap().lines() {
        let bytes =
            u128::from_str_radix(line.split('"').nth(1).unwrap(), 16).unwrap().to_be_bytes();
        let frame = adsb_deku::Frame::from_bytes((&bytes[2..], 0)).unwrap().1;
        if let adsb_deku::DF::ADSB(message) = frame.df
            && let adsb_deku::adsb::ME::AirbornePositionBaroAltitude(frame) = message.me
        {
            let odd = frame.odd_flag == adsb_deku::CPRFormat::Odd;
            theirs.extend(
                latest.get(&!odd).and_then(|other| adsb_deku::cpr::get_position((other, &frame))),
            );
            latest.insert(odd, frame);
        }
    }
    let ours: Vec<_> = reports.iter().filter_map(|report| report.position).collect();
    assert_eq!(ours.len(), theirs.len());
    let agreeing = ours
        .iter()
        .zip(&theirs)
        .filter(|(a, b)| ground_distance(a, b.latitude, b.longitude) < 0.01)
        .count();

    // Each position must be where the ones before it led. Times are whole seconds, at 250 m/s.
    let (mut traffic, mut worst) =
        (Traffic::new(ours[0], TrafficConfig::default()).unwrap(), 0.0f64);
    for report in &reports {
        if let Some((position, contact)) =
            report.position.zip(traffic.contacts(report.time.unwrap()).next())
        {
            worst = worst.max((position.to_local(&ours[0]) - contact.position).norm());
        }
        traffic.update(report).unwrap();
    }
    println!("{agreeing} of {} positions agree; worst prediction {worst:.0} m", ours.len());
    assert!(ours.len() > 925 && worst < 500.0);
    assert_eq!(agreeing, ours.len());
}
