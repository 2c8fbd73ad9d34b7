//! Velodyne VLP-16, Puck Hi-Res, VLP-32C and HDL-32E packets.
//!
//! With ω the laser's elevation, α its azimuth at the instant it fired (clockwise from x) and `r`
//! the range, a return lies at `(r cos ω cos α, −r cos ω sin α, r sin ω + h)`. `h` is the height at
//! which that laser's beam crosses the spin axis, 2 cm at most.

mod gaps;
mod model;
mod packet;
mod points;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use gaps::{Gap, Gaps};

pub use model::Model;
use packet::{FULL_TURN, PACKET_LEN, Packet, sweep};
use points::Projector;

use crate::clock::DeviceClock;
use crate::{Counters, Decoder, Error, Scan};

/// A turn at the slowest speed, 300 rpm, takes 0.2 s.
const MAX_TURN_DURATION: f64 = 0.25;
/// More than a turn has at the highest packet rate.
const MAX_TURN_PACKETS: usize = 1024;
const MAX_QUEUED_PACKETS: usize = 4 * MAX_TURN_PACKETS;

/// Gathers 1206-byte data packets into turns. Position packets are ignored.
///
/// A turn ends between two packets, where the azimuth passes straight ahead. The model is found
/// from the packets. In dual-return mode, a firing gives a second point only if its two ranges
/// differ.
///
/// ```
/// use clearway_sensors::{Decoder, Scan, velodyne::VelodyneDecoder};
///
/// // A VLP-16 packet in which laser 1 (1° up) sees something 10 m ahead.
/// let mut packet = [0; 1206];
/// packet.chunks_exact_mut(100).for_each(|block| block[..2].copy_from_slice(&[0xff, 0xee]));
/// packet[7..9].copy_from_slice(&5000_u16.to_le_bytes());
/// packet[1204..].copy_from_slice(&[0x37, 0x22]);
///
/// let (mut decoder, mut scan) = (VelodyneDecoder::new(), Scan::new());
/// decoder.push(&packet, None);
/// decoder.flush();
/// assert!(decoder.pop(&mut scan)?);
/// assert!((scan.points()[0].x - 10.0 * 1_f32.to_radians().cos()).abs() < 1e-4);
/// # Ok::<(), clearway_sensors::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct VelodyneDecoder {
    queue: Vec<Queued>,
    /// Packets at the front of the queue that belong to finished turns.
    finished: usize,
    last_azimuth: Option<u32>,
    /// The last packet of the turn before, to find the packets lost between turns.
    previous: Option<(f64, u32)>,
    clock: DeviceClock,
    projector: Option<Box<Projector>>,
    gaps: Gaps,
    counters: Counters,
    more_banks: bool,
    /// Whether turns end by themselves, and not only at a flush.
    cuts: bool,
    simd: bool,
    warning: Option<String>,
}

#[derive(Clone, Debug)]
struct Queued {
    bytes: [u8; PACKET_LEN],
    time: f64,
    ends_turn: bool,
}

impl VelodyneDecoder {
    /// A decoder that has seen no packet.
    pub fn new() -> Self {
        Self {
            queue: Vec::new(),
            finished: 0,
            last_azimuth: None,
            previous: None,
            clock: DeviceClock::new(3600.0),
            projector: None,
            gaps: Gaps::default(),
            counters: Counters::default(),
            more_banks: false,
            cuts: true,
            simd: true,
            warning: None,
        }
    }

    /// A decoder for packets that someone else has grouped into turns: each ends at a flush.
    pub(crate) fn uncut() -> Self {
        Self { cuts: false, ..Self::new() }
    }

