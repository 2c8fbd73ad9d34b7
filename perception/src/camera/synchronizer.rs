//! Messages of several streams, grouped by time.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::error::{Error, require};

/// Settings of a [`Synchronizer`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SynchronizerConfig {
    /// How many streams there are, from 2 to 64. Default 2.
    pub streams: usize,
    /// How far a message's time may be from that of the leading stream's, s. Default 0.05.
    pub tolerance: f64,
    /// The most messages that a stream holds, from 2 to 65536. Default 16. It must cover what the
    /// fastest stream sends while the slowest is delayed.
    pub queue_length: usize,
}

impl Default for SynchronizerConfig {
    fn default() -> Self {
        Self { streams: 2, tolerance: 0.05, queue_length: 16 }
    }
}

/// Groups messages from streams of different rates and delays by approximate time (Oliveira, 5.3.4).
///
/// Stream 0 leads, and should be the slowest. Each of its messages is joined by the nearest unused
/// message of every other stream, as soon as no nearer one can arrive. If one of those is beyond
/// the tolerance, the leader is dropped. A full queue drops its oldest message. Nothing is
/// allocated after construction. For messages of several types, make `T` an enum.
///
/// ```
/// use clearway_perception::camera::{Synchronizer, SynchronizerConfig};
///
/// let mut pairs = Synchronizer::new(SynchronizerConfig::default())?;
/// pairs.push(1, 0.09, "early image")?;
/// pairs.push(0, 0.10, "scan")?;
/// assert!(pairs.pop().is_none()); // a nearer image may yet come
/// pairs.push(1, 0.12, "late image")?;
/// let group: Vec<_> = pairs.pop().unwrap().collect();
/// assert_eq!(group, [(0.10, "scan"), (0.09, "early image")]);
/// # Ok::<(), clearway_perception::camera::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Synchronizer<T> {
    config: SynchronizerConfig,
    streams: Vec<Stream<T>>,
    group: Vec<(f64, T)>,
}

#[derive(Clone, Debug)]
struct Stream<T> {
    queue: VecDeque<(f64, T)>,
    latest: f64,
    dropped: u64,
}

impl<T> Stream<T> {
    fn drop_oldest(&mut self) {
        self.dropped += u64::from(self.queue.pop_front().is_some());
    }

    /// Brings the message nearest to `time` to the front, and tells how near it is. Those before
    /// it are no nearer to any later time.
    fn advance_to(&mut self, time: f64) -> f64 {
        let gap =
            |message: Option<&(f64, T)>| message.map_or(f64::INFINITY, |m| (m.0 - time).abs());
        while self.queue.len() > 1
            && gap(self.queue.get(1)) <= gap(self.queue.front())
            && self.queue[0].0 < time
        {
            self.drop_oldest();
        }
        gap(self.queue.front())
    }
}

impl<T> Synchronizer<T> {
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(config: SynchronizerConfig) -> Result<Self, Error> {
        require("streams", config.streams as f64, 2.0..=64.0, "from 2 to 64")?;
        require("tolerance", config.tolerance, 0.0.., "finite and at least 0")?;
        require("queue_length", config.queue_length as f64, 2.0..=65536.0, "from 2 to 65536")?;
        let stream = |_| Stream {
            queue: VecDeque::with_capacity(config.queue_length),
            latest: f64::NEG_INFINITY,
            dropped: 0,
        };
        let streams = (0..config.streams).map(stream).collect();
        Ok(Self { streams, group: Vec::with_capacity(config.streams), config })
    }

    /// Queues a message. Then call [`pop`](Self::pop) until it gives `None`.
    ///
    /// # Errors
    /// If there is no such stream, or `time` is not finite or is before the stream's last.
    pub fn push(&mut self, stream: usize, time: f64, message: T) -> Result<(), Error> {
        require(
            "stream",
            stream as f64,
            ..self.streams.len() as f64,
            "below the number of streams",
        )?;
        let stream = &mut self.streams[stream];
        require("time", time, stream.latest.., "finite and not before the stream's last")?;
        if stream.queue.len() == self.config.queue_length {
            stream.drop_oldest();
        }
        stream.latest = time;
        stream.queue.push_back((time, message));
        Ok(())
    }

    /// The next finished group: a time and a message from each stream, in the streams' order.
    pub fn pop(&mut self) -> Option<impl ExactSizeIterator<Item = (f64, T)> + '_> {
        self.find_group(false).then(|| self.group.drain(..))
    }

    /// Like [`pop`](Self::pop), without waiting for nearer messages: for the end of a recording.
    pub fn pop_remaining(&mut self) -> Option<impl ExactSizeIterator<Item = (f64, T)> + '_> {
        self.find_group(true).then(|| self.group.drain(..))
    }

    /// How many messages of a stream have joined no group; 0 if there is no such stream.
    pub fn dropped(&self, stream: usize) -> u64 {
        self.streams.get(stream).map_or(0, |stream| stream.dropped)
    }

    /// The settings.
    pub fn config(&self) -> &SynchronizerConfig {
        &self.config
    }

    fn find_group(&mut self, has_ended: bool) -> bool {
        while let Some(&(time, _)) = self.streams[0].queue.front() {
            let others = &mut self.streams[1..];
            if !has_ended && others.iter().any(|stream| stream.latest < time) {
                return false;
            }
            // A stream whose newest message is used up can still send one that is near enough.
            let may_come = |stream: &Stream<T>| {
                stream.queue.is_empty() && stream.latest - time < self.config.tolerance
            };
            if !has_ended && others.iter().any(may_come) {
                return false;
            }
            if others.iter_mut().all(|stream| stream.advance_to(time) <= self.config.tolerance) {
                self.group.extend(self.streams.iter_mut().filter_map(|s| s.queue.pop_front()));
                return true;
            }
            self.streams[0].drop_oldest();
        }
        false
    }
}

setters!(SynchronizerConfig {
    with_streams(streams: usize),
    with_tolerance(tolerance: f64),
    with_queue_length(queue_length: usize),
});
