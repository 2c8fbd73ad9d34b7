//! The Mid-360's packets and recordings, against the maker's protocol.

use clearway_sensors::Decoder;
use clearway_sensors::livox::LivoxDecoder;
use nalgebra::Vector3;

use super::wire::{self, livox, livox_imu, livox_packet};
use crate::support::{
    assert_mentions, assert_near, decode, folder, input_point, read, read_bytes, try_read,
    try_read_bytes,
};

#[test]
fn points_and_imu_readings_are_gathered_by_time() {
    let packets = (0..500)
        .flat_map(|index| [Some(livox(index)), (index % 10 == 0).then(|| livox_imu(index))]);
    let mut decoder = LivoxDecoder::new();
    let scans = decode(&mut decoder, packets.flatten());
    let summary = scans.iter().map(|scan| (scan.input_len() / 96, scan.imu().len(), scan.partial));
    assert!(summary.eq([(208, 21, false), (208, 21, false), (84, 8, true)]));
    assert_eq!(decoder.counters().lost_packets, 0);

    let scan = &scans[1];
    approx::assert_abs_diff_eq!(scan.time, 7.0 + 208.0 * 480e-6, epsilon = 1e-9);
    assert_near(input_point(scan, 96 + 50), [1.5, -2.0, 0.5], 1e-6);
    assert_eq!((scan.points().len(), scan.intensities().unwrap()[1]), (208 * 95, 2.0));
    approx::assert_abs_diff_eq!(scan.time_offsets().unwrap()[96], 490e-6, epsilon = 1e-9);
    let reading = scan.imu()[0];
    assert_eq!(
        (reading.angular_velocity, reading.acceleration),
        (Vector3::z() * 0.5, Vector3::z() * 9.806_65)
    );
    approx::assert_abs_diff_eq!(reading.time_offset, 1.96e-3, epsilon = 1e-9);

    let mut slow = LivoxDecoder::with_period(0.24).unwrap();
    assert_eq!(decode(&mut slow, (0..501).map(livox))[0].input_len(), 500 * 96);
    assert_mentions(LivoxDecoder::with_period(f64::NAN).unwrap_err(), "scan_period");
}

#[test]
fn centimetres_and_spherical_coordinates_are_read() {
    let centimetres = [&[-150_i16, 20, 300].map(i16::to_le_bytes).concat()[..], &[9, 0]].concat();
    // 4 m away, 60° from the zenith and 90° to the left.
    let spherical =
        [&4000_u32.to_le_bytes()[..], &[6000, 9000].map(u16::to_le_bytes).concat(), &[9, 0]]
            .concat();
    for (data_type, record, point) in
        [(2, centimetres, [-1.5, 0.2, 3.0]), (3, spherical, [0.0, 12_f64.sqrt(), 2.0])]
    {
        let scans = decode(
            &mut LivoxDecoder::new(),
            [livox_packet(data_type, 0, 0, 96, &record.repeat(96))],
        );
        assert_near(scans[0].points()[95], point, 1e-5);
    }
}

#[test]
fn losses_are_counted_within_a_frame_and_across_its_end() {
    let mut packets: Vec<_> = (0..416).map(livox).collect();
    packets.drain(205..211);
    packets.drain(30..33);
    packets[50][100] ^= 1;
    packets.insert(11, livox(9));
    let mut decoder = LivoxDecoder::new();
    let samples: usize = decode(&mut decoder, packets).iter().map(|scan| scan.input_len()).sum();
    let counters = decoder.counters();
    assert_eq!((samples, counters.lost_packets, counters.damaged_records), (406 * 96, 10, 1));
}

#[test]
fn an_lvx2_file_gives_the_scans_of_its_packets() {
    let contents = read_bytes(wire::lvx2(&[5], 30));
    assert!(contents.scans == decode(&mut LivoxDecoder::new(), (0..300).map(livox)));
    assert_eq!(contents.warnings, "");

    let files = folder(&[("two.lvx2", &wire::lvx2(&[5, 6], 3))]);
    assert_mentions(read(files.path()).warnings, "from 192.0.2.5, 192.0.2.6");
    assert_eq!(read(files.path().join("two.lvx2?sender=192.0.2.6")).points(), 30 * 95);
    assert_mentions(
        try_read(files.path().join("two.lvx2?sender=192.0.2.7")).unwrap_err(),
        "but 192.0.2.5",
    );
}

#[test]
fn an_lvx2_file_is_read_past_damage_and_up_to_a_cut() {
    let mut file = wire::lvx2(&[5], 5);
    // The second frame's third packet has its data type at this place.
    file[92 + 13_734 + 24 + 2 * 1371 + 17] = 9;
    file.truncate(file.len() - 100);
    let contents = read_bytes(&file);
    assert_eq!((contents.points(), contents.counters.lost_packets), (41 * 95, 8));
    assert_mentions(&contents.warnings, "damaged");
    assert_mentions(&contents.warnings, "truncated");

    file[16] = 1;
    assert_mentions(try_read_bytes(file).unwrap_err(), "Avia");
}
