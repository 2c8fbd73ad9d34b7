//! YDLIDAR's serial protocol, against the examples in its description.

use clearway_sensors::Decoder;
use clearway_sensors::ydlidar::YdlidarDecoder;

use super::wire::{SCAN_DESCRIPTOR, ydlidar_info, ydlidar_packet, ydlidar_turn};
use crate::support::{assert_beam, assert_mentions, decode, folder, read, try_read};

#[test]
fn the_worked_example_of_the_protocol_is_reproduced() {
    let mut samples = [0; 40];
    (samples[0], samples[39]) = (4 * 1000, 4 * 8000);
    let packet = ydlidar_packet(false, [223.781_25, 243.468_75], &samples, None);
    assert_eq!(packet[3..8], [0x28, 0xe5, 0x6f, 0xbd, 0x79]);
    let mut decoder = YdlidarDecoder::new();
    let scan = &decode(&mut decoder, [packet])[0];
    // The example rounds the angles before correcting them by -6.7622° and -7.8374°.
    assert_beam(scan, 0, -(223.781_25 - 6.7622), 1.0);
    assert_beam(scan, 39, -(243.468_75 - 7.8374), 8.0);
    assert!(scan.planar && scan.partial && scan.points().len() == 2);
    assert_mentions(decoder.take_warning().unwrap(), "read as an X4");
}

#[test]
fn the_stated_model_decides_the_unit_and_the_parallax() {
    // Parallax is atan(21.8 (155.3 - d) / (155.3 d)), with d in millimetres.
    for (code, name, intensity, range, parallax) in [
        (6, "X4", None, 2.0, 7.3773),
        (13, "G6", None, 4.0, 7.6842),
        (15, "G2", Some(77), 2.0, 7.3773),
        (101, "TG30", None, 8.0, 0.0),
        (150, "T-mini Pro", Some(77), 2.0, 0.0),
    ] {
        let turn = ydlidar_turn(intensity).concat();
        let bytes = [&ydlidar_info(code)[..], &SCAN_DESCRIPTOR, &turn, &turn, &turn].concat();
        for piece in [1, 4096] {
            let mut decoder = YdlidarDecoder::new();
            let scans = decode(&mut decoder, bytes.chunks(piece));
            assert!(
                scans.iter().map(|scan| (scan.points().len(), scan.partial)).eq([(721, false); 3])
            );
            assert_beam(&scans[1], 41, parallax - 20.25, range);
            assert_eq!(scans[1].intensities().map(|all| all[0]), intensity.map(f32::from));
            assert_eq!(
                (decoder.description(), decoder.take_warning()),
                (format!("YDLIDAR {name}"), None)
            );
            assert_eq!(decoder.counters().skipped_bytes + decoder.counters().lost_packets, 0);
        }
    }
}

#[test]
fn times_come_from_arrivals_or_else_from_the_sample_rate() {
    let turns = [ydlidar_turn(None), ydlidar_turn(None)].concat();
    let estimated = decode(&mut YdlidarDecoder::new(), &turns);
    assert!(estimated[1].time_estimated && (estimated[1].time - 720.0 / 5000.0).abs() < 1e-4);

    let (mut decoder, mut scan) = (YdlidarDecoder::new(), clearway_sensors::Scan::new());
    let arrivals = (0..).map(|index| 50.0 + 0.2 * f64::from(index) / 19.0);
    assert!(turns.iter().zip(arrivals).any(|(packet, time)| {
        decoder.push(packet, Some(time));
        decoder.pop(&mut scan).unwrap()
    }));
    // The very first packet is confirmed only by the second.
    assert!(!scan.time_estimated && (scan.time - 50.0).abs() < 0.011);
    assert!((scan.time_offsets().unwrap()[361] - 0.1).abs() < 0.006);
}

#[test]
fn a_turn_ends_even_if_its_start_is_lost_and_losses_are_counted() {
    let mut packets = [ydlidar_turn(None), ydlidar_turn(None), ydlidar_turn(None)].concat();
    packets[19][11] ^= 4;
    packets.drain(5..8);
    let mut decoder = YdlidarDecoder::new();
    let sizes: Vec<_> =
        decode(&mut decoder, packets).iter().map(|scan| scan.points().len()).collect();
    let counters = decoder.counters();
    assert_eq!(
        (sizes, counters.lost_packets, counters.damaged_records),
        (vec![601, 720, 721], 3, 1)
    );
}

#[test]
fn a_dump_is_not_taken_for_an_rplidar_and_its_model_can_be_named() {
    let turn = ydlidar_turn(None).concat();
    let files = folder(&[
        ("dump", &[&SCAN_DESCRIPTOR, &turn[..]].concat()),
        ("gs2", &[ydlidar_info(51), turn].concat()),
    ]);
    let range = |spec| read(files.path().join(spec)).scans[0].points()[0].coords.norm();
    approx::assert_abs_diff_eq!(range("dump"), 2.0, epsilon = 1e-5);
    approx::assert_abs_diff_eq!(range("dump?model=tx8"), 8.0, epsilon = 1e-5);
    assert_mentions(try_read(files.path().join("dump?model=A1")).unwrap_err(), "there are X4");
    assert_mentions(try_read(files.path().join("gs2")).unwrap_err(), "model code 51");
}
