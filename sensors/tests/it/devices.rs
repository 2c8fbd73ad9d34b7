//! The decoders, on bytes made from each protocol's description.

use approx::assert_abs_diff_eq;
use clearway_sensors::hokuyo::HokuyoDecoder;
use clearway_sensors::ld06::Ld06Decoder;
use clearway_sensors::ouster::OusterDecoder;
use clearway_sensors::rplidar::RplidarDecoder;
use clearway_sensors::sick::SickDecoder;
use clearway_sensors::velodyne::VelodyneDecoder;
use clearway_sensors::{Decoder, Scan};

use crate::packets;
use crate::support::{assert_beam, assert_mentions, assert_near, decode};

fn sizes(scans: &[Scan]) -> Vec<usize> {
    scans.iter().map(|scan| scan.points().len()).collect()
}

#[track_caller]
fn assert_period(scans: &[Scan], period: f64) {
    assert!(scans.len() > 1);
    for pair in scans.windows(2) {
        assert_abs_diff_eq!(pair[1].time - pair[0].time, period, epsilon = 1e-3);
    }
}

fn commands(decoder: &mut dyn Decoder) -> Vec<u8> {
    std::iter::from_fn(|| decoder.take_command()).flatten().collect()
}

#[test]
fn velodyne_turns_run_on_through_the_top_of_the_hour() {
    let mut decoder = VelodyneDecoder::new();
    let scans =
        decode(&mut decoder, (70..230).map(|index| packets::velodyne(index, 3_599_850_000)));
    assert_eq!(sizes(&scans), [5 * 24, 75 * 24, 75 * 24, 5 * 24]);
    assert_eq!(
        scans.iter().map(|scan| scan.partial).collect::<Vec<_>>(),
        [true, false, false, true]
    );
    assert_period(&scans[1..], 75.0 * 1.327e-3);
    assert!(scans[1].time_offsets().unwrap().is_sorted());
    assert_eq!(decoder.counters().lost_packets, 0);

    // Firing 450 starts at 90° clockwise, and laser 1 fires 1/24 of a 0.2° step into it.
    let (sin, cos) = (90.0 + 0.2 / 24.0_f64).to_radians().sin_cos();
    let (up, level) = 1_f64.to_radians().sin_cos();
    assert_near(
        scans[1].points()[450],
        [10.0 * level * cos, -10.0 * level * sin, 10.0 * up - 0.0007],
        1e-4,
    );
    assert_eq!((scans[1].rings().unwrap()[450], scans[1].intensities().unwrap()[450]), (8, 7.0));
}

#[test]
fn velodyne_losses_are_counted_and_are_not_free_space() {
    let mut order: Vec<u32> =
        (0..300).filter(|index| *index != 10 && !(100..120).contains(index)).collect();
    order.insert(40, order[39]);
    order.swap(50, 51);
    let mut decoder = VelodyneDecoder::new();
    let scans = decode(&mut decoder, order.into_iter().map(|index| packets::velodyne(index, 0)));
    assert_eq!(sizes(&scans), [73 * 24, 55 * 24, 75 * 24, 75 * 24]);
    assert_eq!(decoder.counters().lost_packets, 22);
    assert!(scans.iter().all(|scan| scan.no_echo().is_empty()));
}

#[test]
fn a_restricted_field_of_view_is_not_a_loss() {
    let mut decoder = VelodyneDecoder::new();
    let sent = (0..300).filter(|index| !(20..55).contains(&(index % 75)));
    assert_eq!(
        sizes(&decode(&mut decoder, sent.map(|index| packets::velodyne(index, 0)))),
        [40 * 24; 4]
    );
    assert_eq!(decoder.counters().lost_packets, 0);
}

#[test]
fn other_velodyne_models_are_refused() {
    for (at, byte, cause) in [(101, 0xdd, "HDL-64E"), (1205, 0x31, "0x31")] {
        let (mut decoder, mut packet) = (VelodyneDecoder::new(), packets::velodyne(0, 0));
        packet[at] = byte;
        decoder.push(&packet, None);
        decoder.flush();
        assert_mentions(decoder.pop(&mut Scan::new()).unwrap_err(), cause);
    }
}

