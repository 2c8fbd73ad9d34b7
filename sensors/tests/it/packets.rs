//! What each device sends, and captures of it, written from the protocols' descriptions.

/// VLP-16 packet number `index` of a sensor that turns 4.8° a packet, so 75 make a turn. Only laser
/// 1 has echoes, from 10 m.
pub(crate) fn velodyne(index: u32, first_microsecond: u32) -> Vec<u8> {
    let mut packet = Vec::new();
    for block in 0..12 {
        packet.extend([0xff, 0xee]);
        packet.extend((((index * 12 + block) * 40 % 36_000) as u16).to_le_bytes());
        packet.extend(
            (0..32).flat_map(|channel| if channel % 16 == 1 { [0x88, 0x13, 7] } else { [0; 3] }),
        );
    }
    let elapsed = (f64::from(index) * 1327.104) as u64;
    packet
        .extend((((u64::from(first_microsecond) + elapsed) % 3_600_000_000) as u32).to_le_bytes());
    packet.extend([0x37, 0x22]);
    packet
}

/// Sixteen level beams and 64 columns, so four packets a frame.
pub(crate) fn ouster_metadata() -> String {
    let zeros = ["0"; 16].join(",");
    format!(
        r#"{{"beam_altitude_angles": [{zeros}], "beam_azimuth_angles": [{zeros}], "lidar_origin_to_beam_origin_mm": 20,
        "data_format": {{"columns_per_frame": 64, "udp_profile_lidar": "RNG15_RFL8_NIR8"}}}}"#
    )
}

/// Every beam has an echo from 8 m.
pub(crate) fn ouster(index: u32, first_frame: u16) -> Vec<u8> {
    let mut packet = vec![1, 0];
    packet.extend(first_frame.wrapping_add((index / 4) as u16).to_le_bytes());
    packet.resize(32, 0);
    for column in index * 16..(index + 1) * 16 {
        packet.extend((u64::from(column) * 1_562_500).to_le_bytes());
        packet.extend([(column % 64) as u8, 0, 1, 0]);
        packet.extend([0xe8, 0x03, 9, 0].repeat(16));
    }
    packet.extend([0; 32]);
    packet
}

/// LD06 frame `index` at 10 turns a second and 1° a sample, so 30 make a turn. Echoes are from 2 m.
pub(crate) fn ld06(index: u32, first_millisecond: u32) -> Vec<u8> {
    let word = |value: u32| (value as u16).to_le_bytes();
    let start = index * 1200 % 36_000;
    let time = (first_millisecond + index * 10 / 3) % 30_000;
    let mut frame = [
        &[0x54, 0x2c][..],
        &word(3600),
        &word(start),
        &[0xd0, 0x07, 200].repeat(12),
        &word(start + 1100),
        &word(time),
    ]
    .concat();
    // The remainder of the message times x⁸, by long division.
    let bits = frame
        .iter()
        .chain(&[0])
        .flat_map(|byte| (0..8).rev().map(move |bit| u16::from(byte >> bit & 1)));
    frame
        .push(bits.fold(0, |rest, bit| rest << 1 ^ bit ^ if rest & 0x80 == 0 { 0 } else { 0x14d })
            as u8);
    frame
}

/// Millimetres to an RPLIDAR's surroundings at a whole number of degrees.
pub(crate) fn rplidar_range(degrees: u32) -> u16 {
    1000 + 3 * (degrees % 360) as u16
}

/// The descriptor of a standard scan, and samples 1° apart.
pub(crate) fn rplidar_standard(samples: u32) -> Vec<u8> {
    let node = |index: u32| {
        let [angle_low, angle_high] = (((index % 360 * 64) as u16) << 1 | 1).to_le_bytes();
        let [low, high] = (rplidar_range(index) * 4).to_le_bytes();
        [15 << 2 | if index.is_multiple_of(360) { 1 } else { 2 }, angle_low, angle_high, low, high]
    };
    [0xa5, 0x5a, 5, 0, 0, 0x40, 0x81].into_iter().chain((0..samples).flat_map(node)).collect()
}

/// The descriptor of an express scan, and capsules of samples 1° apart. Unless they are dense, even
/// samples have a parallax of 4.5° and odd ones of 2.25°.
pub(crate) fn rplidar_express(capsules: u32, dense: bool) -> Vec<u8> {
    let samples = if dense { 40 } else { 32 };
    let mut bytes = vec![0xa5, 0x5a, 84, 0, 0, 0x40, if dense { 0x85 } else { 0x82 }];
    for first in (0..capsules).map(|capsule| capsule * samples) {
        let mut body =
            ((first % 360 * 64) as u16 | u16::from(first == 0) << 15).to_le_bytes().to_vec();
        for index in (first..first + samples).step_by(2) {
            let (even, odd) = (rplidar_range(index), rplidar_range(index + 1));
            let words = if dense { [even, odd] } else { [even << 2 | 0b10, odd << 2 | 0b01] };
            body.extend(
                words.into_iter().flat_map(u16::to_le_bytes).chain((!dense).then_some(0x24)),
            );
        }
        let sum = body.iter().fold(0, |sum, byte| sum ^ byte);
        bytes.extend([0xa0 | sum & 0x0f, 0x50 | sum >> 4].into_iter().chain(body));
    }
    bytes
}

