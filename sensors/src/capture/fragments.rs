//! Putting IP fragments together again.

use std::net::IpAddr;
use std::ops::Range;

/// Datagrams that can be under way at once. The oldest gives way to a new one.
const SLOTS: usize = 16;
/// A datagram expires after this many later fragments, long before a 16-bit id comes round again.
const MAX_AGE: u64 = 4096;

/// Source and destination address, and the id.
type DatagramId = (IpAddr, IpAddr, u32);

pub(super) struct Fragment<'a> {
    pub(super) datagram: DatagramId,
    pub(super) offset: usize,
    pub(super) is_last: bool,
    pub(super) bytes: &'a [u8],
}

#[derive(Default)]
pub(super) struct Reassembler {
    slots: [Slot; SLOTS],
    fragments_seen: u64,
}

#[derive(Default)]
struct Slot {
    datagram: Option<DatagramId>,
    started: u64,
    bytes: Vec<u8>,
    received: Vec<Range<usize>>,
    len: Option<usize>,
}

impl Reassembler {
    /// The whole datagram, if this fragment completes it.
    pub(super) fn add(&mut self, fragment: Fragment) -> Option<&[u8]> {
        self.fragments_seen += 1;
        let now = self.fragments_seen;
        let holds =
            |slot: &Slot| slot.datagram == Some(fragment.datagram) && now - slot.started < MAX_AGE;
        let slot = self
            .slots
            .iter_mut()
            .min_by_key(|slot| (!holds(slot), slot.datagram.is_some(), slot.started))?;
        if !holds(slot) {
            (slot.datagram, slot.started, slot.len) = (Some(fragment.datagram), now, None);
            slot.bytes.clear();
            slot.received.clear();
        }

        let range = fragment.offset..fragment.offset + fragment.bytes.len();
        let overlaps = |known: &Range<usize>| known.start < range.end && range.start < known.end;
        if range.is_empty()
            || range.end > usize::from(u16::MAX)
            || slot.received.iter().any(overlaps)
        {
            return None;
        }
        slot.bytes.resize(slot.bytes.len().max(range.end), 0);
        slot.bytes[range.clone()].copy_from_slice(fragment.bytes);
        slot.len = slot.len.or(fragment.is_last.then_some(range.end));
        slot.received.push(range);

        let received: usize = slot.received.iter().map(Range::len).sum();
        if slot.len != Some(received) || received != slot.bytes.len() {
            return None;
        }
        slot.datagram = None;
        Some(&slot.bytes)
    }
}
