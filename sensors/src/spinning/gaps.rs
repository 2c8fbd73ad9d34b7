//! Telling lost packets from a restricted field of view.

use super::packet::{FULL_TURN, sweep};

/// A shorter gap is always a loss, in packets.
const MIN_SECTOR: u64 = 3;
/// The edges of a sector move by a packet from turn to turn.
const EDGE_TOLERANCE: u32 = 1000;

/// A sensor sends nothing outside its field of view. That gap returns at the same azimuth in every
/// turn, so a wide gap is held back for a turn before it counts as a loss.
#[derive(Clone, Debug, Default)]
pub(super) struct Gaps {
    pub(super) lost: u64,
    blind_sector: Option<Gap>,
    suspect: Option<Gap>,
    turns_held: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Gap {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) packets: u64,
}

impl Gap {
    fn matches(self, other: Self) -> bool {
        let near = |a, b| sweep(a, b).min(FULL_TURN - sweep(a, b)) <= EDGE_TOLERANCE;
        near(self.from, other.from)
            && near(self.to, other.to)
            && self.packets.abs_diff(other.packets) < MIN_SECTOR
    }
}

impl Gaps {
    pub(super) fn add(&mut self, gap: Gap) {
        match (self.blind_sector, self.suspect) {
            _ if gap.packets < MIN_SECTOR => self.lost += gap.packets,
            (Some(sector), _) => self.lost += if sector.matches(gap) { 0 } else { gap.packets },
            (None, Some(suspect)) if suspect.matches(gap) => {
                self.blind_sector = self.suspect.take()
            }
            (None, _) => {
                self.settle();
                (self.suspect, self.turns_held) = (Some(gap), 0);
            }
        }
    }

    pub(super) fn end_turn(&mut self) {
        self.turns_held = self.turns_held.saturating_add(1);
        if self.turns_held > 2 {
            self.settle();
        }
    }

    /// Counts the gap that is held back as a loss.
    pub(super) fn settle(&mut self) {
        self.lost += self.suspect.take().map_or(0, |gap| gap.packets);
    }

    /// Whether the sensor never sends the stretch from `from` clockwise to `to`.
    pub(super) fn is_blind(&self, from: u32, to: u32) -> bool {
        self.blind_sector.is_some_and(|sector| {
            let start = (sector.from + FULL_TURN - EDGE_TOLERANCE) % FULL_TURN;
            sweep(start, from) + sweep(from, to) <= sweep(start, sector.to) + EDGE_TOLERANCE
        })
    }
}
