//! No byte string panics or hangs a parser, or gets a point that is not finite out of it.
//!
//! Noise alone rarely passes a signature, so good inputs are damaged too. `SENSORS_CASES` sets the
//! number of cases.

use std::sync::LazyLock;

use clearway_sensors::hokuyo::HokuyoDecoder;
use clearway_sensors::ld06::Ld06Decoder;
use clearway_sensors::ouster::OusterDecoder;
use clearway_sensors::rplidar::RplidarDecoder;
use clearway_sensors::sick::SickDecoder;
use clearway_sensors::velodyne::VelodyneDecoder;
use clearway_sensors::{Decoder, Scan};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::{bag, folder, try_read, try_read_bytes};
use crate::{clouds, packets};

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let velodyne = || (73..77).map(|index| packets::velodyne(index, 0));
    let bags = ["lz4.bag", "odometry.mcap", "whole.db3.zstd", "interrupted/run.db3"]
        .map(|name| std::fs::read(bag(name)).unwrap());
    let plain_bags = ["plain.bag", "plain.mcap"].map(|name| std::fs::read(bag(name)).unwrap());
    let others = [
        packets::pcap(1, velodyne().map(|payload| packets::udp_frame(1, &payload))),
        packets::pcapng(velodyne().map(|payload| packets::udp_frame(1, &payload))),
        velodyne().flatten().collect(),
        (25..35).flat_map(|index| packets::ld06(index, 0)).collect(),
        packets::rplidar_standard(400),
        packets::rplidar_express(14, false),
        [packets::hokuyo_parameters(), packets::hokuyo_scan(0), packets::hokuyo_scan(100)]
            .concat()
            .into(),
        [1, 2].map(packets::sick).concat(),
        clouds::CARMEN.into(),
    ];
    [&bags[..], &plain_bags, &others, &clouds::samples()].concat()
});

/// Where to cut out up to eight bytes, and what to put there.
pub(crate) type Edit = (Index, Option<usize>, Vec<u8>);

pub(crate) fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let words: [&[u8]; 10] = [
        b"\0\0\0\0",
        b"\xff\xff\xff\xff",
        b"\xff\xff\xff\x7f",
        b"\0\0\xc0\x7f",
        b"\n",
        b"\"",
        b"99999999999",
        b"1e308",
        b"nan",
        b"-1",
    ];
    let bytes = prop_oneof![vec(any::<u8>(), 0..4), select(words.map(Vec::from).to_vec())];
    vec((any::<Index>(), proptest::option::weighted(0.3, 0..8_usize), bytes), 1..8)
}

pub(crate) fn damage(original: &[u8], edits: &[Edit]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for (at, removed, inserted) in edits {
        let start = at.index(bytes.len() + 1);
        let end = bytes.len().min(start + removed.unwrap_or(inserted.len()));
        bytes.splice(start..end, inserted.iter().copied());
    }
    bytes
}

fn check(scan: &Scan) {
    assert!(scan.time.is_finite() && scan.input_indices().count() == scan.points().len());
    assert!(scan.points().iter().all(|point| point.iter().all(|value| value.is_finite())));
    assert!(scan.time_offsets().unwrap_or_default().iter().all(|offset| offset.is_finite()));
    assert!(
        scan.world_from_sensor
            .unwrap_or_default()
            .to_matrix()
            .iter()
            .all(|value| value.is_finite())
    );
}

pub(crate) fn check_outcome(outcome: Result<crate::support::Contents, clearway_sensors::Error>) {
    match outcome {
        Ok(contents) => {
            assert!(!contents.scans.is_empty());
            contents.scans.iter().for_each(check);
            assert!(
                contents
                    .scans
                    .iter()
                    .filter(|scan| scan.scanner == 0)
                    .is_sorted_by(|a, b| a.time < b.time)
            );
        }
        Err(error) => assert_eq!(error.to_string().lines().count(), 1),
    }
}

pub(crate) fn feed(decoder: &mut dyn Decoder, pieces: &[Vec<u8>], arrival_time: Option<f64>) {
    let mut scan = Scan::new();
    for (index, piece) in pieces.iter().enumerate() {
        decoder.push(piece, arrival_time);
        if index % 3 == 2 {
            decoder.flush();
        }
        let drained = (0..10_000).any(|_| {
            decoder.pop(&mut scan).is_ok_and(|found| {
                !found || {
                    check(&scan);
                    false
                }
            })
        });
        assert!(drained, "{} never runs dry", decoder.description());
    }
}

