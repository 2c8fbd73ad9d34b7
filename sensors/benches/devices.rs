//! How many times faster than its sensor sends each decoder works, in processor time on one thread.
//!
//! The packets are the worst case: every laser has an echo in every return.
//! An argument chooses the rows that contain it.

#[allow(dead_code, reason = "shared with the tests")]
#[path = "../tests/it/makers/wire.rs"]
mod wire;

use std::hint::black_box;

use clearway_sensors::hesai::HesaiDecoder;
use clearway_sensors::livox::LivoxDecoder;
use clearway_sensors::ouster::OusterDecoder;
use clearway_sensors::robosense::RobosenseDecoder;
use clearway_sensors::velodyne::VelodyneDecoder;
use clearway_sensors::ydlidar::YdlidarDecoder;
use clearway_sensors::{Decoder, Scan};
use cpu_time::ThreadTime;
use wire::Spinner;

const ROUNDS: usize = 21;

/// About what one read of a socket's or a file's buffer brings, in bytes.
const BATCH: usize = 128 << 10;

/// The seconds that decoding takes, and the points that it gives. With `cached`, each batch of
/// packets is read just before it is timed, as a packet that was just received has been.
fn decode(
    decoder: &mut dyn Decoder,
    packets: &[Vec<u8>],
    cached: bool,
    scan: &mut Scan,
) -> (f64, usize) {
    let (mut seconds, mut points) = (0.0, 0);
    for batch in packets.chunks(BATCH / packets[0].len()).chain([&[][..]]) {
        if cached {
            black_box(batch.iter().flatten().fold(0, |sum, byte| sum ^ byte));
        }
        let start = ThreadTime::now();
        if batch.is_empty() {
            decoder.flush();
        }
        for packet in batch.iter().map(Some).chain([None]) {
            packet.inspect(|packet| decoder.push(packet, None));
            while decoder.pop(scan).unwrap() {
                points += black_box(&*scan).points().len();
            }
        }
        seconds += start.elapsed().as_secs_f64();
    }
    (seconds, points)
}

/// `packets` are what the sensor sends in `seconds`. A decoder drops repeated packets, so each
/// round has a new one.
fn report(name: &str, new: impl Fn() -> Box<dyn Decoder>, packets: &[Vec<u8>], seconds: f64) {
    let mut filters = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    if !filters.all(|filter| name.contains(&filter)) {
        return;
    }
    let mut scan = Scan::new();
    let [(cached, points), (cold, _)] = [true, false].map(|cached| {
        let mut rounds = [(); ROUNDS].map(|()| decode(&mut *new(), packets, cached, &mut scan));
        rounds.sort_by(|a, b| a.0.total_cmp(&b.0));
        rounds[ROUNDS / 2]
    });
    let [rate, cached, cold] = [points as f64 / seconds, seconds / cached, seconds / cold];
    println!(
        "{name:<24} {rate:>8.0} points/s {cached:>6.0}× just received {cold:>6.0}× from memory"
    );
}

fn spinning(sensor: Spinner) {
    let echoes = |laser: usize, echo: usize| (2000 + 10 * laser + 500 * echo) as u16;
    let data = (0..20 * sensor.packets_per_turn()).map(|index| sensor.packet(index, &echoes));
    let is_robosense = sensor.name == "RS-16" || sensor.name.starts_with("Helios");
    let packets: Vec<_> = is_robosense.then(|| sensor.difop()).into_iter().chain(data).collect();
    let new = || -> Box<dyn Decoder> {
        match sensor.name {
            "VLS-128" => Box::new(VelodyneDecoder::new()),
            _ if is_robosense => Box::new(RobosenseDecoder::new()),
            _ => Box::new(HesaiDecoder::new()),
        }
    };
    report(&format!("{}, {} return(s)", sensor.name, sensor.returns), new, &packets, 2.0);
}

/// 1024 columns at 10 Hz, in the single-return profile. Firmware 3.2 adds a checksum.
fn ouster(beams: usize, has_crc: bool) {
    let zeros = vec!["0"; beams].join(",");
    let metadata = format!(
        r#"{{"beam_altitude_angles": [{zeros}], "beam_azimuth_angles": [{zeros}],
        "data_format": {{"columns_per_frame": 1024, "udp_profile_lidar": "RNG19_RFL8_SIG16_NIR16"}}}}"#
    );
    let packet = |index: u64| {
        let mut packet = [&[1, 0, (index / 64) as u8][..], &[0; 29]].concat();
        for column in 16 * index..16 * (index + 1) {
            packet.extend((column * 97_656).to_le_bytes());
            packet.extend([(column % 1024) as u16, 1].map(u16::to_le_bytes).concat());
            packet.extend([0x40, 0x1f, 0, 0, 1, 0, 9, 0, 0, 0, 0, 0].repeat(beams));
        }
        packet.extend([0; 24]);
        let shift = |crc: u64, _| (crc >> 1) ^ ((crc & 1) * 0xc96c_5795_d787_0f42);
        let crc =
            !packet.iter().fold(u64::MAX, |crc, &byte| (0..8).fold(crc ^ u64::from(byte), shift));
        [packet, (if has_crc { crc } else { 0 }).to_le_bytes().into()].concat()
    };
    let new = || Box::new(OusterDecoder::new(&metadata).unwrap()) as _;
    report(
        &format!("Ouster, {beams} beams{}", if has_crc { ", CRC" } else { "" }),
        new,
        &(0..20 * 64).map(packet).collect::<Vec<_>>(),
        2.0,
    );
}

fn main() {
    Spinner::every_mode().for_each(spinning);
    for (beams, has_crc) in [(64, false), (128, false), (128, true)] {
        ouster(beams, has_crc);
    }

    let with_imu =
        |index| [Some(wire::livox(index)), (index % 10 == 0).then(|| wire::livox_imu(index))];
    let packets: Vec<_> = (0..4167).flat_map(with_imu).flatten().collect();
    report("Mid-360", || Box::new(LivoxDecoder::new()), &packets, 2.0);

    let turns = vec![wire::ydlidar_turn(None); 14].concat();
    report("YDLIDAR X4", || Box::new(YdlidarDecoder::new()), &turns, 14.0 * 721.0 / 5000.0);
}
