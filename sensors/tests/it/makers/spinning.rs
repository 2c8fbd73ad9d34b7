//! Each spinning model against the formulas and tables of its manual.

use clearway_sensors::hesai::HesaiDecoder;
use clearway_sensors::robosense::RobosenseDecoder;
use clearway_sensors::velodyne::VelodyneDecoder;
use clearway_sensors::{Calibration, Decoder, Scan};

use super::wire::{Echoes, Spinner};
use crate::packets;
use crate::support::{assert_mentions, assert_near, decode, folder};

pub(super) fn decoder(
    sensor: Spinner,
    calibration: Option<Calibration>,
    simd: bool,
) -> Box<dyn Decoder> {
    macro_rules! boxed {
        ($type:ty) => {{
            let mut decoder = calibration.map_or_else(<$type>::new, <$type>::with_calibration);
            decoder.set_simd(simd);
            Box::new(decoder)
        }};
    }
    match sensor.name {
        "VLS-128" => boxed!(VelodyneDecoder),
        "RS-16" | "Helios-16P" | "Helios-32" => boxed!(RobosenseDecoder),
        _ => boxed!(HesaiDecoder),
    }
}

pub(super) fn stream(sensor: Spinner, turns: usize, echoes: Echoes) -> Vec<Vec<u8>> {
    let packets = (turns * sensor.resolution()).div_ceil(sensor.firings());
    (0..packets).map(|index| sensor.packet(index, echoes)).collect()
}

/// An echo from 2500 units away, for one laser only.
pub(super) fn only(laser: usize) -> impl Fn(usize, usize) -> u16 {
    move |fired, _| if fired == laser { 2500 } else { 0 }
}

/// `up` and `right` are degrees.
pub(super) fn spherical(range: f64, up: f64, right: f64) -> [f64; 3] {
    let ((sin_up, cos_up), (sin, cos)) = (up.to_radians().sin_cos(), right.to_radians().sin_cos());
    [range * cos_up * cos, -range * cos_up * sin, range * sin_up]
}

