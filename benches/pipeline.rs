//! Time for each stage of a step, and in total: SIMD beside scalar, one thread beside two.
//!
//! It runs on the KITTI drive in CLEARWAY_DATA, or on the simulated street without that.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::path::Path;
use std::time::Duration;

use clearway::pipeline::Timings;
use clearway::sensors::{self, Scan, Source, SourceConfig};
use clearway::{Pipeline, PipelineConfig, sim::Street};
use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};

/// Scans that a new pipeline takes before it has tracks and warm buffers. They are not counted.
const WARM_UP: usize = 5;

fn load() -> (&'static str, Vec<Scan>) {
    let (name, mut source): (_, Box<dyn Source>) = match std::env::var_os("CLEARWAY_DATA") {
        Some(root) => {
            let drive = Path::new(&root).join("kitti-drive");
            ("kitti", sensors::open(drive, &SourceConfig::default()).unwrap())
        }
        None => ("street", Box::new(Street::new(0))),
    };
    let mut scan = Scan::new();
    let scans = std::iter::from_fn(|| source.read(&mut scan).unwrap().then(|| scan.clone()));
    (name, scans.take(25).collect())
}

/// The timings of one pass over the scans.
fn lap(scans: &[Scan], simd: bool) -> Vec<Timings> {
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    pipeline.set_simd(simd);
    scans.iter().map(|scan| pipeline.step(scan).unwrap().timings).skip(WARM_UP).collect()
}

fn stages(criterion: &mut Criterion) {
    let (input, scans) = load();
    for (index, (stage, _)) in Timings::default().stages().enumerate() {
        let mut group = criterion.benchmark_group(format!("{input}/{stage}"));
        group.sampling_mode(SamplingMode::Flat).sample_size(10);
        group.warm_up_time(Duration::from_millis(1)).measurement_time(Duration::from_secs(1));
        for (kernels, threads) in [("simd", 1), ("simd", 2), ("scalar", 1), ("scalar", 2)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            group.bench_function(BenchmarkId::new(kernels, threads), |bencher| {
                // A stage needs the state that the others leave, so each sample is one whole lap,
                // scaled to the number of steps that criterion asks for.
                bencher.iter_custom(|steps| {
                    let timings = pool.install(|| lap(&scans, kernels == "simd"));
                    let spent = timings.iter().map(|step| step.stages().nth(index).unwrap().1);
                    spent.sum::<Duration>().mul_f64(steps as f64 / timings.len() as f64)
                });
            });
        }
        group.finish();
    }
}

criterion_group!(benches, stages);
criterion_main!(benches);