pub(crate) fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("SENSORS_CASES").map_or(cases, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn damaged_files(file in any::<Index>(), edits in edits(), kept in proptest::option::weighted(0.2, any::<Index>())) {
        let bytes = damage(file.get::<Vec<u8>>(&FILES), &edits);
        check_outcome(try_read_bytes(&bytes[..kept.map_or(bytes.len(), |kept| kept.index(bytes.len() + 1))]));
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn noise_in_files_and_decoders(pieces in vec(vec(any::<u8>(), 0..200), 1..4), start in any::<Index>(), arrival_time in any::<Option<f64>>()) {
        let signature = &start.get::<Vec<u8>>(&FILES)[..20];
        check_outcome(try_read_bytes([signature, &pieces.concat()].concat()));
        check_outcome(try_read_bytes(pieces.concat()));
        feed(&mut Ld06Decoder::new(), &pieces, arrival_time);
        feed(&mut RplidarDecoder::new(), &pieces, arrival_time);
        feed(&mut HokuyoDecoder::new(), &pieces, arrival_time);
        feed(&mut SickDecoder::new(), &pieces, arrival_time);
    }

    #[test]
    fn damage_behind_a_good_checksum(edits in edits(), arrival_time in any::<Option<f64>>()) {
        let telegram = packets::sick(1);
        let damaged = packets::cola(&damage(&telegram[8..telegram.len() - 1], &edits));
        feed(&mut SickDecoder::new(), &[damaged, telegram], arrival_time);

        let velodyne = (70..79).map(|index| damage(&packets::velodyne(index, 0), &edits[..index as usize % 2]));
        feed(&mut VelodyneDecoder::new(), &velodyne.collect::<Vec<_>>(), arrival_time);

        let metadata = packets::ouster_metadata();
        let ouster: Vec<_> = (0..9).map(|index| damage(&packets::ouster(index, 0), &edits[..index as usize % 2])).collect();
        for metadata in [String::from_utf8_lossy(&damage(metadata.as_bytes(), &edits[..1])), metadata.as_str().into()] {
            if let Ok(mut decoder) = OusterDecoder::new(&metadata) {
                feed(&mut decoder, &ouster, arrival_time);
            }
        }
    }

    #[test]
    fn velodyne_simd_agrees_with_scalar(returns in vec(select(vec![0_u8, 0, 1, 200, 255]), 1200), model in select(vec![0x21_u8, 0x22, 0x24, 0x28]), dual in any::<bool>()) {
        let mut packet = packets::velodyne(7, 0);
        for (block, returns) in packet.chunks_exact_mut(100).zip(returns.chunks(100)) {
            block[4..].copy_from_slice(&returns[4..]);
        }
        for block in (1..12).step_by(2).filter(|_| dual) {
            packet.copy_within(100 * block - 98..100 * block - 96, 100 * block + 2);
        }
        packet[1205] = model;
        let [simd, scalar] = [true, false].map(|enabled| {
            let mut decoder = VelodyneDecoder::new();
            decoder.set_simd(enabled);
            crate::support::decode(&mut decoder, [&packet])
        });
        prop_assert!(simd == scalar && simd[0].points().len() > 100);
    }

    #[test]
    fn damaged_poses_and_times(edits in edits(), which in 0..3_usize) {
        let mut texts = [&b"1 0 0 0 0 0 0 1\n2 1 0 0 0 0 1 0\n"[..], b"1 0 0 0 0 1 0 0 0 0 1 0\n0 -1 0 1 1 0 0 0 0 0 1 0\n", b"1.5\n1970-01-01 00:00:01.75\n"].map(Vec::from);
        texts[which] = damage(&texts[which], &edits);
        let files = folder(&[("0.xyz", b"1 2 3"), ("1.xyz", b"1 2 3"), ("poses.txt", &texts[which % 2]), ("times.txt", &texts[2])]);
        check_outcome(try_read(files.path()));
    }
}

/// The most memory held while reading `spec`, and the number of scans.
fn peak_memory(spec: &std::path::Path) -> (u64, u64) {
    let mut scans = 0;
    let usage = allocation_counter::measure(|| {
        let (mut source, mut scan) = (crate::support::open(spec).unwrap(), Scan::new());
        while source.read(&mut scan).unwrap() {}
        scans = source.counters().scans;
    });
    (usage.bytes_max, scans)
}

#[test]
fn memory_does_not_grow_with_the_length_of_a_file() {
    let capture = |turns: u32| {
        packets::pcap(
            1,
            (0..75 * turns).map(|index| packets::udp_frame(1, &packets::velodyne(index, 0))),
        )
    };
    let log = |lines: u32| {
        (1..=lines)
            .map(|time| format!("FLASER 3 1 2 3 0 0 0 0 0 0 {time} host 0\n"))
            .collect::<String>()
            .into_bytes()
    };
    for (short, long) in [(capture(3), capture(10)), (log(3000), log(10_000))] {
        let files = folder(&[("short", &short), ("long", &long)]);
        let [short, long] = ["short", "long"].map(|name| peak_memory(&files.path().join(name)));
        assert!(long.1 > 3 * short.1 && long.0 < short.0 + 1000, "{short:?} then {long:?}");
    }
}

#[test]
fn a_declared_length_allocates_nothing() {
    let points =
        b"FIELDS x y z\nPOINTS 16000000\nDATA binary\n\0\0\x80\x3f\0\0\x80\x3f\0\0\x80\x3f";
    let mut mcap = std::fs::read(bag("plain.mcap")).unwrap();
    mcap.truncate(mcap.len() / 2);
    mcap.extend(b"\x05\0\0\0\x10\0\0\0\0");
    for file in [&points[..], &mcap] {
        assert!(peak_memory(&folder(&[("file", file)]).path().join("file")).0 < 1 << 20);
    }
}