fn scip_sum(text: &str) -> char {
    char::from((text.bytes().map(u32::from).sum::<u32>() % 64 + 48) as u8)
}

/// The reply to `PP` of a scanner with three steps, 45° apart.
pub(crate) fn hokuyo_parameters() -> String {
    let lines = [
        "MODL:UTM-TEST",
        "DMIN:23",
        "DMAX:60000",
        "ARES:8",
        "AMIN:1",
        "AMAX:3",
        "AFRT:2",
        "SCAN:600",
    ];
    format!("PP\n00P\n{}\n", lines.map(|line| format!("{line};{}\n", scip_sum(line))).concat())
}

/// 1234 mm, no object, and 5432 mm; the two distances are the examples of the SCIP 2.0 specification.
pub(crate) fn hokuyo_scan(millisecond: u32) -> String {
    let time: String = (0..4)
        .rev()
        .map(|digit| char::from((millisecond >> (6 * digit) & 63) as u8 + 48))
        .collect();
    format!(
        "MD0001000301000\n99b\n{time}{}\n0CB0011Dh{}\n\n",
        scip_sum(&time),
        scip_sum("0CB0011Dh")
    )
}

pub(crate) fn cola(payload: &[u8]) -> Vec<u8> {
    let sum = payload.iter().fold(0, |sum, byte| sum ^ byte);
    [&[2, 2, 2, 2][..], &(payload.len() as u32).to_be_bytes(), payload, &[sum]].concat()
}

/// 1 m at 89°, a fault code at 90° and 3 m at 91°, ten times a second.
pub(crate) fn sick(counter: u16) -> Vec<u8> {
    let microseconds = u32::from(counter).wrapping_mul(100_000);
    let head = [
        &b"sSN LMDscandata "[..],
        &[0; 10],
        &counter.to_be_bytes(),
        &[0; 2],
        &microseconds.to_be_bytes(),
        &[0; 10],
        &1000_u32.to_be_bytes(),
        &[0; 6],
    ];
    let values = [10_000_u16, 3, 500, 2, 1500].map(u16::to_be_bytes).concat();
    let channel = [
        &b"\0\x01DIST1"[..],
        &2_f32.to_be_bytes(),
        &[0; 4],
        &890_000_i32.to_be_bytes(),
        &values,
        &[0; 2],
    ];
    cola(&[head.concat(), channel.concat()].concat())
}

/// An IPv4 packet from 192.0.2.`host`. `fragment` is the field of flags and offset.
pub(crate) fn ipv4(host: u8, protocol: u8, id: u16, fragment: u16, payload: &[u8]) -> Vec<u8> {
    let words = [0x4500, 20 + payload.len() as u16, id, fragment].map(u16::to_be_bytes).concat();
    [&words[..], &[64, protocol, 0, 0, 192, 0, 2, host, 192, 0, 2, 255], payload].concat()
}

pub(crate) fn udp(payload: &[u8]) -> Vec<u8> {
    [&[2368, 2368, 8 + payload.len() as u16, 0].map(u16::to_be_bytes).concat(), payload].concat()
}

pub(crate) fn ethernet(ip: &[u8]) -> Vec<u8> {
    [&[0xff; 12][..], &[8, 0], ip].concat()
}

pub(crate) fn udp_frame(host: u8, payload: &[u8]) -> Vec<u8> {
    ethernet(&ipv4(host, 17, 0, 0, &udp(payload)))
}

/// A little-endian pcap file whose frames are 1327 µs apart from 100 s on.
pub(crate) fn pcap(link_type: u32, frames: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut file =
        [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, link_type].map(u32::to_le_bytes).concat();
    for (index, frame) in (0..).zip(frames) {
        file.extend(
            [
                100 + index * 1327 / 1_000_000,
                index * 1327 % 1_000_000,
                frame.len() as u32,
                frame.len() as u32,
            ]
            .map(u32::to_le_bytes)
            .concat(),
        );
        file.extend(frame);
    }
    file
}

/// The same frames as a big-endian pcapng file that counts nanoseconds.
pub(crate) fn pcapng(frames: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let block = |kind: u32, words: &[u32], bytes: &[u8]| {
        let padded = bytes.len().next_multiple_of(4);
        let len = (12 + 4 * words.len() + padded) as u32;
        let head =
            [kind, len].iter().chain(words).flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
        [&head, bytes, &vec![0; padded - bytes.len()], &len.to_be_bytes()].concat()
    };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1 << 16, u32::MAX, u32::MAX], &[]);
    file.extend(block(1, &[1 << 16, 0, 0x0009_0001, 9 << 24], &[]));
    for (index, frame) in (0_u64..).zip(frames) {
        let (time, len) = (100_000_000_000 + index * 1_327_000, frame.len() as u32);
        file.extend(block(6, &[0, (time >> 32) as u32, time as u32, len, len], &frame));
    }
    file
}
