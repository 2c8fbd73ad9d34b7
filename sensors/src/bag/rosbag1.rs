//! The ROS 1 bag format, version 2.0, read front to back so that an unindexed bag still opens.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::messages::{Records, Topics};
use super::unpack::unpack;
use crate::Error;
use crate::bytes::Cursor;
use crate::input::{Input, MAX_RECORD};
use crate::log::Log;

const MAGIC: &[u8] = b"#ROSBAG V2.0\n";
const MESSAGE: u8 = 2;
const BAG_HEADER: u8 = 3;
const CHUNK: u8 = 5;
const CONNECTION: u8 = 7;
/// Enough of any record to reach its data.
const HEAD: usize = 1024;

pub(super) struct Rosbag1 {
    input: Input,
    /// The records of the current compressed chunk, or one record from elsewhere.
    records: Vec<u8>,
    next: usize,
    message: Range<usize>,
    connections: BTreeMap<u32, usize>,
    /// Where the index starts; 0 if the recorder never finished.
    index: u64,
}

struct Head<'a> {
    op: u8,
    fields: &'a [u8],
    data: Range<usize>,
}

impl<'a> Head<'a> {
    fn parse(record: &'a [u8]) -> Option<Self> {
        let mut record = Cursor::little(record);
        let (fields, len) = (record.counted()?, record.u32()? as usize);
        let (&[op @ MESSAGE..=CONNECTION], start) = (field(fields, "op")?, fields.len() + 8) else {
            return None;
        };
        (len <= MAX_RECORD).then(|| Self { op, fields, data: start..start + len })
    }

    fn number(&self, name: &str) -> Cursor<'a> {
        Cursor::little(field(self.fields, name).unwrap_or_default())
    }
}

/// The value of `name` in a list of `name=value`.
fn field<'a>(fields: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut fields = Cursor::little(fields);
    let mut fields = std::iter::from_fn(|| fields.counted().filter(|field| !field.is_empty()));
    fields.find_map(|field| field.strip_prefix(name.as_bytes())?.strip_prefix(b"="))
}

impl Rosbag1 {
    pub(super) fn new(mut input: Input, path: &Path, topics: &mut Topics) -> Result<Self, Error> {
        if input.next(MAGIC.len()) != Some(MAGIC) {
            return Err(Error::unsupported("only version 2.0 of the ROS 1 bag format is read"));
        }
        let header = Head::parse(input.peek(HEAD)).filter(|head| head.op == BAG_HEADER);
        if header
            .as_ref()
            .and_then(|head| field(head.fields, "encryptor"))
            .is_some_and(|name| !name.ends_with(b"NoEncryptor"))
        {
            return Err(Error::unsupported("the bag is encrypted; run `rosbag decrypt`"));
        }
        let index = header.and_then(|head| head.number("index_pos").u64()).unwrap_or(0);
        // The index repeats the connections, in case the chunk that declares them is damaged.
        let mut records = Vec::new();
        if index > 0 && !input.is_unpacked() {
            let mut file = File::open(path)?;
            if file.seek(SeekFrom::Start(index)).is_ok() {
                file.take(4 << 20).read_to_end(&mut records).ok();
            }
        }
        let mut bag =
            Self { input, records, next: 0, message: 0..0, connections: BTreeMap::new(), index };
        while bag.next_in_records(topics, &mut Log::default()).is_some() {}
        Ok(bag)
    }

    fn load_chunk(&mut self, len: usize, log: &mut Log) -> Result<(), Error> {
        let start = self.input.position();
        let record = self.input.peek(len);
        let Some(head) = Head::parse(record) else { return Ok(()) };
        let size =
            head.number("size").u32().filter(|&size| size > 0).map_or(MAX_RECORD as u64, u64::from);
        let compression = field(head.fields, "compression").unwrap_or_default();
        match unpack(compression, &record[head.data.start..], size, &mut self.records) {
            Err(error @ Error::Unsupported { .. }) if compression.is_ascii() => return Err(error),
            // What precedes the cut is as it was written.
            Ok(false) if record.len() < len => log.truncated("a chunk"),
            Ok(true) => {}
            failed => {
                let cause = failed.err().map_or("it is damaged".into(), |error| error.to_string());
                log.damaged(format!("the chunk at byte {start} was skipped: {cause}"));
                self.records.clear();
            }
        }
        self.input.consume(len);
        Ok(())
    }

    fn recover(&mut self, log: &mut Log) -> bool {
        let start = self.input.position();
        self.input.seek_to(HEAD, |head| Head::parse(head).is_some());
        if self.input.at_end() {
            log.truncated(format!("the record at byte {start}"));
            return false;
        }
        log.damaged(format!(
            "the bag is damaged at byte {start}; reading went on at the next record"
        ));
        true
    }
}

impl Records for Rosbag1 {
    const NAME: &str = "ROS 1 bag";

    fn next_in_records(&mut self, topics: &mut Topics, log: &mut Log) -> Option<(usize, f64)> {
        while let Some(record) = self.records.get(self.next..).filter(|record| !record.is_empty()) {
            let Some(head) = Head::parse(record).filter(|head| head.data.end <= record.len())
            else {
                log.damaged("the rest of a damaged chunk was skipped");
                break;
            };
            self.message = self.next + head.data.start..self.next + head.data.end;
            self.next = self.message.end;
            let mut time = head.number("time");
            match (head.op, head.number("conn").u32()) {
                (CONNECTION, Some(id)) if self.connections.len() < 1 << 16 => {
                    let names = field(head.fields, "topic").zip(field(&record[head.data], "type"));
                    self.connections.extend(
                        names
                            .and_then(|(name, kind)| topics.intern(name, kind, b"ros1"))
                            .map(|topic| (id, topic)),
                    );
                }
                (MESSAGE, Some(id)) => match (self.connections.get(&id), time.u32(), time.u32()) {
                    (Some(&topic), Some(seconds), Some(nanoseconds)) => {
                        return Some((topic, f64::from(seconds) + f64::from(nanoseconds) * 1e-9));
                    }
                    _ => log.damaged("a message on an undeclared connection was skipped"),
                },
                _ => {}
            }
        }
        self.records.clear();
        self.next = 0;
        None
    }

    fn load(&mut self, log: &mut Log) -> Result<bool, Error> {
        let start = self.input.position();
        if self.input.at_end() {
            if self.index == 0 || start < self.index {
                log.truncated("its messages, before the index");
            }
            return Ok(false);
        }
        let Some(head) = Head::parse(self.input.peek(HEAD)) else { return Ok(self.recover(log)) };
        let (op, data) = (head.op, head.data.clone());
        match field(head.fields, "compression").filter(|_| op == CHUNK) {
            // The records of a plain chunk are read one by one, as if they stood outside it.
            Some(b"none") => self.input.consume(data.start),
            // The chunk being written has no length yet.
            Some(_) if data.is_empty() && self.index == 0 => self.load_chunk(MAX_RECORD, log)?,
            Some(_) => self.load_chunk(data.end, log)?,
            None => {
                // A damaged length shows in that no record follows.
                let ahead = self.input.peek(data.end + HEAD);
                let cut_soon_after = ahead.len() < data.end + HEAD;
                if !ahead
                    .get(data.end..)
                    .is_some_and(|after| cut_soon_after || Head::parse(after).is_some())
                {
                    return Ok(self.recover(log));
                }
                self.records.extend_from_slice(&ahead[..data.end]);
                self.input.consume(data.end);
            }
        }
        Ok(true)
    }

    fn message(&self) -> &[u8] {
        &self.records[self.message.clone()]
    }
}
