//! Timing shared by our side of each comparison.

use std::time::Instant;

/// The median of `values`.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The seconds that one call of `work` takes.
pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

/// The median seconds of `runs` calls of `work`, after one call to warm up.
pub fn median_seconds<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    std::hint::black_box(work());
    median((0..runs).map(|_| seconds(&mut work)).collect())
}

/// What `work` returns, and the processor's seconds that it took on this thread.
pub fn processor_seconds<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = cpu_time::ThreadTime::now();
    (std::hint::black_box(work()), start.elapsed().as_secs_f64())
}
