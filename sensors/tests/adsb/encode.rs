//! Messages and streams, made from the standard.

/// An extended squitter from its message field's parts, each a value and a number of bits.
pub(crate) fn squitter(parts: &[(u32, u32)]) -> [u8; 14] {
    let body = parts
        .iter()
        .fold(0x8d_abc123u128, |bits, &(value, length)| bits << length | u128::from(value))
        << 24;
    let parity = (24..112)
        .rev()
        .fold(body, |rest, bit| rest ^ ((rest >> bit & 1) * (0x1ff_f409 << (bit - 24))));
    (body | parity).to_be_bytes()[2..].try_into().unwrap()
}

/// Encodes a position as Doc 9871 does, with the zones counted from their borders.
pub(crate) fn position_frame(
    odd: bool,
    latitude: f64,
    longitude: f64,
    altitude_code: u32,
) -> [u8; 14] {
    let bits = |angle: f64, size: f64| (angle.rem_euclid(size) / size * 131_072.0).round();
    let size = 360.0 / (60.0 - f64::from(odd));
    let sent = size * ((latitude / size).floor() + bits(latitude, size) / 131_072.0);
    let border = |zones: f64| {
        (3f64.to_radians().sin() / (180.0 / zones).to_radians().sin()).acos().to_degrees()
    };
    let zones = 1 + (2..=59).filter(|&zones| sent.abs() < border(zones.into())).count();
    let (y, x) =
        (bits(latitude, size), bits(longitude, 360.0 / (zones as f64 - f64::from(odd)).max(1.0)));
    squitter(&[
        (11, 5),
        (0, 3),
        (altitude_code, 12),
        (odd.into(), 2),
        (y as u32 & 0x1ffff, 17),
        (x as u32 & 0x1ffff, 17),
    ])
}

pub(crate) fn velocity_frame(
    subtype: u32,
    west: (u32, u32),
    south: (u32, u32),
    down: (u32, u32),
) -> [u8; 14] {
    squitter(&[
        (19, 5),
        (subtype, 3),
        (west.0, 6),
        (west.1, 10),
        (south.0, 1),
        (south.1, 10),
        (down.0, 2),
        (down.1, 9),
        (0, 10),
    ])
}

/// 1,000 ft: 80 steps of 25 ft from −1,000 ft, round the Q bit.
pub(crate) const LOW: u32 = (80 >> 4) << 5 | 0x10;

pub(crate) fn hex(frame: &[u8]) -> String {
    frame.iter().map(|byte| format!("{byte:02X}")).collect()
}

pub(crate) fn table(frames: &[(f64, [u8; 14])]) -> String {
    frames.iter().map(|(time, frame)| format!("{time},{}\n", hex(frame))).collect()
}

pub(crate) fn beast(seconds: f64, frame: &[u8; 14]) -> Vec<u8> {
    let ticks = (0x1a1a_0000_0000 + (seconds * 12e6) as u64).to_be_bytes();
    let body = [&ticks[2..], &[0x1a], frame].concat();
    let escaped = body.into_iter().flat_map(|byte| vec![byte; 1 + usize::from(byte == 0x1a)]);
    [0x1a, b'3'].into_iter().chain(escaped).collect()
}
