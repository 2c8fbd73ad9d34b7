//! The rows of a table in an SQLite 3 file.
//!
//! The pages are read directly, since SQLite itself refuses a truncated file, and bags from a robot
//! that lost power are just that.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use crate::Error;
use crate::bytes::Cursor;
use crate::input::MAX_RECORD;

const INTERIOR: u8 = 0x05;
const LEAF: u8 = 0x0d;
const MAX_DEPTH: usize = 32;

pub(super) struct Database {
    file: File,
    page_len: usize,
    /// The part of a page that is not reserved.
    usable: usize,
    page_count: u32,
    /// The write-ahead log that an interrupted recorder leaves, and where each page is in it.
    journal: Option<(File, BTreeMap<u32, u64>)>,
    overflow_page: Vec<u8>,
}

impl Database {
    pub(super) fn new(mut file: File, path: &Path) -> Result<Self, Error> {
        let mut header = [0; 21];
        file.rewind().and_then(|()| file.read_exact(&mut header))?;
        let page_len = match u16::from_be_bytes([header[16], header[17]]) {
            1 => 1 << 16,
            len if len >= 512 && len.is_power_of_two() => usize::from(len),
            _ => return Err(Error::malformed("the SQLite header is damaged")),
        };
        let journal = read_journal(path, page_len);
        let journaled = journal.as_ref().map_or(0, |(_, pages)| pages.len() as u64);
        let page_count =
            (file.metadata()?.len() / page_len as u64 + journaled).try_into().unwrap_or(u32::MAX);
        Ok(Self {
            file,
            page_len,
            usable: page_len - usize::from(header[20]),
            page_count,
            journal,
            overflow_page: Vec::new(),
        })
    }

    fn read_page(&mut self, number: u32, page: &mut Vec<u8>) -> Option<()> {
        let journaled =
            self.journal.as_mut().and_then(|(file, pages)| Some((file, *pages.get(&number)?)));
        let (file, offset) = journaled
            .unwrap_or((&mut self.file, u64::from(number.checked_sub(1)?) * self.page_len as u64));
        page.resize(self.usable, 0);
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(page)).ok()
    }

    /// Replaces `payload` with the whole of a row, following its overflow pages.
    pub(super) fn read_payload(&mut self, cell: &Cell, payload: &mut Vec<u8>) -> Option<()> {
        cell.local.clone_into(payload);
        let (mut next, mut page) = (cell.overflow, std::mem::take(&mut self.overflow_page));
        let possible =
            cell.len <= MAX_RECORD && cell.len / self.page_len <= self.page_count as usize;
        while possible && payload.len() < cell.len && self.read_page(next, &mut page).is_some() {
            next = Cursor::big(&page).u32()?;
            payload.extend_from_slice(&page[4..page.len().min(4 + cell.len - payload.len())]);
        }
        self.overflow_page = page;
        (payload.len() == cell.len).then_some(())
    }
}

/// The committed frames of `FILE-wal`.
fn read_journal(database: &Path, page_len: usize) -> Option<(File, BTreeMap<u32, u64>)> {
    let mut name = database.as_os_str().to_owned();
    name.push("-wal");
    let mut file = BufReader::new(File::open(name).ok()?);
    let (mut header, mut frame) = ([0; 32], vec![0; 24 + page_len]);
    file.read_exact(&mut header).ok()?;
    let (mut committed, mut pending, mut offset) = (BTreeMap::new(), Vec::new(), 32 + 24);
    // Frames left over from before the log was restarted have another salt.
    while file.read_exact(&mut frame).is_ok() && frame[8..16] == header[16..24] {
        pending.push((Cursor::big(&frame).u32()?, offset));
        if frame[4..8] != [0; 4] {
            committed.extend(pending.drain(..));
        }
        offset += frame.len() as u64;
    }
    Some((file.into_inner(), committed))
}

/// A row, as far as its own page holds it.
pub(super) struct Cell<'a> {
    pub(super) row_id: u64,
    pub(super) local: &'a [u8],
    len: usize,
    overflow: u32,
}

/// Walks a table's tree in row order.
pub(super) struct Rows {
    /// The pages from the root down: their bytes, where their header is, and the next cell.
    path: Vec<(Vec<u8>, usize, usize)>,
    spare: Vec<Vec<u8>>,
    to_enter: Option<u32>,
    visits: u32,
    /// Once the tree is broken, every page of the file is tried in turn; this was the last.
    swept: Option<u32>,
}

impl Rows {
    pub(super) fn new(root: u32) -> Self {
        Self { path: Vec::new(), spare: Vec::new(), to_enter: Some(root), visits: 0, swept: None }
    }

