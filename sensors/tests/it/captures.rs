//! Packet captures: their containers, link layers and damage.

use std::io::Write;

use crate::packets::{self, ethernet, ipv4, pcap, pcapng, udp, udp_frame};
use crate::support::{assert_mentions, folder, read, read_bytes, try_read, try_read_bytes};

fn payloads() -> impl Iterator<Item = Vec<u8>> {
    (0..150).map(|index| packets::velodyne(index, 0))
}

fn frames() -> impl Iterator<Item = Vec<u8>> {
    payloads().map(|payload| udp_frame(1, &payload))
}

#[test]
fn every_container_and_link_layer_gives_the_same_scans() {
    let expected = read_bytes(pcap(1, frames())).scans;
    assert_eq!((expected.len(), expected[0].time, expected[1].points().len()), (2, 100.0, 75 * 24));

    let behind = |link_type, header: &[u8]| {
        pcap(link_type, frames().map(|frame| [header, &frame[14..]].concat()))
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&pcap(1, frames())).unwrap();
    let files = [
        pcapng(frames()),
        gzip.finish().unwrap(),
        behind(1, &[&[0; 12][..], &[0x81, 0, 0, 5, 8, 0]].concat()),
        behind(113, &[&[0; 14][..], &[8, 0]].concat()),
        behind(276, &[&[8, 0][..], &[0; 18]].concat()),
        behind(0, &[2, 0, 0, 0]),
        behind(101, &[]),
    ];
    for (index, file) in files.iter().enumerate() {
        assert!(read_bytes(file).scans == expected, "file {index}");
    }
    assert_eq!(
        read_bytes(payloads().flatten().collect::<Vec<_>>()).scans[1].points(),
        expected[1].points()
    );
}

#[test]
fn reading_goes_on_after_a_damaged_record_and_up_to_a_cut() {
    for mut file in [pcap(1, frames()), pcapng(frames())] {
        file[50_000..52_000].fill(0xee);
        file.truncate(file.len() - 100);
        let contents = read_bytes(file);
        assert!((146 * 24..149 * 24).contains(&contents.points()), "{}", contents.points());
        assert_mentions(&contents.warnings, "damaged");
        assert_mentions(&contents.warnings, "truncated");
    }
}

#[test]
fn two_sensors_are_not_mixed() {
    let both = payloads().enumerate().flat_map(|(index, payload)| {
        [Some(udp_frame(1, &payload)), (index < 10).then(|| udp_frame(2, &payload))]
            .into_iter()
            .flatten()
    });
    let folder = folder(&[("two", &pcap(1, both))]);
    let first = read(folder.path().join("two"));
    assert_eq!(first.points(), 150 * 24);
    assert_mentions(first.warnings, "?sender=192.0.2.2:2368");
    assert_eq!(read(folder.path().join("two?sender=192.0.2.2")).points(), 10 * 24);
    assert_mentions(
        try_read(folder.path().join("two?sender=:1")).unwrap_err(),
        "none from the given sender",
    );
}

#[test]
fn fragments_join_in_any_order_and_a_missing_one_loses_its_packet() {
    let fragments = (0..8).flat_map(|index| {
        let datagram = udp(&packets::ouster(index, 0));
        let part = |offset: usize, more: u16, len| {
            ethernet(&ipv4(
                1,
                17,
                index as u16,
                more << 13 | (offset / 8) as u16,
                &datagram[offset..][..len],
            ))
        };
        let middle = (index != 5).then(|| part(512, 1, 512));
        [Some(part(1024, 0, 264)), Some(part(0, 1, 512)), Some(part(0, 1, 512)), middle]
            .into_iter()
            .flatten()
    });
    let capture = pcap(1, fragments);
    let files =
        folder(&[("run.pcap", &capture), ("run.json", packets::ouster_metadata().as_bytes())]);
    let contents = read(files.path().join("run.pcap"));
    assert_eq!((contents.points(), contents.counters.lost_packets), (7 * 256, 1));

    let alone = folder(&[("run.pcap", &capture)]);
    assert_mentions(try_read(alone.path()).unwrap_err(), "as run.json");
}

#[test]
fn resent_tcp_segments_are_read_once() {
    let stream = [1, 2, 3].map(packets::sick).concat();
    let segment = |range: std::ops::Range<usize>| {
        let sequence = (u32::MAX - 100).wrapping_add(range.start as u32);
        let header =
            [&[8, 64, 0, 1][..], &sequence.to_be_bytes(), &[0, 0, 0, 0, 0x50], &[0; 7]].concat();
        ethernet(&ipv4(1, 6, 0, 0, &[&header, &stream[range]].concat()))
    };
    let contents = read_bytes(pcap(1, [0..120, 0..120, 100..200, 200..stream.len()].map(segment)));
    assert_eq!((contents.scans.len(), contents.warnings.as_str()), (3, ""));
}

#[test]
fn a_capture_without_a_sensor_says_what_it_holds() {
    let error = try_read_bytes(pcap(1, [udp_frame(7, b"hello")])).unwrap_err();
    assert_mentions(error, "5 bytes from 192.0.2.7 on port 2368");
}
