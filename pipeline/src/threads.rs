//! Sharing a step over the current rayon pool.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

/// How long a second thread waits awake for its next share of a step.
const PATIENCE: Duration = Duration::from_millis(2);

/// Handing work to a pool of one would only add a wait.
fn is_shared() -> bool {
    rayon::current_num_threads() > 1
}

/// Runs `work` in the pool with a second thread kept awake. A step's parallel parts last a few
/// tenths of a millisecond, which is about what it takes to wake a sleeping core.
pub(super) fn with_helper<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if !is_shared() {
        return work();
    }
    let done = AtomicBool::new(false);
    let lead = || {
        let result = work();
        done.store(true, Relaxed);
        result
    };
    let help = || {
        let mut idle_since = Instant::now();
        while !done.load(Relaxed) && idle_since.elapsed() < PATIENCE {
            match rayon::yield_now() {
                Some(rayon::Yield::Executed) => idle_since = Instant::now(),
                _ => std::thread::yield_now(),
            }
        }
    };
    rayon::join(lead, help).0
}

/// Side by side if there are threads for it.
pub(super) fn both<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_shared() { rayon::join(a, b) } else { (a(), b()) }
}

/// Calls `work` on matching stretches of `source` and `target`.
pub(super) fn map_chunks<T: Send + Sync>(
    source: &[T],
    target: &mut [T],
    work: impl Fn(&[T], &mut [T]) + Sync,
) {
    const CHUNK: usize = 8192;
    let work = |(source, target): (&[T], &mut [T])| work(source, target);
    if is_shared() {
        source.par_chunks(CHUNK).zip(target.par_chunks_mut(CHUNK)).for_each(work);
    } else {
        source.chunks(CHUNK).zip(target.chunks_mut(CHUNK)).for_each(work);
    }
}