    /// Chooses between SIMD, the default, and plain scalar code. Both give the same points.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = enabled;
    }

    /// The model, once a scan has been decoded.
    pub fn model(&self) -> Option<Model> {
        self.projector.as_ref().map(|projector| projector.beams.model)
    }

    fn end_turn(&mut self) {
        self.finished = self.queue.len();
        if let Some(last) = self.queue.last_mut() {
            last.ends_turn = true;
        }
    }

    /// Early VLP-16 firmware claims to be an HDL-32E, and early HDL-32E firmware claims nothing.
    /// The spacing of their packets tells them apart.
    fn identify(&mut self) -> Result<Model, Error> {
        let first = Packet(&self.queue[0].bytes);
        let claimed = Model::from_product_id(first.product_id());
        let timed = self.queue.windows(2).find_map(|pair| {
            let step = Packet(&pair[1].bytes).device_time() - Packet(&pair[0].bytes).device_time();
            [Model::Hdl32e, Model::Vlp16]
                .into_iter()
                .find(|model| (step / model.packet_period(first.is_dual()) - 1.0).abs() < 0.03)
        });
        match (claimed, timed) {
            (Some(Model::Hdl32e), Some(Model::Vlp16)) => {
                let warning = "the packets claim an HDL-32E but are timed like a VLP-16 with early \
                               firmware; decoded as a VLP-16";
                self.warning = Some(warning.into());
                Ok(Model::Vlp16)
            }
            (Some(model), _) | (None, Some(model @ Model::Hdl32e)) => Ok(model),
            (None, Some(model)) if first.product_id() == 0 => Ok(model),
            _ => Err(unsupported(&format!("product id {:#04x}", first.product_id()))),
        }
    }

    fn decode_turn(&mut self, len: usize, scan: &mut Scan) {
        let Some(projector) = &mut self.projector else { return };
        let model = projector.beams.model;
        let turn = &self.queue[..len];
        // The last scan's points stay as room to write in, which spares filling it first.
        let mut room = core::mem::take(&mut scan.points);
        room.truncate(if self.simd { usize::MAX } else { 0 });
        scan.clear();
        scan.points = room;
        scan.time = turn[0].time;
        scan.max_range = model.max_range();
        let mut continues = false;
        for (index, queued) in turn.iter().enumerate() {
            let packet = Packet(&queued.bytes);
            if let Some((time, from)) = self.previous {
                let periods = (queued.time - time) / model.packet_period(packet.is_dual());
                let packets = ((periods + 0.5) as u64).saturating_sub(1);
                self.gaps.add(Gap { from, to: packet.azimuth(0), packets });
                continues |= index == 0 && packets == 0;
            }
            self.previous = Some((queued.time, packet.last_azimuth()));
            projector.append(packet, (queued.time - scan.time) as f32, self.simd, scan);
        }
        scan.points.truncate(scan.rings.len());
        self.gaps.end_turn();

        let (first, last) = (Packet(&turn[0].bytes), Packet(&turn[len - 1].bytes));
        // A little more than one packet sweeps.
        let slack = (first.step() * if first.is_dual() { 7.0 } else { 14.0 }) as u32;
        let (start, end) = (first.azimuth(0), last.azimuth(0));
        let has_start = (continues && start <= 2 * slack) || start <= slack;
        scan.partial = !(has_start || self.gaps.is_blind(0, start))
            || !(end + slack >= FULL_TURN || self.gaps.is_blind(end, 0));
    }
}

impl Default for VelodyneDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for VelodyneDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        let Ok(bytes) = <&[u8; PACKET_LEN]>::try_from(bytes) else { return };
        let packet = Packet(bytes);
        if !packet.is_intact() {
            self.more_banks |= packet.has_more_banks() && self.last_azimuth.is_none();
            self.counters.damaged_records += 1;
            return;
        }
        let azimuth = packet.azimuth(0);
        let step = self.clock.step_to(packet.device_time());
        let behind = self.last_azimuth.is_some_and(|last| sweep(azimuth, last) < FULL_TURN / 2);
        let late_or_repeated = behind && step.is_some_and(|step| (-0.02..=0.0).contains(&step));
        if late_or_repeated || self.queue.len() >= MAX_QUEUED_PACKETS {
            return;
        }
        let time = self.clock.advance(packet.device_time(), arrival_time);
        let turn = &self.queue[self.finished..];
        let is_over = self.last_azimuth.is_some_and(|last| azimuth < last)
            || turn.first().is_some_and(|first| time - first.time > MAX_TURN_DURATION)
            || turn.len() >= MAX_TURN_PACKETS;
        if self.cuts && is_over {
            self.end_turn();
        }
        self.last_azimuth = Some(azimuth);
        self.queue.push(Queued { bytes: *bytes, time, ends_turn: false });
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        if core::mem::take(&mut self.more_banks) {
            return Err(unsupported("more than 32 lasers (an HDL-64E or VLS-128)"));
        }
        let finished = &self.queue[..self.finished];
        let Some(last) = finished.iter().position(|queued| queued.ends_turn) else {
            return Ok(false);
        };
        let identified = match self.projector {
            Some(_) => Ok(()),
            None => {
                self.identify().map(|model| self.projector = Some(Box::new(Projector::new(model))))
            }
        };
        self.decode_turn(last + 1, scan);
        self.queue.drain(..=last);
        self.finished -= last + 1;
        if self.cuts && self.queue.is_empty() {
            self.gaps.settle();
        }
        identified?;
        self.counters.scans += 1;
        Ok(true)
    }

    fn flush(&mut self) {
        self.end_turn();
    }

    fn counters(&self) -> Counters {
        Counters { lost_packets: self.gaps.lost, ..self.counters }
    }

    fn description(&self) -> String {
        self.model().map_or("Velodyne".into(), |model| format!("Velodyne {model}"))
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}

fn unsupported(found: &str) -> Error {
    Error::unsupported(format!(
        "Velodyne packets with {found}; the VLP-16, Puck Hi-Res, VLP-32C and HDL-32E are supported"
    ))
}
