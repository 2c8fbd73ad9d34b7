//! Real recordings.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::*;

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
        if let Some((position, flight)) =
            report.position.zip(traffic.flights(report.time.unwrap()).next())
        {
            worst = worst.max((position.to_local(&ours[0]) - flight.position).norm());
        }
        traffic.update(report).unwrap();
    }
    println!("{agreeing} of {} positions agree; worst prediction {worst:.0} m", ours.len());
    assert!(ours.len() > 925 && worst < 500.0);
    assert_eq!(agreeing, ours.len());
}