#[test]
fn ouster_frames_run_on_through_the_wrap_of_their_id() {
    let mut decoder = OusterDecoder::new(&packets::ouster_metadata()).unwrap();
    // The second frame lacks a packet, the third its end, and the fourth is lost.
    let order = [0, 2, 1, 3, 4, 6, 7, 8, 9, 7, 10, 16, 17, 18, 19];
    let scans = decode(&mut decoder, order.map(|index| packets::ouster(index, 65_534)));
    assert_eq!(sizes(&scans), [1024, 768, 768, 1024]);
    assert_eq!(decoder.counters().lost_packets, 6);
    assert_period(&scans[..3], 0.1);
    // Column 0 looks backwards, and the head turns clockwise.
    assert_near(scans[3].points()[0], [-8.0, 0.0, 0.03618], 1e-5);
    assert_near(scans[3].points()[16 * 16], [0.0, 8.0, 0.03618], 1e-5);
}

#[test]
fn wrong_ouster_metadata_is_refused() {
    let metadata = packets::ouster_metadata();
    for (from, to, cause) in [
        ("RNG15", "RNG99", "RNG99"),
        (": 64", ": 0", "columns_per_frame"),
        ("beam_az", "az", "beam_azimuth_angles"),
    ] {
        assert_mentions(OusterDecoder::new(&metadata.replace(from, to)).unwrap_err(), cause);
    }
}

#[test]
fn ld06_turns_clockwise_and_finds_the_frame_after_noise() {
    let mut frames: Vec<Vec<u8>> = (0..90).map(|index| packets::ld06(index, 29_850)).collect();
    frames[40].truncate(20);
    frames[70].splice(..0, [0x54, 0x54, 0x2c, 1]);
    let mut decoder = Ld06Decoder::new();
    let scans = decode(&mut decoder, frames.concat().chunks(7));
    assert_eq!(sizes(&scans), [360, 348, 360]);
    assert_period(&scans, 0.1);
    assert_eq!((decoder.counters().lost_packets, decoder.counters().skipped_bytes), (1, 24));
    assert_beam(&scans[2], 90, -90.0, 2.0);
    assert_abs_diff_eq!(scans[2].time_offsets().unwrap()[90], 0.025, epsilon = 1e-6);
}

#[test]
fn rplidar_standard_scans_survive_a_lost_byte_anywhere() {
    let bytes = packets::rplidar_standard(1080);
    let scans = decode(&mut RplidarDecoder::new(), bytes.chunks(3));
    assert_eq!(sizes(&scans), [360; 3]);
    assert_beam(&scans[1], 90, -90.0, 1.27);
    assert_abs_diff_eq!(scans[1].time_offsets().unwrap()[90], 90.0 / 2000.0, epsilon = 1e-6);

    for lost in (100..2000).step_by(7) {
        let scans = decode(&mut RplidarDecoder::new(), [&bytes[..lost], &bytes[lost + 1..]]);
        assert!(
            scans.len() == 3 && sizes(&scans).iter().sum::<usize>() >= 1075,
            "{lost}: {:?}",
            sizes(&scans)
        );
        for point in scans.iter().flat_map(Scan::points) {
            let degrees = (360.0 - point.y.atan2(point.x).to_degrees()).round() as u32;
            assert_abs_diff_eq!(
                point.coords.norm() * 1e3,
                f32::from(packets::rplidar_range(degrees)),
                epsilon = 0.01
            );
        }
    }
}

#[test]
fn rplidar_express_scans_take_their_angles_from_the_next_capsule() {
    let scans = decode(&mut RplidarDecoder::new(), [packets::rplidar_express(24, false)]);
    assert_eq!(sizes(&scans), [360, 360, 16]);
    assert_beam(&scans[1], 90, -85.5, 1.27);
    assert_beam(&scans[1], 91, -88.75, 1.273);

    let mut dense = packets::rplidar_express(19, true);
    assert_beam(&decode(&mut RplidarDecoder::new(), [&dense])[1], 91, -91.0, 1.273);
    // Without the fourth capsule, the third has no end.
    dense.drain(7 + 3 * 84..7 + 4 * 84);
    let mut decoder = RplidarDecoder::new();
    let scans = decode(&mut decoder, [dense]);
    assert_eq!((sizes(&scans), decoder.counters().lost_packets), (vec![280, 360], 1));
    assert_beam(&scans[0], 80, -160.0, 1.48);
}

