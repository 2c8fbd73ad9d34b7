//! Buffers that are sized once, so that scans of varying size do not allocate.

use alloc::vec::Vec;

/// Makes sure that `buffer` can hold `len` items. When it must grow, it takes room for twice that.
pub(crate) fn make_room<T>(buffer: &mut Vec<T>, len: usize) {
    if buffer.capacity() < len {
        buffer.reserve_exact(2 * len - buffer.len());
    }
}

/// [`Vec::resize`], with room to spare.
pub(crate) fn resize<T: Clone>(buffer: &mut Vec<T>, len: usize, value: T) {
    make_room(buffer, len);
    buffer.resize(len, value);
}
