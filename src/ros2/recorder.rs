//! Messages into an MCAP file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use mcap::records::MessageHeader;
use mcap::{McapError, WriteOptions, Writer};
use tempfile::TempPath;

use super::definitions::definition;
use super::{Error, Message};

/// Writes messages to an indexed, uncompressed MCAP file for Foxglove and `ros2 bag`.
///
/// The file takes its name at [`finish`](Self::finish). Until then an older one stays whole, and
/// dropping the recorder discards what it wrote.
pub struct Recorder {
    path: PathBuf,
    writer: Writer<BufWriter<File>>,
    draft: TempPath,
    /// By topic and type, the header of the last message.
    channels: BTreeMap<(String, &'static str), MessageHeader>,
    log_time: u64,
}

impl Recorder {
    /// Starts a recording.
    ///
    /// # Errors
    /// If `path` is a folder, or its folder cannot be written to.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let start = || {
            let path = std::path::absolute(&path)?;
            let (file, draft) = crate::file::draft(&path)?.into_parts();
            let options = WriteOptions::new().profile("ros2").library("clearway");
            let writer = options.create(BufWriter::new(file)).map_err(cause)?;
            Ok(Self { path, writer, draft, channels: BTreeMap::new(), log_time: 0 })
        };
        start().map_err(|cause| Error::Io { path: path.as_ref().into(), cause })
    }

    /// Adds messages. Each is logged at its stamp, or at the time of the one before if that is
    /// later, so that they play back in the order written.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&mut self, messages: &[Message]) -> Result<(), Error> {
        let written = messages.iter().try_for_each(|message| self.add(message));
        written.map_err(|error| Error::Io { path: self.path.clone(), cause: cause(error) })
    }

    /// Writes the index and gives the file its name.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn finish(self) -> Result<(), Error> {
        let Self { path, mut writer, draft, .. } = self;
        let close = || {
            writer.finish().map_err(cause)?;
            writer.into_inner().into_inner()?.sync_all()?;
            Ok(draft.persist(&path)?)
        };
        close().map_err(|cause| Error::Io { path, cause })
    }

    fn add(&mut self, message: &Message) -> Result<(), McapError> {
        let (topic, type_name) = (message.topic(), message.type_name());
        let key = (topic.to_owned(), type_name);
        let (channel_id, sequence) = match self.channels.get(&key) {
            Some(last) => (last.channel_id, last.sequence.wrapping_add(1)),
            None => {
                let text = definition(type_name);
                let schema = self.writer.add_schema(type_name, "ros2msg", text.as_bytes())?;
                (self.writer.add_channel(schema, topic, "cdr", &BTreeMap::new())?, 0)
            }
        };
        let publish_time = message.stamp.nanoseconds();
        self.log_time = self.log_time.max(publish_time);
        let header = MessageHeader { channel_id, sequence, log_time: self.log_time, publish_time };
        self.writer.write_to_known_channel(&header, message.data())?;
        self.channels.insert(key, header);
        Ok(())
    }
}

impl std::fmt::Debug for Recorder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recorder").field("path", &self.path).finish_non_exhaustive()
    }
}

fn cause(error: McapError) -> io::Error {
    match error {
        McapError::Io(cause) => cause,
        other => io::Error::other(other.to_string()),
    }
}