/// A model, one laser, its ring, the range of 2500 units, its elevation and azimuth in degrees, the
/// microseconds of turning before it fires, and the lens's distance from the axis.
type Beam = (&'static str, usize, u16, f64, f64, f64, f64, f64);
const BEAMS: [Beam; 12] = [
    ("XT16", 15, 0, 10.0, -15.0, 0.0, 0.0, 0.0),
    ("XT32", 20, 11, 10.0, -5.0, 0.0, 0.0, 0.0),
    ("XT32M", 31, 0, 12.5, -20.8, 0.0, 0.0, 0.0),
    ("Pandar40P", 7, 32, 10.0, 1.351, -5.208, 0.0, 0.0),
    ("Pandar40P", 38, 1, 10.0, -18.889, -1.042, 0.0, 0.0),
    ("Pandar64", 50, 13, 10.0, -5.565, 5.208, 0.0, 0.0),
    ("RS-16", 2, 2, 12.5, -11.0, 0.0, 5.6, 0.038_25),
    ("RS-16", 9, 14, 12.5, 13.0, 0.0, 25.2, 0.038_25),
    ("Helios-16P", 14, 0, 6.25, -15.0, 0.0, 24.22, 0.034_98),
    ("Helios-32", 17, 13, 6.25, -15.97, 3.66, 29.41, 0.034_98),
    ("VLS-128", 36, 0, 10.0, -25.0, -0.911, 11.1, 0.0),
    ("VLS-128", 69, 1, 10.0, -19.582, -2.732, 27.7, 0.0),
];

#[test]
fn every_firing_of_every_model_lies_where_its_manual_says() {
    for (name, laser, ring, range, up, right, lag, reach) in BEAMS {
        for sensor in Spinner::every_mode().filter(|sensor| sensor.name == name) {
            let mut decoder = decoder(sensor, None, true);
            let scans = decode(&mut *decoder, stream(sensor, 2, &only(laser)));
            assert_mentions(decoder.description(), name);
            assert_eq!((scans.len(), decoder.counters().lost_packets), (2, 0), "{sensor:?}");
            assert!(scans.iter().all(|scan| !scan.partial), "{sensor:?}");
            // The hour ends during the first turn.
            approx::assert_abs_diff_eq!(scans[1].time - scans[0].time, 0.1, epsilon = 3e-4);

            let (scan, firings) = (&scans[0], sensor.resolution());
            assert_eq!(scan.points().len(), sensor.packets_per_turn() * sensor.firings());
            let times = scan.time_offsets().unwrap();
            for (firing, &point) in scan.points().iter().enumerate() {
                let head = 360.0 * firing as f64 / firings as f64 + lag * 3600e-6;
                let [beam, lens] =
                    [spherical(range, up, head + right), spherical(reach, 0.0, head)];
                assert_near(point, [0, 1, 2].map(|axis| beam[axis] + lens[axis]), 3e-4);
                let since_first = f64::from(times[firing] - times[0]);
                assert!((since_first - 0.1 * firing as f64 / firings as f64).abs() < 4e-6);
            }
            assert_eq!(
                (scan.rings().unwrap()[0], scan.intensities().unwrap()[0]),
                (ring, laser as f32)
            );
        }
    }
}

#[test]
fn further_returns_count_only_if_they_differ() {
    for sensor in Spinner::every_mode().filter(|sensor| sensor.returns > 1) {
        let echoes = |laser: usize, echo: usize| match laser {
            0 => 3000,
            1 => 3000 + 100 * echo as u16,
            2 => [0, 3000, 0][echo],
            3 => [3000, 0, 3000][echo],
            _ => 0,
        };
        let scans = decode(&mut *decoder(sensor, None, true), stream(sensor, 1, &echoes));
        let lasers = scans[0].intensities().unwrap();
        let firings = sensor.packets_per_turn() * sensor.firings();
        let counts =
            [0.0, 1.0, 2.0, 3.0].map(|laser| lasers.iter().filter(|&&at| at == laser).count());
        assert_eq!(counts, [firings, sensor.returns * firings, firings, firings], "{sensor:?}");
    }
}

#[test]
fn lost_damaged_and_repeated_packets_are_told_apart() {
    for sensor in Spinner::every_mode() {
        let mut packets = stream(sensor, 3, &only(0));
        packets.drain(40..47);
        packets.remove(90);
        packets.insert(11, packets[10].clone());
        packets[20][0] ^= 0xff;
        let mut decoder = decoder(sensor, None, true);
        assert_eq!(decode(&mut *decoder, packets).len(), 3);
        let counters = decoder.counters();
        assert_eq!((counters.lost_packets, counters.damaged_records), (9, 1), "{sensor:?}");
    }
}

#[test]
fn a_robosense_waits_for_its_own_angles_and_warns_without_them() {
    let cases = [
        ("RS-16", 12.5, -2.5, 0.0),
        ("Helios-16P", 6.25, -2.5, -2.0),
        ("Helios-32", 6.25, -2.5, -2.0),
    ];
    for (name, range, up, right) in cases {
        for returns in [1, 2] {
            let sensor = Spinner { name, returns };
            let mut packets = stream(sensor, 14, &only(4));
            let (mut decoder, mut scan) = (decoder(sensor, None, true), Scan::new());
            let held = packets.iter().position(|packet| {
                decoder.push(packet, None);
                decoder.pop(&mut scan).unwrap()
            });
            assert!(held.unwrap().abs_diff(12 * sensor.packets_per_turn()) <= 1, "{held:?}");
            assert_mentions(decoder.take_warning().unwrap(), "DIFOP");

            packets.insert(9 * sensor.packets_per_turn(), sensor.difop());
            let mut decoder = self::decoder(sensor, None, true);
            let scans = decode(&mut *decoder, packets);
            assert_eq!((scans.len(), decoder.take_warning()), (14, None));
            // The lens and the turn during the firing add under 4 cm forward and 3 mm to the side.
            let ([_, y, z], point) = (spherical(range, up, right), scans[0].points()[0]);
            assert_near(point, [point.x.into(), y, z], 0.009);
        }
    }
}

#[test]
fn a_helios_that_does_not_name_itself_is_told_by_its_timing_or_its_angles() {
    for (name, returns, has_difop) in
        [("Helios-16P", 1, false), ("Helios-16P", 2, true), ("Helios-32", 1, true)]
    {
        let sensor = Spinner { name, returns };
        let mut packets = stream(sensor, 1, &only(4));
        packets.iter_mut().for_each(|packet| packet[31..33].copy_from_slice(&[7, 0]));
        packets.extend(has_difop.then(|| sensor.difop()));
        let mut decoder = RobosenseDecoder::new();
        assert_eq!(decode(&mut decoder, packets)[0].points().len(), 1800);
        assert_mentions(decoder.description(), name);
    }
}

fn refusal(decoder: &mut dyn Decoder, packets: &[Vec<u8>]) -> String {
    packets.iter().for_each(|packet| decoder.push(packet, None));
    decoder.flush();
    decoder.pop(&mut Scan::new()).unwrap_err().to_string()
}

#[test]
fn another_helios_is_not_given_the_angles_of_a_5515() {
    let mut packets = stream(Spinner { name: "Helios-32", returns: 1 }, 1, &only(0));
    packets.iter_mut().for_each(|packet| packet[32] = 2);
    assert_mentions(
        refusal(&mut RobosenseDecoder::new(), &packets),
        "angles of this Helios are unknown",
    );
}

fn read_calibration(bytes: impl AsRef<[u8]>) -> Result<Calibration, clearway_sensors::Error> {
    Calibration::read(folder(&[("file", bytes.as_ref())]).path().join("file"))
}

/// In Hesai's format: laser i, from 1, is at 17.2 - 2i degrees up and 0.5° to the right.
pub(super) fn xt16_angles() -> String {
    let row = |id: u8| format!("{id},{:.1},0.5\n", 17.2 - 2.0 * f64::from(id));
    (1..=16).map(row).fold("Channel,Elevation,Azimuth\n".into(), |table: String, row| table + &row)
}

#[test]
fn a_hesai_with_its_own_angles_is_corrected_for_its_firing_times() {
    let sensor = Spinner { name: "XT16", returns: 1 };
    let mut own = decoder(sensor, Some(read_calibration(xt16_angles()).unwrap()), true);
    let point = decode(&mut *own, stream(sensor, 1, &only(15)))[0].points()[0];
    assert_near(point, spherical(10.0, -14.8, 0.5 + 45.728 * 3600e-6), 1e-4);
    assert_eq!(own.take_warning(), None);

    for (name, lasers, laser, lead) in [("Pandar40P", 40, 7, 54.67), ("Pandar64", 64, 39, 54.668)] {
        let sensor = Spinner { name, returns: 2 };
        let level = Calibration::from_angles(vec![(0.0, 0.0); lasers]).unwrap();
        let mut decoder = decoder(sensor, Some(level), true);
        let point = decode(&mut *decoder, stream(sensor, 1, &only(laser)))[0].points()[0];
        assert_near(point, spherical(10.0, 0.0, -lead * 3600e-6), 1e-4);
        assert_mentions(decoder.take_warning().unwrap(), "check that it is this sensor's");
    }
}

#[test]
fn angle_files_are_read_as_people_save_them() {
    let plain = xt16_angles();
    let expected = read_calibration(&plain).unwrap();
    let rows = || plain.lines().skip(1);
    let utf16 = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 5] = [
        plain.replace(',', ";").replace('.', ",").replace('\n', "\r\n").into(),
        plain.replace("Channel", "Laser id").replace("Elevation", "Elevation (deg)").into(),
        rows().collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>().join("\n").into(),
        rows()
            .map(|row| format!(" {}\t\n", row.split_once(',').unwrap().1))
            .collect::<String>()
            .into(),
        utf16,
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(read_calibration(variant).unwrap(), expected, "variant {index}");
    }
    for (text, cause) in [
        (plain.replace("\n7,", "\n6,"), "fails at 7"),
        (plain.replace("15.2", "high"), "high"),
        (plain.replace("15.2", "152"), "elevation"),
        (plain.replace(",Azimuth", "").replace(",0.5", ""), "a number is missing"),
        ("<?xml version".into(), "db.xml"),
        (String::new(), "number of lasers"),
    ] {
        assert_mentions(read_calibration(text).unwrap_err(), cause);
    }
    let xt32 = Spinner { name: "XT32", returns: 1 };
    let error = refusal(&mut *decoder(xt32, Some(expected), true), &stream(xt32, 1, &only(0)));
    assert_mentions(error, "for 16 lasers, but this XT32 has 32");
}

