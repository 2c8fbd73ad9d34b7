//! From a packet's echoes to points.

use alloc::vec::Vec;
use core::array::from_fn;
use core::f64::consts::TAU;
use core::mem::take;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, i32x8, u8x32};
use nalgebra::Point3;
use num_traits::Float;

use super::beams::{Beams, MAX_CHANNELS, Optics};
use super::packet::{FULL_TURN, Layout, Motion, Packet, sweep};
use crate::{Return, Scan};

const RADIANS_PER_UNIT: f64 = TAU / FULL_TURN as f64;
const LANES: usize = 8;
/// The most that a packet has.
const MAX_ECHOES: usize = 400;
const MAX_FIRINGS: usize = 12;
/// Bytes that must follow a packet, since echoes are loaded 32 bytes at a time.
pub(super) const PADDING: usize = 8;

/// The tables that turn one sensor's packets into points.
#[derive(Clone, Debug)]
pub(super) struct Projector {
    pub(super) beams: Beams,
    /// Sine and cosine of each whole degree, and of each hundredth of one.
    degrees: [(f32, f32); 361],
    hundredths: [(f32, f32); 100],
    /// Each beam of this packet, forward and to the right of its firing's azimuth.
    forward: [f32; MAX_CHANNELS],
    right: [f32; MAX_CHANNELS],
    /// The radians a second that those are for.
    rate: f32,
    /// Each firing's sine and cosine of azimuth, and its time in the scan.
    firings: [((f32, f32), f32); MAX_FIRINGS],
    /// One packet's x, y and z, and its rings.
    planes: [[f32; MAX_ECHOES]; 3],
    rings: [i32; MAX_ECHOES],
    /// The points that the scan under way has.
    len: usize,
}

impl Projector {
    pub(super) fn new(optics: &Optics) -> Self {
        let sin_cos = |units: usize| {
            let (sin, cos) = Float::sin_cos(units as f64 * RADIANS_PER_UNIT);
            (sin as f32, cos as f32)
        };
        Self {
            beams: Beams::new(optics),
            degrees: from_fn(|degree| sin_cos(100 * degree)),
            hundredths: from_fn(sin_cos),
            forward: [0.0; MAX_CHANNELS],
            right: [0.0; MAX_CHANNELS],
            rate: f32::NAN,
            firings: [((0.0, 0.0), 0.0); MAX_FIRINGS],
            planes: [[0.0; MAX_ECHOES]; 3],
            rings: [0; MAX_ECHOES],
            len: 0,
        }
    }

    /// Empties `scan`. With `simd`, its buffers keep their length as room to write in, which spares
    /// filling them first.
    pub(super) fn begin(&mut self, simd: bool, scan: &mut Scan) {
        self.len = 0;
        if !simd {
            return scan.clear();
        }
        let Scan { points, time_offsets, intensities, rings, .. } = scan;
        let room = (take(points), take(time_offsets), take(intensities), take(rings));
        scan.clear();
        (scan.points, scan.time_offsets, scan.intensities, scan.rings) = room;
    }

    /// Cuts off the room that was not used.
    pub(super) fn end(&self, scan: &mut Scan) {
        scan.points.truncate(self.len);
        scan.time_offsets.truncate(self.len);
        scan.intensities.truncate(self.len);
        scan.rings.truncate(self.len);
    }

    /// Appends the echoes of a packet that starts `start` seconds into `scan`.
    pub(super) fn append(
        &mut self,
        packet: Packet,
        motion: Motion,
        start: f32,
        simd: bool,
        scan: &mut Scan,
    ) {
        if simd {
            let level = Level::try_detect().unwrap_or(Level::baseline());
            dispatch!(level, simd => {
                self.aim(packet, motion, start);
                self.append_lanes(simd, packet, scan);
            });
        } else {
            self.aim(packet, motion, start);
            self.append_scalar(packet, scan);
            self.len = scan.points.len();
        }
    }

    #[inline]
    fn sin_cos(&self, azimuth: u32) -> (f32, f32) {
        let (whole, part) =
            (self.degrees[azimuth as usize / 100], self.hundredths[azimuth as usize % 100]);
        (whole.0 * part.1 + whole.1 * part.0, whole.1 * part.1 - whole.0 * part.0)
    }

    /// Works out where and when the lasers of a packet fired.
    #[inline(always)]
    fn aim(&mut self, packet: Packet, motion: Motion, mut start: f32) {
        let Layout { firings, firing_period, .. } = packet.layout;
        let (step, period) = (motion.step.unwrap_or(0.0), firing_period as f32);

        // The head turns on during a firing: by under 2°, so two terms of the series will do.
        let rate = step * RADIANS_PER_UNIT as f32 / period;
        if core::mem::replace(&mut self.rate, rate) != rate {
            let [forward, right, _] = &self.beams.direction;
            for c in 0..self.beams.channels.min(MAX_CHANNELS) {
                let sin = rate * self.beams.lag[c];
                let cos = 1.0 - 0.5 * sin * sin;
                self.forward[c] = forward[c] * cos - right[c] * sin;
                self.right[c] = right[c] * cos + forward[c] * sin;
            }
        }
        for firing in 0..firings {
            let azimuth = packet.azimuth(firing);
            if firing == motion.resumes_at && step > 0.0 {
                start += (sweep(motion.last, azimuth) as f32 / step - 1.0) * period;
            }
            self.firings[firing] = (self.sin_cos(azimuth), start + firing as f32 * period);
        }
    }

