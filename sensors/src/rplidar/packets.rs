//! The packets that an RPLIDAR sends. Angles are degrees clockwise.

/// The reply to a standard scan: one sample, with no checksum.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) starts_turn: bool,
    pub(super) quality: u8,
    pub(super) angle: f32,
    pub(super) range: f32,
}

/// Degrees from one angle to the next, the short way round.
pub(super) fn turned(from: f32, to: f32) -> f32 {
    (to - from + 540.0) % 360.0 - 180.0
}

impl Node {
    pub(super) const LEN: usize = 5;
    /// The angle of a sample wavers by the parallax of the triangulation.
    const MAX_STEP: f32 = 15.0;

    fn parse(&[flags, angle_low, angle_high, low, high]: &[u8; Self::LEN]) -> Option<Self> {
        let angle = f32::from(u16::from_le_bytes([angle_low, angle_high]) >> 1) / 64.0;
        let range = f32::from(u16::from_le_bytes([low, high])) / 4000.0;
        let valid = (flags ^ flags >> 1) & angle_low & 1 == 1 && angle <= 360.0 + Self::MAX_STEP;
        valid.then_some(Self { starts_turn: flags & 1 == 1, quality: flags >> 2, angle, range })
    }

    /// The first node of `bytes` and the angle that all turn through, if they follow one another.
    /// Three check bits let too much noise through, so a node is trusted only in company.
    pub(super) fn parse_run(bytes: &[u8]) -> Option<(Self, f32)> {
        let mut nodes = bytes.as_chunks().0.iter().map(Self::parse);
        let first = nodes.next()??;
        let (_, sweep) = nodes.try_fold((first, 0.0), |(last, sweep), node| {
            let step = turned(last.angle, node?.angle);
            let plausible = step.abs() < Self::MAX_STEP && !(last.starts_turn && node?.starts_turn);
            plausible.then_some((node?, sweep + step))
        })?;
        Some((first, sweep))
    }
}

/// The reply to an express scan. Its samples lie between its angle and the next capsule's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Capsule {
    pub(super) angle: f32,
    /// The first after a start; nothing before it leads up to it.
    pub(super) restarts: bool,
    cabins: [u8; 80],
}

impl Capsule {
    pub(super) const LEN: usize = 84;

    pub(super) fn is_marked(bytes: &[u8]) -> bool {
        matches!(bytes, [0xa0..=0xaf, 0x50..=0x5f, ..])
    }

    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let &[first, second, low, high, ref cabins @ ..] = bytes.first_chunk::<{ Self::LEN }>()?;
        let sum = bytes[2..Self::LEN].iter().fold(0, |sum, byte| sum ^ byte);
        let angle = f32::from(u16::from_le_bytes([low, high & 0x7f])) / 64.0;
        let valid = Self::is_marked(bytes) && sum == (first & 0x0f) | second << 4 && angle <= 360.0;
        valid.then_some(Self { angle, restarts: high & 0x80 != 0, cabins: *cabins })
    }

    pub(super) fn samples(dense: bool) -> usize {
        if dense { 40 } else { 32 }
    }

    /// The range of a sample, and the parallax to take off its angle.
    pub(super) fn sample(&self, index: usize, dense: bool) -> (f32, f32) {
        let word = |at: usize| u16::from_le_bytes([self.cabins[at], self.cabins[at + 1]]);
        if dense {
            return (f32::from(word(2 * index)) * 1e-3, 0.0);
        }
        // Two samples share five bytes. Slamtec's own driver reads the six bits as unsigned.
        let (cabin, half) = (index / 2 * 5, index % 2);
        let word = word(cabin + 2 * half);
        let eighths = (word & 3) << 4 | u16::from(self.cabins[cabin + 4] >> (4 * half) & 0x0f);
        (f32::from(word >> 2) * 1e-3, f32::from(eighths) / 8.0)
    }
}
