//! Real captures, against the values of velodyne-decoder, ouster-sdk and the protocols.

use approx::assert_abs_diff_eq;
use nalgebra::Vector3;

use crate::support::{assert_beam, assert_mentions, assert_near, data, folder, input_point, read};

/// File, returns in all, points of the first full turn, and their first, last and mean.
#[rustfmt::skip]
const VELODYNE: [(&str, usize, usize, [[f64; 3]; 3]); 7] = [
    ("hdl32e-monterey-street-moving-cars.pcap", 872_800, 49_514, [[3.8762, -0.0954, -2.2823], [6.3784, -0.2528, -1.3507], [0.2315, 0.1036, -1.0605]]),
    ("vlp16-20hz-early-firmware.pcap", 700_400, 13_980, [[6.4170, -0.5964, -1.7156], [4.8852, -0.6779, 1.3103], [-0.1016, -0.7117, 0.0439]]),
    ("vlp16-indoor-gps.pcap", 73_486, 18_705, [[0.5536, -0.0201, 0.0089], [0.5720, -0.0451, 0.1425], [-0.3340, 0.2844, 0.0433]]),
    ("vlp16-outdoor-driving-truncated.pcap", 87_529, 22_529, [[6.1159, -0.3494, -1.6302], [35.3330, -0.7648, 9.4584], [0.5140, -0.3523, 0.5447]]),
    ("vlp16-indoor-payloads.bin", 203_034, 15_506, [[2.4908, -0.0626, 0.0428], [2.1112, -0.1654, -0.0362], [-0.4140, 0.4069, 0.2447]]),
    ("vlp16-dual-return-repacked.pcap", 233_716, 14_845, [[0.9576, -0.0239, 0.0160], [0.7086, -0.0245, 0.1787], [-1.0644, 0.3667, 0.3802]]),
    ("vlp32c-half-fov-repacked.pcap", 131_305, 26_315, [[0.6700, -0.0291, -0.2930], [5.9983, -0.0199, -0.1386], [3.3338, 0.3039, 0.0343]]),
];

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn velodyne_captures_match_velodyne_decoder() {
    for (name, returns, len, [first, last, mean]) in VELODYNE {
        let contents = read(data(&format!("velodyne/{name}")));
        // Equal returns of a firing give one point.
        assert!(contents.points() == returns || name.contains("dual"), "{name}");
        assert_eq!(
            (contents.counters.lost_packets, contents.scans[1].partial),
            (0, false),
            "{name}"
        );
        assert_eq!(contents.warnings.contains("truncated"), name.contains("truncated"));
        assert_eq!(contents.warnings.contains("decoded as a VLP-16"), name.contains("early"));
        let points = contents.scans[1].points();
        assert_eq!(points.len(), len, "{name}");
        // The reference rounds each azimuth to 0.01°.
        assert_near(points[0], first, 0.002);
        assert_near(points[len - 1], last, 0.002);
        let sum: Vector3<f64> = points.iter().map(|point| point.coords.cast()).sum();
        assert_near((sum / len as f64).into(), mean, 0.002);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn velodyne_scan_messages_give_the_points_of_the_capture() {
    let [bag, capture] = ["velodynescan.db3", "repacked.pcap"]
        .map(|end| read(data(&format!("velodyne/vlp32c-half-fov-{end}"))));
    assert_eq!((bag.scans.len(), bag.warnings.as_str()), (5, ""));
    assert!(
        bag.scans
            .iter()
            .flat_map(|scan| scan.points())
            .eq(capture.scans.iter().flat_map(|scan| scan.points()))
    );
}

/// Beam, column and point.
type Pixel = (u16, usize, [f64; 3]);

/// Source, returns of each frame, and pixels of the first.
#[rustfmt::skip]
const OUSTER: [(&str, &[usize], [Pixel; 2]); 5] = [
    ("os1-32-legacy", &[27_310], [(0, 0, [-12.6047, -0.9289, 2.8925]), (16, 189, [-6.6922, 19.1013, -0.5075])]),
    ("os2-128-single-return", &[119_682], [(61, 23, [-34.0108, 5.2625, 0.2524]), (127, 1023, [-11.3953, -0.4754, -2.1546])]),
    ("os0-32-dual-return", &[21_631 + 172], [(0, 0, [-4.3119, -0.2170, 4.1613]), (20, 599, [6.2424, -3.2618, -1.6326])]),
    ("os1-128-low-data-3-frames", &[107_647, 107_357, 107_532], [(0, 72, [-39.3981, 22.3095, 17.3647]), (72, 670, [5.0471, -8.6580, -0.5688])]),
    ("os0-128-fw32-nested-metadata", &[28_055, 1637], [(0, 326, [0.8973, -1.5489, 1.8115]), (120, 36, [-3.8986, 2.7957, -4.0900])]),
];

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn ouster_captures_match_the_sdk() {
    for (name, returns, pixels) in OUSTER {
        let contents = read(data(&format!("ouster/{name}.pcap")));
        assert!(
            contents.scans.iter().map(|scan| scan.points().len()).eq(returns.iter().copied()),
            "{name}"
        );
        assert_eq!(contents.warnings, "");
        let scan = &contents.scans[0];
        let column_period = if name.contains("fw32") { 0.1 / 512.0 } else { 0.1 / 1024.0 };
        for (beam, column, expected) in pixels {
            let distance =
                |&at: &usize| (scan.points()[at].cast() - nalgebra::Point3::from(expected)).norm();
            let at = (0..scan.points().len()).find(|at| distance(at) < 2e-4).expect(name);
            assert_eq!(scan.rings().unwrap()[at], beam);
            assert_abs_diff_eq!(
                scan.time_offsets().unwrap()[at],
                column as f32 * column_period,
                epsilon = 5e-4
            );
        }
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn each_of_two_fragmented_ouster_streams_finds_its_metadata() {
    let name = "ouster/two-sensors-ip-fragments.pcap";
    let (legacy, fusa) = (read(data(name)), read(data(&format!("{name}?sender=169.254.92.158"))));
    assert_mentions(&legacy.warnings, "several sensors");
    assert_eq!((legacy.points(), fusa.points()), (985, 1964));
    assert_near(input_point(&legacy.scans[0], 0), [-0.5095, -0.3610, 0.2704], 2e-4);
    assert_near(input_point(&fusa.scans[0], 0), [-1.3871, -0.7594, 1.6016], 2e-4);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn an_ouster_packet_with_a_wrong_crc_is_skipped() {
    let [mut capture, metadata] = ["pcap", "json"].map(|end| {
        std::fs::read(data(&format!("ouster/os0-128-fw32-nested-metadata.{end}"))).unwrap()
    });
    capture[100_000] ^= 1;
    let counters = read(folder(&[("a.pcap", &capture), ("a.json", &metadata)]).path()).counters;
    assert_eq!((counters.damaged_records, counters.lost_packets), (1, 1));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn ld06_bytes_give_every_good_frame() {
    let contents = read(data("serial/ld06-uart.bin"));
    assert_eq!(contents.points(), 8441 * 12);
    assert_eq!((contents.counters.damaged_records, contents.counters.skipped_bytes), (3, 179));
    assert_beam(&contents.scans[0], 0, -307.14, 4.823);
    assert_beam(&contents.scans[0], 11, -315.89, 4.870);
    assert_abs_diff_eq!(contents.scans[0].time, 7.879, epsilon = 1e-9);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn hokuyo_replies_give_their_scans() {
    let [urg] = &read(data("serial/hokuyo-urg04lx-scip2.bin")).scans[..] else { panic!() };
    assert_eq!((urg.input_len(), urg.points().len()), (682, 682 - 101));
    assert_beam(urg, 0, (44.0 - 384.0) * 360.0 / 1024.0, 0.392);
    assert_beam(urg, 341, 360.0 / 1024.0, 4.128);

    let [utm] = &read(data("serial/hokuyo-utm30lx-scip2.bin")).scans[..] else { panic!() };
    assert_eq!((utm.points().len(), utm.intensities().unwrap()[0]), (1081, 1809.0));
    assert_beam(utm, 540, 0.0, 3.298);
    assert_beam(utm, 1080, 135.0, 0.049);
    assert_abs_diff_eq!(utm.time, 4821.609, epsilon = 1e-9);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn sick_telegrams_are_joined_across_segments() {
    let contents = read(data("serial/sick-cola-b-tcp.pcapng"));
    assert_eq!((contents.scans.len(), contents.warnings.as_str()), (766, ""));
    let scan = &contents.scans[0];
    assert!(scan.input_len() == 811 && scan.input_indices().all(|index| index != 3));
    assert_beam(scan, 0, -135.0, 0.626);
    assert_beam(scan, 405, 0.0, 1.290);
}
