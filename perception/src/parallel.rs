//! Work shared over the caller's rayon pool, without allocating.

pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}

/// A chunk length that gives each thread two chunks of `len` items, or one thread a single chunk.
pub(crate) fn chunk_len(len: usize, min_len: usize) -> usize {
    let chunks = if threads() == 1 { 1 } else { 2 * threads() };
    len.div_ceil(chunks).max(min_len)
}

/// Runs `work` on each of a few independent `jobs`.
pub(crate) fn for_each<I>(jobs: I, work: impl Fn(I::Item) + Sync)
where
    I: ExactSizeIterator<Item: Send> + Send,
{
    #[cfg(feature = "rayon")]
    if threads() > 1 {
        return fork(jobs, &work);
    }
    jobs.for_each(work);
}

#[cfg(feature = "rayon")]
fn fork<I>(mut jobs: I, work: &(impl Fn(I::Item) + Sync))
where
    I: ExactSizeIterator<Item: Send> + Send,
{
    match jobs.next() {
        Some(last) if jobs.len() == 0 => work(last),
        Some(job) => drop(rayon::join(|| work(job), || fork(jobs, work))),
        None => {}
    }
}
