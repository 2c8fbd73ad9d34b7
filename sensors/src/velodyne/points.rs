//! From a packet's returns to points.

use core::array::from_fn;
use core::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, i32x8, u8x32};
use nalgebra::Point3;
use num_traits::Float;

use super::model::{Beams, CHANNELS, Model};
use super::packet::{BLOCKS, FULL_TURN, Packet, sweep};
use crate::{Return, Scan};

const RADIANS_PER_UNIT: f64 = TAU / FULL_TURN as f64;
const LANES: usize = 8;
const RETURNS: usize = BLOCKS * CHANNELS;

/// The tables that turn one model's packets into points.
#[derive(Clone, Debug)]
pub(super) struct Projector {
    pub(super) beams: Beams,
    /// Sine and cosine of each whole degree, and of each hundredth of one.
    degrees: [(f32, f32); 361],
    hundredths: [(f32, f32); 100],
    /// One packet's x, y, z, times and intensities, and its rings.
    planes: [[f32; RETURNS]; 5],
    rings: [i32; RETURNS],
    short_rings: [u16; RETURNS],
}

/// Where and when the lasers of one packet fired.
struct Firings {
    dual: bool,
    /// Each beam for a block at azimuth 0, scaled to one unit of raw distance.
    forward: [f32; CHANNELS],
    right: [f32; CHANNELS],
    /// Each block's sine and cosine of azimuth, and its time in the scan.
    blocks: [((f32, f32), f32); BLOCKS],
}

impl Projector {
    pub(super) fn new(model: Model) -> Self {
        let sin_cos = |units: usize| {
            let (sin, cos) = Float::sin_cos(units as f64 * RADIANS_PER_UNIT);
            (sin as f32, cos as f32)
        };
        Self {
            beams: Beams::new(model),
            degrees: from_fn(|degree| sin_cos(100 * degree)),
            hundredths: from_fn(sin_cos),
            planes: [[0.0; RETURNS]; 5],
            rings: [0; RETURNS],
            short_rings: [0; RETURNS],
        }
    }

    /// Appends the returns of an intact packet that starts `start` seconds into `scan`.
    /// With `simd`, points beyond the count of rings are spare, and are written over.
    pub(super) fn append(&mut self, packet: Packet, start: f32, simd: bool, scan: &mut Scan) {
        let firings = self.firings(packet, start);
        if simd {
            let level = Level::try_detect().unwrap_or(Level::baseline());
            dispatch!(level, simd => self.append_lanes(simd, packet, &firings, scan));
        } else {
            self.append_scalar(packet, &firings, scan);
        }
    }

    #[inline]
    fn sin_cos(&self, azimuth: u32) -> (f32, f32) {
        let (whole, part) =
            (self.degrees[azimuth as usize / 100], self.hundredths[azimuth as usize % 100]);
        (whole.0 * part.1 + whole.1 * part.0, whole.1 * part.1 - whole.0 * part.0)
    }

    fn firings(&self, packet: Packet, mut start: f32) -> Firings {
        let (beams, dual) = (&self.beams, packet.is_dual());
        let (step, resumes_at) = (packet.step(), packet.resumes_at());
        let block_period = beams.model.block_period() as f32;

        // The head turns on while a block fires: by under 2°, so two terms of the series will do.
        let rate = step * RADIANS_PER_UNIT as f32 / block_period;
        let (mut forward, mut right) = ([0.0; CHANNELS], [0.0; CHANNELS]);
        for c in 0..CHANNELS {
            let sin = rate * beams.firing_time[c];
            let cos = 1.0 - 0.5 * sin * sin;
            forward[c] = beams.forward[c] * cos - beams.right[c] * sin;
            right[c] = beams.right[c] * cos + beams.forward[c] * sin;
        }
        let mut blocks = [((0.0, 0.0), 0.0); BLOCKS];
        for (block, slot) in blocks.iter_mut().enumerate() {
            if block == resumes_at && step > 0.0 {
                let blind = sweep(packet.last_azimuth(), packet.azimuth(block)) as f32;
                start += (blind / step - 1.0) * block_period;
            }
            let firing = if dual { block / 2 } else { block };
            *slot = (self.sin_cos(packet.azimuth(block)), start + firing as f32 * block_period);
        }
        Firings { dual, forward, right, blocks }
    }

