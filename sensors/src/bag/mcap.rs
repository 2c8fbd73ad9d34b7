//! The MCAP container, read front to back so that a file without its index still opens.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::messages::{Records, Topic, Topics};
use super::unpack::unpack;
use crate::bytes::Cursor;
use crate::input::{Input, MAX_RECORD};
use crate::log::Log;
use crate::ros::Encoding;
use crate::{Error, zstd};

const MAGIC: &[u8] = b"\x89MCAP0\r\n";
const FOOTER: u8 = 0x02;
const SCHEMA: u8 = 0x03;
const CHANNEL: u8 = 0x04;
const MESSAGE: u8 = 0x05;
const CHUNK: u8 = 0x06;
const DATA_END: u8 = 0x0f;
/// The opcode and the length.
const PREFIX: usize = 9;
/// Enough of a chunk record to reach its data.
const CHUNK_HEAD: usize = PREFIX + 64;

pub(super) struct Mcap {
    input: Input,
    /// The records of the current chunk, or one record from outside any.
    records: Vec<u8>,
    next: usize,
    message: Range<usize>,
    /// The current message, if it was compressed by itself.
    unpacked: Option<Vec<u8>>,
    schemas: BTreeMap<u16, Vec<u8>>,
    channels: BTreeMap<u16, usize>,
}

struct ChunkHead<'a> {
    unpacked_len: u64,
    crc: u32,
    compression: &'a [u8],
    data: Range<usize>,
}

impl<'a> ChunkHead<'a> {
    /// `None` unless the record's two lengths agree.
    fn parse(record: &'a [u8]) -> Option<Self> {
        let mut fields = Cursor::little(record);
        let (opcode, len, _times) = (fields.u8()?, fields.u64()?, fields.take(16)?);
        let (unpacked_len, crc, compression, data_len) =
            (fields.u64()?, fields.u32()?, fields.counted()?, fields.u64()?);
        let start = record.len() - fields.rest().len();
        let consistent = opcode == CHUNK
            && data_len <= MAX_RECORD as u64
            && len == data_len + (start - PREFIX) as u64;
        consistent.then(|| Self {
            unpacked_len,
            crc,
            compression,
            data: start..start + data_len as usize,
        })
    }
}

impl Mcap {
    pub(super) fn new(mut input: Input, path: &Path, topics: &mut Topics) -> Self {
        input.skip(MAGIC.len() as u64);
        // The summary repeats the channels, in case the chunk that declares them is damaged.
        let records = summary(path).unwrap_or_default();
        let mut mcap = Self {
            input,
            records,
            next: 0,
            message: 0..0,
            unpacked: None,
            schemas: BTreeMap::new(),
            channels: BTreeMap::new(),
        };
        while mcap.next_in_records(topics, &mut Log::default()).is_some() {}
        mcap
    }

    /// `ros2 bag` can compress each message. CDR never starts as zstd does. False if it is damaged.
    fn unpack_message(&mut self, topic: &Topic) -> bool {
        let (bytes, spare) = (&self.records[self.message.clone()], self.unpacked.take());
        let is_read = topic.kind.is_some() && topic.encoding == Some(Encoding::Cdr);
        if !(is_read && bytes.starts_with(&zstd::MAGIC)) {
            return true;
        }
        let unpacked = self.unpacked.insert(spare.unwrap_or_default());
        unpack(b"zstd", bytes, MAX_RECORD as u64, unpacked).is_ok_and(|whole| whole)
    }

    fn load_chunk(&mut self, len: usize, log: &mut Log) -> Result<(), Error> {
        let start = self.input.position();
        let record = self.input.peek(len);
        if let Some(chunk) = ChunkHead::parse(record) {
            let unpacked = unpack(
                chunk.compression,
                &record[chunk.data.start..],
                chunk.unpacked_len,
                &mut self.records,
            );
            let mut crc = flate2::Crc::new();
            crc.update(&self.records);
            match unpacked {
                Err(error @ Error::Unsupported { .. }) if chunk.compression.is_ascii() => {
                    return Err(error);
                }
                // What precedes the cut is as it was written.
                Ok(_) if record.len() < len => log.truncated("a chunk"),
                Ok(true)
                    if self.records.len() as u64 == chunk.unpacked_len
                        && [0, crc.sum()].contains(&chunk.crc) => {}
                failed => {
                    let cause =
                        failed.err().map_or("it is damaged".into(), |error| error.to_string());
                    log.damaged(format!("the chunk at byte {start} was skipped: {cause}"));
                    self.records.clear();
                }
            }
        }
        self.input.consume(len);
        Ok(())
    }
}

