//! The `.db3` storage of ROS 2 bags: a table of topics and a table of messages.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use super::messages::{Container, Topics};
use super::sqlite::Value::{Blob, Integer, Text};
use super::sqlite::{Database, Rows, columns};
use super::unpack::unpack;
use crate::input::{Input, MAX_RECORD};
use crate::log::Log;
use crate::{Error, zstd};

pub(super) struct Rosbag2 {
    database: Database,
    rows: Rows,
    topics: BTreeMap<i64, usize>,
    last_row: Option<u64>,
    payload: Vec<u8>,
    message: Vec<u8>,
}

impl Rosbag2 {
    pub(super) fn new(mut input: Input, path: &Path, known: &mut Topics) -> Result<Self, Error> {
        // Pages are read out of order, so a bag that is compressed as a whole is unpacked to disk.
        let file = if input.is_unpacked() {
            let mut file = tempfile::tempfile()?;
            match std::io::copy(&mut input, &mut file) {
                Err(error) if error.raw_os_error().is_some() => return Err(error.into()),
                _ => file, // Damaged data shows as missing pages.
            }
        } else {
            File::open(path)?
        };
        let mut database = Database::new(file, path)?;

        let mut roots = BTreeMap::new();
        let intact = for_each_row(&mut database, 1, |_, row| {
            if let Some([Text(b"table"), Text(name), _, Integer(root)]) = columns(row) {
                roots.insert(String::from_utf8_lossy(name).into_owned(), root as u32);
            }
        });
        let (Some(&topic_root), Some(&message_root)) = (roots.get("topics"), roots.get("messages"))
        else {
            return Err(match intact {
                true => Error::unsupported(
                    "this SQLite database is not a ROS 2 bag: it lacks the tables `topics` and `messages`",
                ),
                false => Error::malformed("the SQLite database is truncated or damaged"),
            });
        };
        let mut topics = BTreeMap::new();
        for_each_row(&mut database, topic_root, |id, row| {
            // Some tools leave the format empty.
            if let Some([_, Text(name), Text(kind), Text(b"cdr" | b"")]) = columns(row) {
                topics.extend(known.intern(name, kind, b"cdr").map(|topic| (id as i64, topic)));
            }
        });
        let (payload, message) = Default::default();
        Ok(Self {
            database,
            rows: Rows::new(message_root),
            topics,
            last_row: None,
            payload,
            message,
        })
    }
}

/// Returns whether the table was intact.
fn for_each_row(database: &mut Database, root: u32, mut visit: impl FnMut(u64, &[u8])) -> bool {
    let (mut rows, mut payload) = (Rows::new(root), Vec::new());
    while let Some(cell) = rows.next(database) {
        if let Some(cell) = cell
            && database.read_payload(&cell, &mut payload).is_some()
        {
            visit(cell.row_id, &payload);
        }
    }
    !rows.is_broken()
}

impl Container for Rosbag2 {
    fn advance(
        &mut self,
        known: &mut Topics,
        log: &mut Log,
    ) -> Result<Option<(usize, f64)>, Error> {
        const DAMAGED: &str =
            "the bag is truncated or damaged; the messages that are whole were read";
        while let Some(cell) = self.rows.next(&mut self.database) {
            let row = cell.and_then(|cell| Some((columns(cell.local)?, cell)));
            let Some(([_, Integer(topic), Integer(time), Blob(_)], cell)) = row else {
                if !self.rows.is_broken() {
                    log.damaged(DAMAGED);
                }
                continue;
            };
            let Some(&topic) = self.topics.get(&topic) else { continue };
            let repeated = Some(cell.row_id) <= self.last_row;
            let (row_id, wanted) = (cell.row_id, known.0[topic].kind.is_some());
            let whole = !wanted || self.database.read_payload(&cell, &mut self.payload).is_some();
            if repeated && self.rows.is_broken() {
                continue;
            }
            self.last_row = Some(row_id);
            self.message.clear();
            let intact = match columns(&self.payload).filter(|_| wanted && whole) {
                Some([_, _, _, Blob(bytes)]) => {
                    let compression: &[u8] =
                        if bytes.starts_with(&zstd::MAGIC) { b"zstd" } else { b"" };
                    unpack(compression, bytes, MAX_RECORD as u64, &mut self.message)?
                }
                _ => !wanted,
            };
            if intact {
                return Ok(Some((topic, time as f64 * 1e-9)));
            }
            log.damaged(DAMAGED);
        }
        if self.rows.is_broken() {
            log.damaged(DAMAGED);
        }
        Ok(None)
    }

    fn bytes(&self) -> &[u8] {
        &self.message
    }

    fn name(&self) -> &'static str {
        "ROS 2 bag"
    }
}
