//! Gathering packets into turns.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::beams::Optics;
use super::gaps::{Gap, Gaps};
use super::packet::{FULL_TURN, Layout, MAX_STEP, Motion, Packet, sweep};
use super::points::{PADDING, Projector};
use crate::clock::DeviceClock;
use crate::{Counters, Scan};

/// A turn at the slowest speed, 300 rpm, takes 0.2 s.
const MAX_TURN_DURATION: f64 = 0.25;
/// More than a turn has at the highest packet rate.
const MAX_TURN_PACKETS: usize = 4096;
const MAX_QUEUED_PACKETS: usize = 4 * MAX_TURN_PACKETS;

/// Holds packets until their turn is over, which is where the azimuth passes 0.
#[derive(Clone, Debug)]
pub(crate) struct Turns {
    /// Whether turns end by themselves, and not only at a flush.
    pub(crate) cuts: bool,
    pub(crate) simd: bool,
    /// The queued packets, each with its padding.
    bytes: Vec<u8>,
    queue: Vec<Queued>,
    /// Packets at the front of the queue that belong to finished turns.
    finished: usize,
    last_azimuth: Option<u32>,
    /// The last packet of the turn before, to find the packets lost between turns.
    previous: Option<(f64, u32)>,
    /// Azimuth turned between the last two firings.
    step: f32,
    clock: DeviceClock,
    projector: Option<Box<Projector>>,
    gaps: Gaps,
    counters: Counters,
}

#[derive(Clone, Copy, Debug)]
struct Queued {
    len: usize,
    azimuth: u32,
    device_time: f64,
    time: f64,
    ends_turn: bool,
}

impl Turns {
    pub(crate) fn new() -> Self {
        Self {
            cuts: true,
            simd: true,
            bytes: Vec::new(),
            queue: Vec::new(),
            finished: 0,
            last_azimuth: None,
            previous: None,
            step: 0.0,
            clock: DeviceClock::new(3600.0),
            projector: None,
            gaps: Gaps::default(),
            counters: Counters::default(),
        }
    }

    /// `device_time` counts seconds past the hour.
    pub(crate) fn push(&mut self, packet: Packet, device_time: f64, arrival_time: Option<f64>) {
        let Some(Motion { first: azimuth, .. }) = packet.motion() else { return self.damaged() };
        let step = self.clock.step_to(device_time);
        let behind = self.last_azimuth.is_some_and(|last| sweep(azimuth, last) < FULL_TURN / 2);
        let late_or_repeated = behind && step.is_some_and(|step| (-0.02..=0.0).contains(&step));
        if late_or_repeated || self.queue.len() >= MAX_QUEUED_PACKETS {
            return;
        }
        let time = self.clock.advance(device_time, arrival_time);
        let turn = &self.queue[self.finished..];
        let is_over = self.last_azimuth.is_some_and(|last| azimuth < last)
            || turn.first().is_some_and(|first| time - first.time > MAX_TURN_DURATION)
            || turn.len() >= MAX_TURN_PACKETS;
        if self.cuts && is_over {
            self.end_turn();
        }
        self.last_azimuth = Some(azimuth);
        self.bytes.extend_from_slice(packet.bytes);
        self.bytes.extend_from_slice(&[0; PADDING]);
        let len = packet.bytes.len() + PADDING;
        self.queue.push(Queued { len, azimuth, device_time, time, ends_turn: false });
    }

    pub(crate) fn damaged(&mut self) {
        self.counters.damaged_records += 1;
    }

    pub(crate) fn end_turn(&mut self) {
        self.finished = self.queue.len();
        match self.queue.last_mut() {
            Some(last) => last.ends_turn = true,
            // Nothing has followed the last flush, so a gap that is held back will not return.
            None => self.gaps.settle(),
        }
    }

    /// Whether a good packet has ever come.
    pub(crate) fn has_started(&self) -> bool {
        self.last_azimuth.is_some()
    }