impl Records for Mcap {
    const NAME: &str = "MCAP bag";

    fn next_in_records(&mut self, topics: &mut Topics, log: &mut Log) -> Option<(usize, f64)> {
        while self.next < self.records.len() {
            let mut record = Cursor::little(&self.records).at(self.next);
            let Some((opcode, body)) =
                record.u8().zip(record.u64().and_then(|len| record.take(len.try_into().ok()?)))
            else {
                log.damaged("the rest of a damaged chunk was skipped");
                break;
            };
            self.next += PREFIX + body.len();
            let mut fields = Cursor::little(body);
            match (opcode, fields.u16()) {
                (SCHEMA, Some(id)) => self.schemas.extend(
                    fields.counted().map(|name| (id, name[..name.len().min(256)].to_vec())),
                ),
                (CHANNEL, Some(id)) => {
                    let schema = fields
                        .u16()
                        .and_then(|schema| self.schemas.get(&schema))
                        .map_or(&[][..], |name| name);
                    let names = fields.counted().zip(fields.counted());
                    self.channels.extend(
                        names
                            .and_then(|(topic, encoding)| topics.intern(topic, schema, encoding))
                            .map(|topic| (id, topic)),
                    );
                }
                (MESSAGE, Some(id)) => {
                    match (self.channels.get(&id), fields.at(4).u64(), fields.take(20)) {
                        (Some(&topic), Some(log_time), Some(_)) => {
                            self.message = self.next - fields.rest().len()..self.next;
                            if self.unpack_message(&topics.0[topic]) {
                                return Some((topic, log_time as f64 * 1e-9));
                            }
                            log.damaged("a compressed message is damaged and was skipped");
                        }
                        _ => log.damaged("a message on an undeclared channel was skipped"),
                    }
                }
                _ => {}
            }
        }
        self.records.clear();
        self.next = 0;
        None
    }

    fn load(&mut self, log: &mut Log) -> Result<bool, Error> {
        let head = self.input.peek(CHUNK_HEAD);
        if let Some(chunk) = ChunkHead::parse(head) {
            let len = chunk.data.end;
            return self.load_chunk(len, log).map(|()| true);
        }
        let mut prefix = Cursor::little(head);
        match prefix.u8().zip(prefix.u64().filter(|&len| len <= MAX_RECORD as u64)) {
            Some((DATA_END, 4) | (FOOTER, 20)) => return Ok(false),
            Some((SCHEMA | CHANNEL | MESSAGE, len)) => {
                if let Some(record) = self.input.next(PREFIX + len as usize) {
                    self.records.extend_from_slice(record);
                    return Ok(true);
                }
            }
            // Records of no use here. A length that leads to no further record is damaged.
            Some((1 | 7..=0x0e | 0x80.., len)) => {
                let len = PREFIX + len as usize;
                if let Some(1..=DATA_END | 0x80..) = self.input.peek(len + 1).get(len) {
                    self.input.consume(len);
                    return Ok(true);
                }
            }
            _ => {}
        }
        let start = self.input.position();
        self.input.seek_to(CHUNK_HEAD, |head| ChunkHead::parse(head).is_some());
        if self.input.at_end() {
            log.truncated(format!("the record at byte {start}"));
            return Ok(false);
        }
        log.damaged(format!(
            "the bag is damaged at byte {start}; reading went on at the next chunk"
        ));
        Ok(true)
    }

    fn message(&self) -> &[u8] {
        self.unpacked.as_deref().unwrap_or(&self.records[self.message.clone()])
    }
}

/// The start of the summary section, where the schemas and channels are.
fn summary(path: &Path) -> Option<Vec<u8>> {
    let (mut file, mut footer, mut records) = (File::open(path).ok()?, [0; 28], Vec::new());
    file.seek(SeekFrom::End(-28)).and_then(|_| file.read_exact(&mut footer)).ok()?;
    let start =
        Cursor::little(&footer).u64().filter(|&start| start > 0 && footer.ends_with(MAGIC))?;
    file.seek(SeekFrom::Start(start))
        .and_then(|_| file.take(4 << 20).read_to_end(&mut records))
        .ok()?;
    Some(records)
}
