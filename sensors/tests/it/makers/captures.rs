//! Each maker in a packet capture.

use super::spinning::{only, spherical, stream, xt16_angles};
use super::wire::{Spinner, livox, livox_imu};
use crate::packets::{self, ethernet, ipv4, pcap, udp, udp_frame};
use crate::support::{assert_mentions, assert_near, folder, read, read_bytes, try_read_bytes};

fn to_port(host: u8, port: u16, payload: &[u8]) -> Vec<u8> {
    let mut datagram = udp(payload);
    datagram[2..4].copy_from_slice(&port.to_be_bytes());
    ethernet(&ipv4(host, 17, 0, 0, &datagram))
}

fn frames(sensor: Spinner, laser: usize) -> Vec<Vec<u8>> {
    stream(sensor, 1, &only(laser)).iter().map(|payload| udp_frame(1, payload)).collect()
}

#[test]
fn every_spinning_model_is_recognised() {
    for sensor in Spinner::every_mode() {
        let contents = read_bytes(pcap(1, frames(sensor, 0)));
        assert_eq!(contents.points(), sensor.packets_per_turn() * sensor.firings(), "{sensor:?}");
    }
    let vls128 = stream(Spinner { name: "VLS-128", returns: 1 }, 1, &only(0));
    assert_eq!(read_bytes(vls128.concat()).points(), 1800);
}

#[test]
fn a_calibration_file_follows_the_source() {
    let capture = pcap(1, frames(Spinner { name: "XT16", returns: 1 }, 0));
    let files = folder(&[("run", &capture), ("unit.csv", xt16_angles().as_bytes())]);
    assert_mentions(read(files.path().join("run")).warnings, "?calibration=");
    let own =
        read(files.path().join(format!("run?calibration={}/unit.csv", files.path().display())));
    assert_near(own.scans[0].points()[0], spherical(10.0, 15.2, 0.5), 1e-3);
    assert_eq!(own.warnings, "");
}

#[test]
fn difop_and_imu_packets_count_only_from_the_same_sensor() {
    let sensor = Spinner { name: "Helios-32", returns: 1 };
    for (host, at, elevation) in [(1, 0, -0.5), (1, 140, -0.5), (2, 0, 14.94), (2, 140, 14.94)] {
        let mut frames = frames(sensor, 0);
        frames.insert(at, to_port(host, 7788, &sensor.difop()));
        let z = read_bytes(pcap(1, frames)).scans[0].points()[0].z;
        approx::assert_abs_diff_eq!(
            f64::from(z),
            spherical(6.25, elevation, 0.0)[2],
            epsilon = 1e-5
        );
    }

    let imu = |host, index| to_port(host, 56_401, &livox_imu(index));
    let frames =
        (0..20).flat_map(|index| [to_port(1, 56_301, &livox(index)), imu(1, index), imu(2, index)]);
    let contents = read_bytes(pcap(1, frames));
    assert_eq!((contents.points(), contents.scans[0].imu().len()), (20 * 95, 20));
    assert_eq!(contents.warnings, "");
}

#[test]
fn a_sensor_that_cannot_be_read_is_named_and_does_not_hide_another() {
    let padded = |head: &[u8], len| [head, &vec![0; len - head.len()]].concat();
    let mut rs32 = Spinner { name: "RS-16", returns: 2 }.packet(0, &only(0));
    rs32[30] = 2;
    let mut hdl64 = packets::velodyne(0, 0);
    hdl64[101] = 0xdd;
    for (payload, name) in [
        (padded(&[0xee, 0xff, 1, 4], 893), "Pandar128"),
        (padded(&[0xee, 0xff, 3, 1], 1072), "PandarQT"),
        (padded(&[0xee, 0xff, 3, 2], 1127), "QT128"),
        (padded(&[0xee, 0xff, 4, 3], 1118), "AT128"),
        (padded(&[0x55, 0xaa, 0x05, 0x5a], 1248), "Ruby"),
        (padded(&[0x55, 0xaa, 0x5a, 0xa5], 1210), "M1"),
        (padded(&[5, 1, 1], 1362), "Avia"),
        (rs32, "RS-32"),
        (hdl64, "HDL-64E"),
    ] {
        let error = try_read_bytes(pcap(1, [udp_frame(1, &payload)])).unwrap_err();
        assert_mentions(&error, name);
        assert_mentions(&error, "PointCloud2");
        if name != "RS-32" {
            let both = [udp_frame(1, &payload), udp_frame(2, &packets::velodyne(0, 0))];
            assert_eq!(read_bytes(pcap(1, both)).points(), 24);
        }
    }
}

