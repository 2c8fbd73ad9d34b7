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
        let flagged = self.blocks().iter().all(|block| block[..2] == [0xff, 0xee]);
        // Some sensors write 36000 for 0.
        flagged
            && (0..BLOCKS).all(|block| self.azimuth(block) <= FULL_TURN)
            && self.steps().filter(|&step| step > MAX_STEP).count() <= 1
    }

    fn steps(&self) -> impl Iterator<Item = u32> {
        (1..BLOCKS).map(|block| sweep(self.azimuth(block - 1), self.azimuth(block)))
    }

    /// At the edge of its field of view, a sensor fills the packet up from the other edge. This is
    /// the first block from there, or the number of blocks.
    pub(super) fn resumes_at(&self) -> usize {
        self.steps().position(|step| step > MAX_STEP).map_or(BLOCKS, |before| before + 1)
    }

    /// Azimuth turned from one firing block to the next.
    pub(super) fn step(&self) -> f32 {
        let regular = self.steps().filter(|&step| step <= MAX_STEP);
        let count =
            ((BLOCKS - 1) >> usize::from(self.is_dual())) - usize::from(self.resumes_at() < BLOCKS);
        regular.sum::<u32>() as f32 / count as f32
    }

    /// Sensors with more than 32 lasers flag their further banks differently.
    pub(super) fn has_more_banks(&self) -> bool {
        self.0[..2] == [0xff, 0xee] && self.blocks()[1..3].iter().any(|b| b[..2] == [0xff, 0xdd])
    }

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