    fn append_scalar(&self, packet: Packet, scan: &mut Scan) {
        let Layout { firings, banks, returns, channels, .. } = packet.layout;
        let beams = &self.beams;
        for (firing, &((sin, cos), start)) in self.firings[..firings].iter().enumerate() {
            for (bank, echo) in (0..banks * returns).map(|run| (run / returns, run % returns)) {
                for place in 0..channels {
                    let read = |echo| packet.echo(packet.run(firing, bank, echo), place);
                    let (distance, intensity) = read(echo);
                    // A laser with fewer echoes than returns repeats one.
                    if distance < beams.least || (0..echo).any(|other| read(other).0 == distance) {
                        continue;
                    }
                    let (c, range) = (bank * channels + place, f32::from(distance));
                    let forward = range * self.forward[c] + beams.origin[0][c];
                    let right = range * self.right[c] + beams.origin[1][c];
                    let point = Point3::new(
                        forward * cos - right * sin,
                        -(right * cos + forward * sin),
                        range * beams.direction[2][c] + beams.origin[2][c],
                    );
                    let echo = Return::new(point).with_time_offset(start + beams.delay[c]);
                    scan.push(
                        echo.with_ring(beams.ring[c] as u16).with_intensity(intensity.into()),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn append_lanes<S: Simd>(&mut self, simd: S, packet: Packet, scan: &mut Scan) {
        let Layout { firings, banks, returns, channels, echo_len, big_endian, .. } = packet.layout;
        // Spreads eight echoes over eight little-endian words.
        let spread: &[u8; 32] = match (echo_len, big_endian) {
            (3, false) => &const { spread(3, false) },
            (3, true) => &const { spread(3, true) },
            (_, false) => &const { spread(4, false) },
            (_, true) => &const { spread(4, true) },
        };
        let (spread, beams, mut len) = (u8x32::from_slice(simd, spread), &self.beams, 0);
        let times = room(&mut scan.time_offsets, self.len, 0.0);
        let intensities = room(&mut scan.intensities, self.len, 0.0);
        let least = i32x8::splat(simd, beams.least.into());
        for (firing, &((sin, cos), start)) in self.firings[..firings].iter().enumerate() {
            for bank in 0..banks {
                for echo in 0..returns {
                    for group in 0..channels / LANES {
                        let at = |echo| packet.run(firing, bank, echo) + group * LANES * echo_len;
                        let words = load(simd, packet.bytes, at(echo), spread);
                        let distance = words & 0xffff;
                        let mut keep = distance.simd_ge(least);
                        for other in 0..echo {
                            let earlier = load(simd, packet.bytes, at(other), spread) & 0xffff;
                            keep &= !distance.simd_eq(earlier);
                        }

                        let c = (bank * channels / LANES + group) % (MAX_CHANNELS / LANES) * LANES;
                        let range: f32x8<S> = distance.to_float();
                        let forward = range * lanes(simd, &self.forward, c)
                            + lanes(simd, &beams.origin[0], c);
                        let right =
                            range * lanes(simd, &self.right, c) + lanes(simd, &beams.origin[1], c);
                        let values = [
                            forward * cos - right * sin,
                            -(right * cos + forward * sin),
                            range * lanes(simd, &beams.direction[2], c)
                                + lanes(simd, &beams.origin[2], c),
                            lanes(simd, &beams.delay, c) + start,
                            ((words >> 16) & 0xff).to_float(),
                        ];
                        let [x, y, z] = &mut self.planes;
                        for (plane, values) in [x, y, z, times, intensities].into_iter().zip(values)
                        {
                            values.compress(keep).store_slice(&mut plane[len..len + LANES]);
                        }
                        i32x8::from_slice(simd, &beams.ring[c..c + LANES])
                            .compress(keep)
                            .store_slice(&mut self.rings[len..len + LANES]);
                        len += keep.to_bitmask().count_ones() as usize;
                    }
                }
            }
        }

        let [x, y, z] = self.planes.each_ref().map(|plane| &plane[..len]);
        let points = room(&mut scan.points, self.len, Point3::origin());
        for (point, ((&x, &y), &z)) in points.iter_mut().zip(x.iter().zip(y).zip(z)) {
            *point = Point3::new(x, y, z);
        }
        for (short, &ring) in room(&mut scan.rings, self.len, 0).iter_mut().zip(&self.rings[..len])
        {
            *short = ring as u16;
        }
        self.len += len;
    }
}

/// The part of a scan's buffer that one packet may fill.
#[inline(always)]
fn room<T: Copy>(buffer: &mut Vec<T>, used: usize, filler: T) -> &mut [T; MAX_ECHOES] {
    if buffer.len() < used + MAX_ECHOES {
        buffer.resize(used + MAX_ECHOES, filler);
    }
    buffer[used..].first_chunk_mut().expect("the buffer is long enough by now")
}

/// For each byte of eight words, the byte of eight echoes that it takes.
const fn spread(echo_len: usize, big_endian: bool) -> [u8; 32] {
    let (mut bytes, mut at) = ([0; 32], 0);
    while at < 32 {
        let within = if big_endian && at % 4 < 2 { 1 - at % 4 } else { at % 4 };
        bytes[at] = (at / 4 * echo_len + within) as u8;
        at += 1;
    }
    bytes
}

#[inline(always)]
fn load<S: Simd>(simd: S, bytes: &[u8], at: usize, spread: u8x32<S>) -> i32x8<S> {
    u8x32::from_slice(simd, &bytes[at..at + 32]).swizzle_dyn(spread).bitcast()
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, table: &[f32; MAX_CHANNELS], first: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &table[first..first + LANES])
}
