//! One data packet: its fields, and its points.

use core::array::from_fn;

use nalgebra::Point3;
use num_traits::Float;

use super::model::{Beams, CHANNELS};
use crate::Scan;

pub(super) const PACKET_LEN: usize = 1206;
const BLOCKS: usize = 12;
const BLOCK_LEN: usize = 100;
const RETURNS: usize = BLOCKS * CHANNELS;
/// Azimuths count hundredths of a degree, clockwise.
pub(super) const FULL_TURN: u32 = 36_000;
const RADIANS_PER_UNIT: f32 = core::f32::consts::TAU / FULL_TURN as f32;
/// Over twice what a VLP-16 turns between blocks at its top speed.
const MAX_STEP: u32 = 200;

/// Clockwise angle between two azimuths.
pub(super) fn sweep(from: u32, to: u32) -> u32 {
    (to + 2 * FULL_TURN - from) % FULL_TURN
}

#[derive(Clone, Copy)]
pub(super) struct Packet<'a>(pub(super) &'a [u8; PACKET_LEN]);

impl Packet<'_> {
    fn blocks(&self) -> &[[u8; BLOCK_LEN]] {
        self.0.as_chunks().0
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
    fn resumes_at(&self) -> usize {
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

/// The points of one packet. Small enough to stay in the first-level cache.
#[derive(Clone, Debug)]
pub(super) struct PacketPoints {
    points: [Point3<f32>; Self::SLOTS],
    time_offsets: [f32; Self::SLOTS],
    rings: [u16; Self::SLOTS],
    intensities: [f32; Self::SLOTS],
}

impl PacketPoints {
    /// A power of two, so that a mask can stand in for a bounds check.
    const SLOTS: usize = RETURNS.next_power_of_two();

    pub(super) fn new() -> Self {
        Self {
            points: [Point3::origin(); Self::SLOTS],
            time_offsets: [0.0; Self::SLOTS],
            rings: [0; Self::SLOTS],
            intensities: [0.0; Self::SLOTS],
        }
    }

    /// Appends the returns of a packet that starts `start` seconds into `scan`.
    pub(super) fn decode(
        &mut self,
        packet: Packet,
        beams: &Beams,
        mut start: f32,
        scan: &mut Scan,
    ) {
        let dual = usize::from(packet.is_dual());
        let block_period = beams.model.block_period() as f32;
        let (step, resumes_at) = (packet.step(), packet.resumes_at());
        let rate = step * RADIANS_PER_UNIT / block_period;

        // The head turns on while a block fires: by under 1°, so two terms of the series are exact.
        let (mut forward, mut right) = ([0.0; CHANNELS], [0.0; CHANNELS]);
        for c in 0..CHANNELS {
            let sin = rate * beams.firing_time[c];
            let cos = 1.0 - 0.5 * sin * sin;
            forward[c] = beams.forward[c] * cos - beams.right[c] * sin;
            right[c] = beams.right[c] * cos + beams.forward[c] * sin;
        }

        let (mut len, mut previous) = (0, [0; CHANNELS]);
        for (index, block) in packet.blocks().iter().enumerate() {
            let returns = &block[4..].as_chunks::<3>().0[..CHANNELS];
            let distance: [u16; CHANNELS] =
                from_fn(|c| u16::from_le_bytes([returns[c][0], returns[c][1]]));
            // A firing with one echo reports it in both blocks of a pair.
            let repeated = if index & dual == 1 { previous } else { [0; CHANNELS] };
            previous = distance;

            let (sin, cos) = Float::sin_cos(packet.azimuth(index) as f32 * RADIANS_PER_UNIT);
            if index == resumes_at && step > 0.0 {
                let blind = sweep(packet.last_azimuth(), packet.azimuth(index)) as f32;
                start += (blind / step - 1.0) * block_period;
            }
            let block_start = start + (index >> dual) as f32 * block_period;
            let [mut x, mut y, mut z, mut time] = [[0.0; CHANNELS]; 4];
            let mut keep = [0u16; CHANNELS];
            for c in 0..CHANNELS {
                let range = f32::from(distance[c]);
                x[c] = range * (forward[c] * cos - right[c] * sin);
                y[c] = -range * (right[c] * cos + forward[c] * sin);
                z[c] = range * beams.up[c] + beams.height[c];
                time[c] = block_start + beams.firing_time[c];
                keep[c] = u16::from((distance[c] != 0) & (distance[c] != repeated[c]));
            }
            // Every slot is written and the empty ones overwritten: a branch would mispredict.
            for c in 0..CHANNELS {
                let slot = len % Self::SLOTS;
                self.points[slot] = Point3::new(x[c], y[c], z[c]);
                self.time_offsets[slot] = time[c];
                self.rings[slot] = beams.ring[c];
                self.intensities[slot] = f32::from(returns[c][2]);
                len += usize::from(keep[c]);
            }
        }
        scan.points.extend_from_slice(&self.points[..len]);
        scan.time_offsets.extend_from_slice(&self.time_offsets[..len]);
        scan.rings.extend_from_slice(&self.rings[..len]);
        scan.intensities.extend_from_slice(&self.intensities[..len]);
    }
}
