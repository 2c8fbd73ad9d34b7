//! The fields of one data packet.

pub(super) const PACKET_LEN: usize = 1206;
pub(super) const BLOCKS: usize = 12;
const BLOCK_LEN: usize = 100;
/// Azimuths count hundredths of a degree, clockwise.
pub(super) const FULL_TURN: u32 = 36_000;
/// Over twice what a VLP-16 turns between blocks at its top speed.
const MAX_STEP: u32 = 200;

/// Clockwise angle between two azimuths of at most a full turn.
pub(super) fn sweep(from: u32, to: u32) -> u32 {
    let turned = if to < from { to + FULL_TURN - from } else { to - from };
    if turned == FULL_TURN { 0 } else { turned }
}

#[derive(Clone, Copy)]
pub(super) struct Packet<'a>(pub(super) &'a [u8; PACKET_LEN]);

impl Packet<'_> {
    fn blocks(&self) -> &[[u8; BLOCK_LEN]] {
        self.0.as_chunks().0
    }

    /// The bytes from the start of a block to the end of the packet.
    #[inline]
    pub(super) fn block_onwards(&self, block: usize) -> &[u8] {
        &self.0[block * BLOCK_LEN..]
    }

    /// The raw distance and the intensity of one return.
    pub(super) fn echo(&self, block: usize, channel: usize) -> (u16, u8) {
        let bytes = &self.block_onwards(block)[4 + 3 * channel..];
        (u16::from_le_bytes([bytes[0], bytes[1]]), bytes[2])
    }

    pub(super) fn is_intact(&self) -> bool {
        // Some sensors write 36000 for 0.
        let is_sound = |(block, bytes): (usize, &[u8; BLOCK_LEN])| {
            (bytes[..2] == [0xff, 0xee]) & (self.azimuth(block) <= FULL_TURN)
        };
        self.blocks().iter().enumerate().fold(true, |all, block| all & is_sound(block))
            && self.jumps().count_ones() <= 1
    }

    #[inline]
    fn step_to(&self, block: usize) -> u32 {
        sweep(self.azimuth(block - 1), self.azimuth(block))
    }

    /// A bit for each block that is too far on from the one before.
    #[inline]
    fn jumps(&self) -> u32 {
        (1..BLOCKS).fold(0, |bits, block| bits | u32::from(self.step_to(block) > MAX_STEP) << block)
    }

    /// At the edge of its field of view, a sensor fills the packet up from the other edge. This is
    /// the first block from there, or the number of blocks.
    pub(super) fn resumes_at(&self) -> usize {
        (self.jumps() | 1 << BLOCKS).trailing_zeros() as usize
    }

    /// Azimuth turned from one firing block to the next.
    pub(super) fn step(&self) -> f32 {
        let (mut turned, mut count) = (0, (BLOCKS - 1) >> usize::from(self.is_dual()));
        for step in (1..BLOCKS).map(|block| self.step_to(block)) {
            turned += if step > MAX_STEP { 0 } else { step };
            count -= usize::from(step > MAX_STEP);
        }
        turned as f32 / count as f32
    }

    /// Sensors with more than 32 lasers flag their further banks differently.
    pub(super) fn has_more_banks(&self) -> bool {
        self.0[..2] == [0xff, 0xee] && self.blocks()[1..3].iter().any(|b| b[..2] == [0xff, 0xdd])
    }

    #[inline]
    pub(super) fn azimuth(&self, block: usize) -> u32 {
        let block = &self.blocks()[block];
        u16::from_le_bytes([block[2], block[3]]).into()
    }

    /// The last azimuth before the packet ends or leaves the field of view.
    pub(super) fn last_azimuth(&self) -> u32 {
        self.azimuth(self.resumes_at() - 1)
    }

    /// Seconds past the hour.
    pub(super) fn device_time(&self) -> f64 {
        let [.., a, b, c, d, _, _] = *self.0;
        f64::from(u32::from_le_bytes([a, b, c, d])) * 1e-6
    }

    pub(super) fn product_id(&self) -> u8 {
        self.0[1205]
    }

    /// Old firmware has no return-mode byte, but its pairs of blocks share an azimuth too.
    pub(super) fn is_dual(&self) -> bool {
        (self.0[1204] == 0x39 || self.azimuth(0) != self.azimuth(2))
            && (0..BLOCKS / 2).all(|pair| self.azimuth(2 * pair) == self.azimuth(2 * pair + 1))
    }
}