    /// Whether the tree is broken. Rows then repeat, and come from other tables too.
    pub(super) fn is_broken(&self) -> bool {
        self.swept.is_some()
    }

    /// The next row; `Some(None)` for a damaged one.
    pub(super) fn next(&mut self, database: &mut Database) -> Option<Option<Cell<'_>>> {
        loop {
            if let Some(number) = self.to_enter.take()
                && self.enter(number, database).is_none()
                && self.swept.is_none()
            {
                self.path.clear();
                self.swept = Some(1);
            }
            let Some((page, header, next)) = self.path.last_mut() else {
                let swept = self.swept.as_mut().filter(|swept| **swept < database.page_count)?;
                *swept += 1;
                self.to_enter = Some(*swept);
                continue;
            };
            let (bytes, index) = (Cursor::big(page), *next);
            let count = usize::from(bytes.at(*header + 3).u16()?);
            let offset = |table: usize| {
                bytes.at(*header + table + 2 * index).u16().map_or(usize::MAX, usize::from)
            };
            *next += 1;
            match page[*header] {
                LEAF if index < count.min(page.len() / 2) => {
                    let offset = offset(8);
                    return Some(self.path.last().and_then(|(page, ..)| cell(page, offset)));
                }
                INTERIOR if index < count => self.to_enter = bytes.at(offset(12)).u32().or(Some(0)),
                INTERIOR if index == count => self.to_enter = bytes.at(*header + 8).u32(),
                _ => self.spare.extend(self.path.pop().map(|(page, ..)| page)),
            }
        }
    }

    fn enter(&mut self, number: u32, database: &mut Database) -> Option<()> {
        let mut page = self.spare.pop().unwrap_or_default();
        database.read_page(number, &mut page)?;
        let header = if number == 1 { 100 } else { 0 };
        self.visits = self.visits.saturating_add(1);
        // A tree with more pages than the file has a cycle.
        let in_tree = self.swept.is_none()
            && self.visits <= database.page_count
            && self.path.len() < MAX_DEPTH;
        let fits = if self.is_broken() {
            page[header] == LEAF
        } else {
            in_tree && [LEAF, INTERIOR].contains(&page[header])
        };
        fits.then(|| self.path.push((page, header, 0)))
    }
}

fn cell(page: &[u8], offset: usize) -> Option<Cell<'_>> {
    let mut bytes = Cursor::big(page).at(offset);
    let (len, row_id) = (usize::try_from(varint(&mut bytes)?).ok()?, varint(&mut bytes)?);
    // How much of a long row stays on the page is fixed by the file format.
    let (most, least) = (page.len() - 35, (page.len() - 12) * 32 / 255 - 23);
    let local = if len <= most {
        len
    } else {
        Some(least + (len - least) % (page.len() - 4)).filter(|&kept| kept <= most).unwrap_or(least)
    };
    Some(Cell {
        row_id,
        len,
        local: bytes.take(local)?,
        overflow: if local < len { bytes.u32()? } else { 0 },
    })
}

fn varint(bytes: &mut Cursor) -> Option<u64> {
    let mut value = 0;
    for _ in 0..8 {
        let byte = bytes.u8()?;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
    }
    Some(value << 8 | u64::from(bytes.u8()?))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Integer(i64),
    Text(&'a [u8]),
    /// May be cut short, if the payload is.
    Blob(&'a [u8]),
    Other,
}

/// The first `N` columns of a row.
pub(super) fn columns<const N: usize>(payload: &[u8]) -> Option<[Value<'_>; N]> {
    let mut types = Cursor::big(payload);
    let header_len = usize::try_from(varint(&mut types)?).ok()?;
    let mut types = Cursor::big(payload.get(payload.len() - types.rest().len()..header_len)?);
    let (mut body, mut values) = (Cursor::big(payload).at(header_len), [Value::Other; N]);
    for value in &mut values {
        *value = match usize::try_from(varint(&mut types)?).ok()? {
            kind @ 1..=6 => {
                let bytes = body.take([1, 2, 3, 4, 6, 8][kind - 1])?;
                Value::Integer(
                    bytes[1..].iter().fold(bytes[0].cast_signed().into(), |high, &low| {
                        high << 8 | i64::from(low)
                    }),
                )
            }
            7 => body.take(8).map(|_| Value::Other)?,
            kind @ (8 | 9) => Value::Integer(kind as i64 - 8),
            kind @ 12.. if kind % 2 == 0 => {
                Value::Blob(body.take(((kind - 12) / 2).min(body.rest().len()))?)
            }
            kind @ 12.. => Value::Text(body.take((kind - 13) / 2)?),
            _ => Value::Other,
        };
    }
    Some(values)
}