    fn append_scalar(&self, packet: Packet, firings: &Firings, scan: &mut Scan) {
        let (beams, Firings { dual, forward, right, blocks }) = (&self.beams, firings);
        for (block, &((sin, cos), start)) in blocks.iter().enumerate() {
            for c in 0..CHANNELS {
                let (distance, intensity) = packet.echo(block, c);
                // A firing with one echo reports it in both blocks of a pair.
                if distance == 0
                    || (*dual && block % 2 == 1 && distance == packet.echo(block - 1, c).0)
                {
                    continue;
                }
                let range = f32::from(distance);
                let point = Point3::new(
                    range * (forward[c] * cos - right[c] * sin),
                    -range * (right[c] * cos + forward[c] * sin),
                    range * beams.up[c] + beams.height[c],
                );
                let echo = Return::new(point).with_time_offset(start + beams.firing_time[c]);
                scan.push(echo.with_ring(beams.ring[c] as u16).with_intensity(intensity.into()));
            }
        }
    }

    #[inline(always)]
    fn append_lanes<S: Simd>(
        &mut self,
        simd: S,
        packet: Packet,
        firings: &Firings,
        scan: &mut Scan,
    ) {
        // Spreads eight 3-byte returns, which follow four other bytes, over eight words.
        let spread: [u8; 32] = from_fn(|byte| (4 + byte / 4 * 3 + byte % 4) as u8);
        let (spread, zero) = (u8x32::from_slice(simd, &spread), i32x8::splat(simd, 0));
        let (beams, mut len) = (&self.beams, 0);
        for first in (0..BLOCKS).step_by(2) {
            let mut earlier = [zero; CHANNELS / LANES];
            for block in [first, first + 1] {
                let ((sin, cos), start) = firings.blocks[block];
                for (group, earlier) in earlier.iter_mut().enumerate() {
                    let c = group * LANES..(group + 1) * LANES;
                    let bytes =
                        u8x32::from_slice(simd, &packet.block_onwards(block)[3 * c.start..][..32]);
                    let words: i32x8<S> = bytes.swizzle_dyn(spread).bitcast();
                    let distance = words & 0xffff;
                    let keep = !(distance.simd_eq(zero) | distance.simd_eq(*earlier));
                    *earlier = if firings.dual { distance } else { zero };

                    let range: f32x8<S> = distance.to_float();
                    let forward = f32x8::from_slice(simd, &firings.forward[c.clone()]);
                    let right = f32x8::from_slice(simd, &firings.right[c.clone()]);
                    let values = [
                        range * (forward * cos - right * sin),
                        -range * (right * cos + forward * sin),
                        range * f32x8::from_slice(simd, &beams.up[c.clone()])
                            + f32x8::from_slice(simd, &beams.height[c.clone()]),
                        f32x8::from_slice(simd, &beams.firing_time[c.clone()]) + start,
                        ((words >> 16) & 0xff).to_float(),
                    ];
                    for (plane, values) in self.planes.iter_mut().zip(values) {
                        values.compress(keep).store_slice(&mut plane[len..len + LANES]);
                    }
                    i32x8::from_slice(simd, &beams.ring[c])
                        .compress(keep)
                        .store_slice(&mut self.rings[len..len + LANES]);
                    len += keep.to_bitmask().count_ones() as usize;
                }
            }
        }

        let [x, y, z, times, intensities] = self.planes.each_ref().map(|plane| &plane[..len]);
        let known = scan.rings.len();
        if scan.points.len() < known + len {
            scan.points.resize(known + len, Point3::origin());
        }
        for (point, ((&x, &y), &z)) in scan.points[known..].iter_mut().zip(x.iter().zip(y).zip(z)) {
            *point = Point3::new(x, y, z);
        }
        for (short, &ring) in self.short_rings.iter_mut().zip(&self.rings) {
            *short = ring as u16;
        }
        scan.time_offsets.extend_from_slice(times);
        scan.intensities.extend_from_slice(intensities);
        scan.rings.extend_from_slice(&self.short_rings[..len]);
    }
}