#[test]
fn rplidar_commands_are_those_of_the_protocol() {
    let mut decoder = RplidarDecoder::express();
    decoder.start();
    assert_eq!(
        commands(&mut decoder),
        b"\xa5\x25\xa5\x52\xa5\xf0\x02\x94\x02\xc1\xa5\x82\x05\0\0\0\0\0\x22"
    );
    decoder.stop();
    assert_eq!(commands(&mut decoder), b"\xa5\x25\xa5\xf0\x02\0\0\x57");
}

#[test]
fn hokuyo_scans_follow_the_parameters_and_skip_damage() {
    let scan = |turn: u32| packets::hokuyo_scan(((1 << 24) - 150 + 100 * turn) % (1 << 24));
    let text = [
        packets::hokuyo_parameters(),
        scan(0),
        scan(1),
        scan(2).replace("1Dh", "1Di"),
        "noise".into(),
        scan(3),
        scan(4)[..25].into(),
        scan(5),
    ];
    let mut decoder = HokuyoDecoder::new();
    let scans = decode(&mut decoder, text.concat().as_bytes().chunks(5));
    assert_eq!((scans.len(), decoder.counters().lost_packets), (4, 2));
    assert_abs_diff_eq!(scans[3].time - scans[0].time, 0.5, epsilon = 1e-6);
    assert_beam(&scans[2], 0, -45.0, 1.234);
    assert_beam(&scans[2], 2, 45.0, 5.432);
    assert_eq!(scans[2].no_echo(), [nalgebra::Vector3::x()]);

    let mut decoder = HokuyoDecoder::new();
    decoder.push(scan(0).as_bytes(), None);
    assert_mentions(decoder.pop(&mut Scan::new()).unwrap_err(), "PP");
}

#[test]
fn sick_telegrams_are_scaled_and_counted() {
    let mut telegrams = [1, 2, 3, 4].map(packets::sick);
    telegrams[2][70] ^= 1;
    let mut decoder = SickDecoder::new();
    let scans = decode(&mut decoder, telegrams.concat().chunks(11));
    assert_eq!((sizes(&scans), decoder.counters().lost_packets), (vec![2; 3], 1));
    assert_beam(&scans[2], 0, -1.0, 1.0);
    assert_beam(&scans[2], 2, 1.0, 3.0);
    decoder.start();
    assert_eq!(commands(&mut decoder), b"\x02\x02\x02\x02\0\0\0\x11sEN LMDscandata \x01\x33");
}

#[test]
fn decoders_allocate_nothing_after_warm_up() {
    let check = |decoder: &mut dyn Decoder, pieces: Vec<Vec<u8>>| {
        let (mut scan, mut scans) = (Scan::new(), 0);
        let mut feed = |pieces: &[Vec<u8>]| {
            scans = 0;
            for piece in pieces {
                decoder.push(piece, None);
                while decoder.pop(&mut scan).unwrap() {
                    scans += 1;
                }
            }
        };
        let (warm_up, rest) = pieces.split_at(pieces.len() / 2);
        feed(warm_up);
        assert_eq!(
            allocation_counter::measure(|| feed(rest)).count_total,
            0,
            "{}",
            decoder.description()
        );
        assert!(scans >= 4);
    };
    check(&mut VelodyneDecoder::new(), (0..750).map(|index| packets::velodyne(index, 0)).collect());
    check(
        &mut OusterDecoder::new(&packets::ouster_metadata()).unwrap(),
        (0..40).map(|index| packets::ouster(index, 0)).collect(),
    );
    check(&mut Ld06Decoder::new(), (0..300).map(|index| packets::ld06(index, 0)).collect());
    check(
        &mut RplidarDecoder::new(),
        packets::rplidar_standard(3600).chunks(50).map(Vec::from).collect(),
    );
    check(&mut SickDecoder::new(), (0..10).map(packets::sick).collect());
    let hokuyo = [packets::hokuyo_parameters()]
        .into_iter()
        .chain((0..10).map(|turn| packets::hokuyo_scan(100 * turn)));
    check(&mut HokuyoDecoder::new(), hokuyo.map(String::into_bytes).collect());
}
