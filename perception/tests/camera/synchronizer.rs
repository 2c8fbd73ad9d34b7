use clearway_perception::camera::{Synchronizer, SynchronizerConfig};
use proptest::prelude::*;

use crate::common::{assert_refused, seeded};

fn synchronizer(streams: usize, queue_length: usize) -> Synchronizer<usize> {
    let mut config = SynchronizerConfig::default();
    (config.streams, config.queue_length) = (streams, queue_length);
    Synchronizer::new(config).unwrap()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn each_scan_gets_the_nearest_images_however_late_they_come(
        phases in proptest::array::uniform3(0.0..0.03),
        delays in proptest::array::uniform3(0.0..0.3),
    ) {
        let times: [Vec<f64>; 3] = std::array::from_fn(|stream| {
            let rate = [10_u32, 30, 24][stream];
            (0..2 * rate).map(|index| phases[stream] + f64::from(index) / f64::from(rate)).collect()
        });
        let mut arrivals: Vec<(usize, usize)> =
            (0..3).flat_map(|stream| (0..times[stream].len()).map(move |index| (stream, index))).collect();
        let arrival = |&(stream, index): &(usize, usize)| -> f64 { times[stream][index] + delays[stream] };
        arrivals.sort_by(|a, b| arrival(a).total_cmp(&arrival(b)));

        let (mut synchronizer, mut groups) = (synchronizer(3, 16), Vec::<Vec<usize>>::new());
        for (stream, index) in arrivals {
            synchronizer.push(stream, times[stream][index], index).unwrap();
            while let Some(group) = synchronizer.pop() {
                groups.push(group.map(|(_, index)| index).collect());
            }
        }
        let nearest = |time: f64, among: &Vec<f64>| {
            (0..among.len()).min_by(|&a, &b| (among[a] - time).abs().total_cmp(&(among[b] - time).abs()))
        };
        let expected: Vec<Vec<usize>> = (times[0].iter())
            .map(|&time| times.iter().filter_map(|among| nearest(time, among)).collect())
            .collect();
        prop_assert_eq!(groups, expected);
    }
}

#[test]
fn a_silent_stream_costs_no_memory_and_is_not_paired_with_old_scans() {
    let mut synchronizer = synchronizer(2, 4);
    let usage = allocation_counter::measure(|| {
        for index in 0..100 {
            synchronizer.push(0, index as f64, index).unwrap();
            assert!(synchronizer.pop().is_none());
        }
    });
    assert_eq!((usage.count_total, synchronizer.dropped(0)), (0, 96));
    synchronizer.push(1, 98.01, 7).unwrap();
    assert_eq!(synchronizer.pop().unwrap().collect::<Vec<_>>(), [(98.0, 98), (98.01, 7)]);
    assert_eq!(synchronizer.dropped(0), 98);

    synchronizer.push(1, 98.99, 8).unwrap();
    assert!(synchronizer.pop().is_none());
    assert_eq!(synchronizer.pop_remaining().unwrap().collect::<Vec<_>>(), [(99.0, 99), (98.99, 8)]);
}

#[test]
fn bad_messages_are_refused() {
    let mut synchronizer = synchronizer(2, 4);
    synchronizer.push(1, 5.0, 0).unwrap();
    assert_refused(synchronizer.push(1, 4.0, 0), "time is 4");
    assert_refused(synchronizer.push(0, f64::NAN, 0), "time is NaN");
    assert_refused(synchronizer.push(2, 6.0, 0), "stream is 2");
}
