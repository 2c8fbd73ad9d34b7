//! No damage to these makers' data panics a decoder, or gets a point that is not finite out of it.

use std::sync::LazyLock;

use clearway_sensors::Calibration;
use clearway_sensors::livox::LivoxDecoder;
use clearway_sensors::ydlidar::YdlidarDecoder;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::spinning::{decoder, velodyne_yaml, xt16_angles};
use super::wire::{self, Spinner};
use crate::packets::{pcap, udp_frame};
use crate::robustness::{check_outcome, config, damage, edits, feed};
use crate::support::{decode, folder, try_read_bytes};

fn modes() -> impl Strategy<Value = Spinner> {
    select(Spinner::every_mode().collect::<Vec<_>>())
}

/// A few packets around the end of a turn.
fn excerpt(sensor: Spinner) -> Vec<Vec<u8>> {
    let end = sensor.packets_per_turn();
    let data = (end - 2..end + 2).map(|index| sensor.packet(index, &|_, echo| 900 + echo as u16));
    data.chain(
        (sensor.name.starts_with("Helios") || sensor.name == "RS-16").then(|| sensor.difop()),
    )
    .collect()
}

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let capture =
        |payloads: Vec<Vec<u8>>| pcap(1, payloads.iter().map(|payload| udp_frame(1, payload)));
    let others = [
        capture(vec![wire::livox(0), wire::livox_imu(0), wire::livox(1)]),
        wire::lvx2(&[5], 2),
        [wire::ydlidar_info(6), wire::ydlidar_turn(None).concat()].concat(),
        wire::ydlidar_turn(Some(3)).concat(),
    ];
    Spinner::every_mode()
        .map(excerpt)
        .map(capture)
        .chain(others)
        .chain(super::bags::samples())
        .collect()
});

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn damaged_files(file in any::<Index>(), edits in edits()) {
        check_outcome(try_read_bytes(damage(file.get::<Vec<u8>>(&FILES), &edits)));
    }

    #[test]
    fn damaged_spinning_packets(sensor in modes(), bytes in vec((any::<Index>(), -30..60_isize, any::<u8>()), 1..6), arrival_time in any::<Option<f64>>()) {
        // Headers and tails decide how the rest is read, and the length must stay for it to be.
        let mut packets = excerpt(sensor);
        for (packet, at, byte) in bytes {
            let packet = packet.get_mut(&mut packets);
            let at = at.rem_euclid(packet.len() as isize) as usize;
            packet[at] = byte;
        }
        feed(&mut *decoder(sensor, None, true), &packets, arrival_time);
    }

    #[test]
    fn damage_behind_a_good_checksum(data_type in 0..4_u8, times in vec(any::<u64>(), 3), records in vec(any::<u8>(), 840), angles in vec(0.0..512.0, 8), samples in vec(any::<u16>(), 1..50), arrival_time in any::<Option<f64>>()) {
        let count = 840 / [24, 14, 8, 10][usize::from(data_type)];
        let packet = |&time: &u64| [wire::livox(0), wire::livox_packet(data_type, time as u16, time, count, &records)];
        feed(&mut LivoxDecoder::new(), &times.iter().flat_map(packet).collect::<Vec<_>>(), arrival_time);

        let packet = |pair: &[f64]| wire::ydlidar_packet(pair[0] < 50.0, [pair[0], pair[1]], &samples, None);
        feed(&mut YdlidarDecoder::new(), &angles.windows(2).map(packet).collect::<Vec<_>>(), arrival_time);
    }

    #[test]
    fn damaged_calibrations(is_yaml in any::<bool>(), edits in edits()) {
        let text = if is_yaml { velodyne_yaml() } else { xt16_angles() };
        let files = folder(&[("file", &damage(text.as_bytes(), &edits))]);
        let sensor = Spinner { name: "XT16", returns: 1 };
        match Calibration::read(files.path().join("file")) {
            Ok(calibration) => feed(&mut *decoder(sensor, Some(calibration), true), &excerpt(sensor), None),
            Err(error) => prop_assert_eq!(error.to_string().lines().count(), 1),
        }
    }

    #[test]
    fn simd_agrees_with_scalar(sensor in modes(), distances in vec(select(vec![0_u16, 3, 200, 256, 65_535]), 384)) {
        let packets = [7, 8].map(|index| sensor.packet(index, &|laser, echo| distances[3 * laser + echo]));
        let [simd, scalar] = [true, false].map(|simd| decode(&mut *decoder(sensor, None, simd), &packets));
        prop_assert!(simd == scalar && !simd[0].points().is_empty());
    }
}
