//! LZF decompression, as used by `binary_compressed` PCD files.

/// Unpacks `packed` into at most `len` bytes. Returns `None` if it is damaged.
pub(super) fn decompress(mut packed: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (run, low_bits) = (usize::from(control >> 5), usize::from(control & 0x1f));
        if run == 0 {
            bytes.extend_from_slice(packed.split_off(..=low_bits)?);
        } else {
            let extra = if run == 7 { *packed.split_off_first()? } else { 0 };
            let distance = (low_bits << 8 | usize::from(*packed.split_off_first()?)) + 1;
            let start = bytes.len().checked_sub(distance)?;
            // The copy may overlap what it produces.
            for at in start..start + run + usize::from(extra) + 2 {
                bytes.push(bytes[at]);
            }
        }
        if bytes.len() > len {
            return None;
        }
    }
    Some(bytes)
}