    /// The first packet of the next finished turn.
    pub(crate) fn ready(&self) -> Option<&[u8]> {
        let first = self.queue[..self.finished].first()?;
        Some(&self.bytes[..first.len - PADDING])
    }

    /// Seconds between the queued packets, by the sensor's clock.
    pub(crate) fn intervals(&self) -> impl Iterator<Item = f64> + '_ {
        self.queue.windows(2).map(|pair| pair[1].device_time - pair[0].device_time)
    }

    /// Seconds from the first queued packet to the last.
    pub(crate) fn backlog(&self) -> f64 {
        self.queue
            .first()
            .zip(self.queue.last())
            .map_or(0.0, |(first, last)| last.time - first.time)
    }

    pub(crate) fn set_optics(&mut self, optics: &Optics) {
        self.projector = Some(Box::new(Projector::new(optics)));
    }

    pub(crate) fn counters(&self) -> Counters {
        Counters { lost_packets: self.gaps.lost, ..self.counters }
    }

    /// Drops the next finished turn.
    pub(crate) fn discard(&mut self) {
        let len = self.turn_len();
        let bytes: usize = self.queue.drain(..len).map(|queued| queued.len).sum();
        self.bytes.drain(..bytes);
        self.finished -= len;
        if self.cuts && self.queue.is_empty() {
            self.gaps.settle();
        }
    }

    fn turn_len(&self) -> usize {
        self.queue[..self.finished]
            .iter()
            .position(|queued| queued.ends_turn)
            .map_or(0, |at| at + 1)
    }

    /// Decodes the turn that is [ready](Self::ready), once the optics are set. `layout` gives
    /// `None` for a packet that does not fit them.
    pub(crate) fn pop(&mut self, layout: impl Fn(&[u8]) -> Option<Layout>, scan: &mut Scan) {
        let turn = &self.queue[..self.turn_len()];
        let (Some(projector), Some(last)) = (&mut self.projector, turn.last()) else { return };
        projector.begin(self.simd, scan);
        scan.time = turn[0].time;
        (scan.min_range, scan.max_range) = projector.beams.range;

        let (mut rest, mut continues, mut packet_sweep) = (&self.bytes[..], false, None);
        for (index, queued) in turn.iter().enumerate() {
            let bytes;
            (bytes, rest) = rest.split_at(queued.len);
            let packet =
                layout(&bytes[..bytes.len() - PADDING]).map(|layout| Packet { bytes, layout });
            let Some((packet, mut motion)) = packet.and_then(|p| Some((p, p.motion()?))) else {
                self.counters.damaged_records += 1;
                continue;
            };
            let firings = packet.layout.firings as f64;
            if let Some((time, from)) = self.previous {
                let periods = (queued.time - time) / (firings * packet.layout.firing_period);
                let packets = ((periods + 0.5) as u64).saturating_sub(1);
                self.gaps.add(Gap { from, to: motion.first, packets });
                continues |= index == 0 && packets == 0;
            }
            self.previous = Some((queued.time, motion.last));
            let to_next = || {
                let step = sweep(motion.last, self.queue.get(index + 1)?.azimuth);
                let is_next = self.queue[index + 1].time - queued.time
                    < 1.5 * firings * packet.layout.firing_period;
                (is_next && step <= MAX_STEP).then_some(step as f32)
            };
            self.step = motion.step.or_else(to_next).unwrap_or(self.step);
            motion.step = Some(self.step);
            packet_sweep.get_or_insert(self.step * firings as f32);
            projector.append(packet, motion, (queued.time - scan.time) as f32, self.simd, scan);
        }
        projector.end(scan);
        self.gaps.end_turn();

        let slack = (packet_sweep.unwrap_or(0.0) * 7.0 / 6.0) as u32;
        let (start, end) = (turn[0].azimuth, last.azimuth);
        let has_start = (continues && start <= 2 * slack) || start <= slack;
        scan.partial = !(has_start || self.gaps.is_blind(0, start))
            || !(end + slack >= FULL_TURN || self.gaps.is_blind(end, 0));
        self.counters.scans += 1;
        self.discard();
    }
}
