//! The fields of one data packet.

use super::Model;
use crate::spinning::Layout;

pub(super) const PACKET_LEN: usize = 1206;
const BLOCKS: usize = 12;
const BLOCK_LEN: usize = 100;
/// The second byte of a block, for each bank of 32 lasers.
const BANK_FLAGS: [u8; 4] = [0xee, 0xdd, 0xcc, 0xbb];
const DUAL_RETURN: u8 = 0x39;

#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub(super) &'a [u8; PACKET_LEN]);

impl Fields<'_> {
    fn flag(&self, block: usize) -> [u8; 2] {
        [self.0[block * BLOCK_LEN], self.0[block * BLOCK_LEN + 1]]
    }

    fn azimuth(&self, block: usize) -> [u8; 2] {
        [self.0[block * BLOCK_LEN + 2], self.0[block * BLOCK_LEN + 3]]
    }

    /// The layout that the packet has if it is from `model`. A VLS-128 fills only 8 blocks with
    /// two returns.
    pub(super) fn layout(&self, model: Model) -> Layout {
        let (banks, returns) = (model.banks(), 1 + usize::from(self.is_dual()));
        Layout {
            start: 2,
            firings: BLOCKS / (banks * returns),
            firing_len: BLOCK_LEN * banks * returns,
            firing_period: model.firing_period(),
            banks,
            returns,
            run_len: BLOCK_LEN,
            channels: 32,
            echo_len: 3,
            big_endian: false,
        }
    }

    /// Whether each block has the flag of its bank.
    pub(super) fn has_flags_of(&self, layout: &Layout) -> bool {
        // Both counts are powers of two.
        let bank = |block: usize| (block >> (layout.returns / 2)) & (layout.banks - 1);
        let blocks = layout.firings * layout.banks * layout.returns;
        (0..blocks).all(|block| self.flag(block) == [0xff, BANK_FLAGS[bank(block)]])
    }

    pub(super) fn is_vls128(&self) -> bool {
        Model::from_product_id(self.product_id()) == Some(Model::Vls128)
    }

    /// What sent the packet, if that is a kind of Velodyne whose blocks are not read.
    pub(super) fn foreign(&self) -> Option<&'static str> {
        let has_banks =
            self.flag(0) == [0xff, 0xee] && (1..3).any(|b| self.flag(b) == [0xff, 0xdd]);
        match (self.is_vls128(), self.0[1204]) {
            (true, 0x3b) => Some("a Velodyne VLS-128 in the mode \"dual with confidence\""),
            (false, _) if has_banks => Some("a Velodyne HDL-64E"),
            _ => None,
        }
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
    fn is_dual(&self) -> bool {
        let says_dual = self.0[1204] == DUAL_RETURN;
        if self.is_vls128() {
            return says_dual;
        }
        (says_dual || self.azimuth(0) != self.azimuth(2))
            && (0..BLOCKS / 2).all(|pair| self.azimuth(2 * pair) == self.azimuth(2 * pair + 1))
    }
}
