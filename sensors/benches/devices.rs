//! How many times faster than its sensor sends each decoder works, in processor time on one thread.
//!
//! The packets are in memory, and are the worst case: every laser has an echo in every return.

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

/// `packets` are what the sensor sends in `seconds`. A decoder takes a stream only once, since it
/// drops repeated packets, so each round has a new one.
fn report(name: &str, new: impl Fn() -> Box<dyn Decoder>, packets: &[Vec<u8>], seconds: f64) {
    let (mut scan, mut points) = (Scan::new(), 0);
    let mut times: Vec<f64> = (0..ROUNDS)
        .map(|_| {
            let (mut decoder, start) = (new(), ThreadTime::now());
            points = 0;
            for packet in packets.iter().map(Some).chain([None]) {
                match packet {
                    Some(packet) => decoder.push(packet, None),
                    None => decoder.flush(),
                }
                while decoder.pop(&mut scan).unwrap() {
                    points += black_box(&scan).points().len();
                }
            }
            start.elapsed().as_secs_f64()
        })
        .collect();
    times.sort_by(f64::total_cmp);
    let (rate, factor) = (points as f64 / seconds, seconds / times[ROUNDS / 2]);
    println!("{name:<28} {rate:>9.0} points/s {factor:>7.0} times real time");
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

/// 1024 columns at 10 Hz, in the single-return profile.
fn ouster(beams: usize) {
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
        [packet, vec![0; 32]].concat()
    };
    let new = || Box::new(OusterDecoder::new(&metadata).unwrap()) as _;
    report(
        &format!("Ouster, {beams} beams"),
        new,
        &(0..20 * 64).map(packet).collect::<Vec<_>>(),
        2.0,
    );
}

fn main() {
    Spinner::every_mode().for_each(spinning);
    [64, 128].into_iter().for_each(ouster);

    let with_imu =
        |index| [Some(wire::livox(index)), (index % 10 == 0).then(|| wire::livox_imu(index))];
    let packets: Vec<_> = (0..4167).flat_map(with_imu).flatten().collect();
    report("Mid-360", || Box::new(LivoxDecoder::new()), &packets, 2.0);

    let turns = vec![wire::ydlidar_turn(None); 14].concat();
    report("YDLIDAR X4", || Box::new(YdlidarDecoder::new()), &turns, 14.0 * 721.0 / 5000.0);
}