pub(super) fn velodyne_yaml() -> String {
    let laser = |id: u8| {
        match id {
        1 => "  - laser_id: 1  # the one with echoes\n    vert_correction: 0.1\n    rot_correction: 0.2\n    \
              dist_correction: 0.3\n    vert_offset_correction: 0.04\n    horiz_offset_correction: 0.05\n"
            .into(),
        _ => format!("  - {{focal_slope: 0.0, laser_id: {id}, rot_correction: 0,\n    vert_correction: 0.0}}\n"),
    }
    };
    format!(
        "lasers:\n{}num_lasers: 16\ndistance_resolution: 0.004\n",
        (0..16).map(laser).collect::<String>()
    )
}

#[test]
fn a_velodyne_calibration_is_applied_as_the_ros_driver_does() {
    let mut decoder = VelodyneDecoder::with_calibration(read_calibration(velodyne_yaml()).unwrap());
    let point = decode(&mut decoder, [packets::velodyne(0, 0)])[0].points()[0];
    let (range, azimuth) = (5000.0 * 0.004 + 0.3, (0.4_f64 * 2.304 / 110.592).to_radians() - 0.2);
    let level = range * 0.1_f64.cos() - 0.04 * 0.1_f64.sin();
    let (sin, cos) = azimuth.sin_cos();
    let z = range * 0.1_f64.sin() + 0.04 * 0.1_f64.cos();
    assert_near(point, [level * cos + 0.05 * sin, -level * sin + 0.05 * cos, z], 1e-4);

    for (from, to, cause) in [
        ("rot_correction: 0.2", "", "needs laser_id"),
        ("0.3", "far", "dist_correction is not a number"),
        ("0.004", "4", "distance_resolution"),
        ("{focal", "{{focal", "not YAML"),
    ] {
        assert_mentions(
            read_calibration(velodyne_yaml().replacen(from, to, 1)).unwrap_err(),
            cause,
        );
    }
}
