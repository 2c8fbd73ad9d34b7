//! Work shared over the caller's rayon pool, without allocating.

/// Calls `work` with the index of each item, the item, and one of `scratch` to itself.
pub(crate) fn for_each<T: Send, S: Send>(
    items: &mut [T],
    scratch: &mut [S; SHARES],
    work: impl Fn(usize, &mut T, &mut S) + Sync,
) {
    share(0, items, scratch, &work);
}

/// The most parts into which work is cut.
pub(crate) const SHARES: usize = 8;

fn share<T: Send, S: Send>(
    first: usize,
    items: &mut [T],
    scratch: &mut [S],
    work: &(impl Fn(usize, &mut T, &mut S) + Sync),
) {
    #[cfg(feature = "rayon")]
    if scratch.len() > 1 && items.len() > 1 && rayon::current_num_threads() > 1 {
        let middle = items.len() / 2;
        let (items, scratch) =
            (items.split_at_mut(middle), scratch.split_at_mut(scratch.len() / 2));
        rayon::join(
            || share(first, items.0, scratch.0, work),
            || share(first + middle, items.1, scratch.1, work),
        );
        return;
    }
    (first..).zip(items).for_each(|(index, item)| work(index, item, &mut scratch[0]));
}
