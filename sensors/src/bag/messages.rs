//! The messages of a bag in recorded order, across its parts and whatever its container.

use std::path::{Path, PathBuf};

use crate::Error;
use crate::format::Format;
use crate::input::Input;
use crate::log::Log;
use crate::ros::{Encoding, Kind};
use crate::text::excerpt;

const MAX_TOPICS: usize = 4096;
/// Parts farther apart than this are probably separate runs, in seconds.
const MAX_PAUSE: f64 = 10.0;

#[derive(Debug)]
pub(super) struct Topic {
    pub(super) name: String,
    pub(super) type_name: String,
    pub(super) encoding_name: String,
    pub(super) encoding: Option<Encoding>,
    /// `None` unless both the type and the encoding can be read.
    pub(super) kind: Option<Kind>,
}

#[derive(Debug, Default)]
pub(super) struct Topics(pub(super) Vec<Topic>);

impl Topics {
    /// The index of a topic, which is the same for all its publishers and in all parts.
    pub(super) fn intern(
        &mut self,
        name: &[u8],
        type_name: &[u8],
        encoding: &[u8],
    ) -> Option<usize> {
        let text =
            |bytes: &[u8]| String::from_utf8_lossy(&bytes[..bytes.len().min(256)]).into_owned();
        let (name, type_name, encoding_name) =
            (text(name), text(type_name), excerpt(&text(encoding)));
        let encoding = match encoding {
            b"ros1" => Some(Encoding::Ros1),
            b"cdr" => Some(Encoding::Cdr),
            _ => None,
        };
        let kind = encoding.and(Kind::of(&type_name));
        let known = self.0.iter().position(|topic| {
            topic.name == name && topic.kind == kind && topic.encoding == encoding
        });
        if known.is_none() && self.0.len() < MAX_TOPICS {
            self.0.push(Topic { name, type_name, encoding_name, encoding, kind });
            return Some(self.0.len() - 1);
        }
        known
    }
}

pub(super) struct Message<'a> {
    pub(super) topic: usize,
    pub(super) log_time: f64,
    pub(super) bytes: &'a [u8],
}

/// A bag that is read by loading some records, and then going through them.
#[cfg(any(feature = "mcap", feature = "rosbag1"))]
pub(super) trait Records: Send {
    const NAME: &str;

    /// The topic and log time of the next message among the loaded records.
    fn next_in_records(&mut self, topics: &mut Topics, log: &mut Log) -> Option<(usize, f64)>;

    /// Loads the next record that matters. Returns `false` at the end of the data.
    fn load(&mut self, log: &mut Log) -> Result<bool, Error>;

    fn message(&self) -> &[u8];
}

#[cfg(any(feature = "mcap", feature = "rosbag1"))]
impl<R: Records> Container for R {
    fn advance(
        &mut self,
        topics: &mut Topics,
        log: &mut Log,
    ) -> Result<Option<(usize, f64)>, Error> {
        loop {
            let found = self.next_in_records(topics, log);
            if found.is_some() || !self.load(log)? {
                return Ok(found);
            }
        }
    }

    fn bytes(&self) -> &[u8] {
        self.message()
    }

    fn name(&self) -> &'static str {
        R::NAME
    }
}

/// One bag file.
pub(super) trait Container: Send {
    /// Moves to the next message, and gives its topic and log time. Damage is logged and passed over.
    fn advance(
        &mut self,
        topics: &mut Topics,
        log: &mut Log,
    ) -> Result<Option<(usize, f64)>, Error>;

    /// The current message. It may be left empty if its topic is of no known kind.
    fn bytes(&self) -> &[u8];

    fn name(&self) -> &'static str;
}

pub(super) struct Messages {
    files: Vec<PathBuf>,
    next_file: usize,
    container: Option<Box<dyn Container>>,
    topics: Topics,
    name: &'static str,
    last_time: Option<f64>,
}

impl Messages {
    pub(super) fn new(files: Vec<PathBuf>) -> Self {
        Self {
            files,
            next_file: 0,
            container: None,
            topics: Topics::default(),
            name: "ROS bag",
            last_time: None,
        }
    }

    pub(super) fn topics(&self) -> &[Topic] {
        &self.topics.0
    }

    pub(super) fn first_file(&self) -> Option<&Path> {
        self.files.first().map(PathBuf::as_path)
    }

    pub(super) fn description(&self) -> String {
        match self.files.len() {
            1 => self.name.into(),
            parts => format!("{} in {parts} parts", self.name),
        }
    }

    pub(super) fn rewind(&mut self) {
        (self.next_file, self.container, self.last_time) = (0, None, None);
    }

    pub(super) fn next(&mut self, log: &mut Log) -> Result<Option<(&Topic, Message<'_>)>, Error> {
        let mut starts_part = false;
        let (topic, log_time) = loop {
            let step = match &mut self.container {
                Some(container) => container.advance(&mut self.topics, log),
                None => {
                    let Some(path) = self.files.get(self.next_file) else { return Ok(None) };
                    (self.next_file, starts_part) = (self.next_file + 1, true);
                    match open(path, &mut self.topics) {
                        Ok(container) => {
                            (self.name, self.container) = (container.name(), Some(container));
                            continue;
                        }
                        Err(error) => Err(error),
                    }
                }
            };
            match step {
                Ok(Some(found)) => break found,
                Ok(None) => {}
                Err(error @ (Error::FeatureDisabled { .. } | Error::Unsupported { .. }))
                    if self.last_time.is_none() =>
                {
                    return Err(error);
                }
                Err(error) => {
                    let error = error.with_input(self.files[self.next_file - 1].display());
                    log.damaged(format!("part of the bag cannot be read: {error}"));
                }
            }
            self.container = None;
        };
        if starts_part && self.last_time.is_some_and(|last| (log_time - last).abs() > MAX_PAUSE) {
            let part = self.files[self.next_file - 1].display();
            log.warn(
                "parts",
                format!(
                    "{part} does not follow on from the file before; their poses may not agree"
                ),
            );
        }
        self.last_time = Some(log_time);
        let bytes = self.container.as_ref().map_or(&[][..], |container| container.bytes());
        Ok(Some((&self.topics.0[topic], Message { topic, log_time, bytes })))
    }
}

fn open(path: &Path, topics: &mut Topics) -> Result<Box<dyn Container>, Error> {
    let mut input = Input::open(path)?;
    match Format::detect(&mut input)? {
        #[cfg(feature = "mcap")]
        Format::Bag(crate::format::BagFormat::Mcap) => {
            Ok(Box::new(super::mcap::Mcap::new(input, path, topics)))
        }
        #[cfg(feature = "rosbag1")]
        Format::Bag(crate::format::BagFormat::Rosbag1) => {
            Ok(Box::new(super::rosbag1::Rosbag1::new(input, path, topics)?))
        }
        #[cfg(feature = "rosbag2")]
        Format::Bag(crate::format::BagFormat::Sqlite) => {
            Ok(Box::new(super::rosbag2::Rosbag2::new(input, path, topics)?))
        }
        #[allow(unreachable_patterns, reason = "reached when a feature is off")]
        Format::Bag(format) => Err(format.disabled()),
        _ => Err(Error::malformed("this is not a bag")),
    }
}