/// Profile, bytes in a pixel, and a pixel with echoes from 8 m and perhaps 16 m. Where the ranges
/// and intensities are was found by setting single bits in packets given to ouster-sdk 1.0.1.
const OUSTER_PIXELS: [(&str, &[u8], usize); 6] = [
    ("RNG15_RFL8_WIN8", &[0xe8, 3, 9, 0], 1),
    ("RNG15_RFL8_NIR8_ZONE16", &[0xe8, 3, 9, 0, 1, 1, 1, 1], 1),
    ("RNG19_RFL8_SIG16_NIR16_ZONE16", &[0x40, 0x1f, 0, 0, 1, 1, 9, 0, 1, 1, 1, 1], 1),
    ("RNG19_RFL8_SIG16_NIR16_RGB16", &[0x40, 0x1f, 0, 1, 9, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1], 1),
    (
        "RNG19_RFL8_SIG16_ZONE16_DUAL",
        &[0x40, 0x1f, 0, 1, 0x80, 0x3e, 0, 1, 9, 0, 5, 0, 1, 1, 1, 1],
        2,
    ),
    (
        "RNG19_RFL8_SIG16_NIR16_RGB16_DUAL",
        &[0x40, 0x1f, 0, 1, 0x80, 0x3e, 0, 1, 9, 0, 5, 0, 1, 1, 1, 1, 1, 1, 1, 1],
        2,
    ),
];

#[test]
fn ouster_packets_of_four_columns_are_read_in_the_newer_profiles() {
    for (profile, pixel, returns) in OUSTER_PIXELS {
        let format = format!("\"{profile}\", \"columns_per_packet\": 4");
        let metadata = packets::ouster_metadata().replace("\"RNG15_RFL8_NIR8\"", &format);
        let column = |number: u8| [&[0; 8][..], &[number, 0, 1, 0], &pixel.repeat(16)].concat();
        let packet = |index: u8| {
            let columns = (4 * index..4 * index + 4).flat_map(column).collect::<Vec<_>>();
            udp_frame(1, &[&[1][..], &[0; 31], &columns, &[0; 32]].concat())
        };
        let files = folder(&[
            ("run.pcap", &pcap(1, (0..16).map(packet))),
            ("run.json", metadata.as_bytes()),
        ]);
        let scan = &read(files.path()).scans[0];
        assert_eq!((scan.points().len(), scan.intensities().unwrap()[0]), (64 * 16 * returns, 9.0));
        assert_near(scan.points()[returns - 1], [-8.0 * returns as f64, 0.0, 0.036_18], 1e-5);
    }
}

#[test]
fn ipv6_fragments_are_joined() {
    let fragments = (0..4).flat_map(|index| {
        let datagram = udp(&packets::ouster(index, 0));
        [(1024_u16, 264_u16, 0), (0, 1024, 1)].map(|(offset, len, more)| {
            let fragment =
                [&[17, 0][..], &(offset | more).to_be_bytes(), &index.to_be_bytes()].concat();
            let header =
                [&[0x60, 0, 0, 0][..], &(8 + len).to_be_bytes(), &[44, 64], &[0xfd; 32]].concat();
            [&header, &fragment, &datagram[offset.into()..][..len.into()]].concat()
        })
    });
    let metadata = packets::ouster_metadata();
    let files = folder(&[("run.pcap", &pcap(101, fragments)), ("run.json", metadata.as_bytes())]);
    assert_eq!(read(files.path()).points(), 4 * 256);
}
