//! Rows of delimited text.

use std::collections::VecDeque;
use std::fmt::Display;
use std::path::Path;

use super::fields::{Fields, SPACES};
use super::layout::{Layout, is_comment, normalise};
use super::lines::MAX_LINE;
use super::{Lines, NOT_UNICODE, excerpt, number};
use crate::Error;

/// The layout is judged from this many lines, or from [`MAX_LINE`] bytes if that comes first.
const SAMPLE_LINES: usize = 200;

/// Streams the rows of a table of numbers and words.
///
/// The delimiter (comma, semicolon, tab, `|` or spaces) and the decimal mark are found from the
/// first 200 lines. Titles above the table, blank rows, `#` and `//` comments and repeats of the
/// header are passed over. Fields may be quoted.
///
/// Column names match whatever their case, punctuation or SI unit: `X (m)` is `x`. A column in
/// another unit, such as `X (mm)`, does not match, so that it is never read at the wrong scale.
///
/// ```
/// use clearway_sensors::text::{Lines, Table};
///
/// let file = "Run 3\r\nID;X (m)\r\nego;1,5\r\n;\r\ncar;?\r\n";
/// let mut table = Table::new(Lines::from_reader(file.as_bytes()), &["id", "x"])?;
/// let (id, x) = (table.column("id")?, table.column("x")?);
///
/// let row = table.next_row()?.unwrap();
/// assert_eq!((row.text(id)?, row.number(x)?), ("ego", 1.5));
/// let error = table.next_row()?.unwrap().number(x).unwrap_err();
/// assert_eq!(error.to_string(), "line 5, column 2: `?` is not a number (x)");
/// # Ok::<(), clearway_sensors::Error>(())
/// ```
#[derive(Debug)]
pub struct Table {
    lines: Lines,
    layout: Layout,
    /// The line above the first row, to show when the header was not recognised.
    line_above: Option<String>,
    /// Lines that were read to find the layout, with their numbers.
    pending: VecDeque<(u64, String)>,
    record: String,
    line: u64,
    fields: Fields,
}

impl Table {
    /// Opens a file; see [`Table::new`].
    ///
    /// # Errors
    /// When the file cannot be read.
    pub fn open(path: impl AsRef<Path>, names: &[&str]) -> Result<Self, Error> {
        Self::new(Lines::open(path)?, names)
    }

    /// Starts on a table. Its header is the line above the rows that holds the most of `names`.
    /// If none holds any, the table has no header and its columns go by position.
    ///
    /// # Errors
    /// When reading fails.
    pub fn new(mut lines: Lines, names: &[&str]) -> Result<Self, Error> {
        let (mut pending, mut size) = (VecDeque::new(), 0);
        while pending.len() < SAMPLE_LINES && size < MAX_LINE {
            let Some(line) = lines.next_line()?.map(String::from) else { break };
            size += line.len();
            if !(pending.is_empty() && line.trim().is_empty()) {
                pending.push_back((lines.line_number(), line));
            }
        }
        let sample: Vec<&str> = pending.iter().map(|(_, line)| line.as_str()).collect();
        let names: Vec<String> = names.iter().copied().map(normalise).collect();
        let layout = Layout::detect(&sample, &names);
        let preamble = pending.drain(..layout.preamble).map(|(_, line)| line);
        let line_above = preamble.rev().find(|line| line.contains(char::is_alphanumeric));
        let (record, fields) = Default::default();
        Ok(Self { lines, layout, line_above, pending, record, line: 0, fields })
    }

    /// Whether a header was found.
    pub fn has_header(&self) -> bool {
        !self.layout.header.is_empty()
    }

    /// The position of the column called `name`, from 0, if the header has one.
    ///
    /// # Errors
    /// When the header has it twice, or has it only in a unit that is not SI.
    pub fn find_column(&self, name: &str) -> Result<Option<usize>, Error> {
        let (name, header) = (normalise(name), &self.layout.header);
        let mut matches = (0..header.len()).filter(|&at| header[at] == name);
        let other_unit = header.iter().find(|found| found.starts_with(&format!("{name}(")));
        match (matches.next(), matches.next(), other_unit) {
            (_, Some(_), _) => Err(self.header_error(format!("two columns are called `{name}`"))),
            (None, _, Some(found)) => Err(self.header_error(format!(
                "the column `{found}` must be in metres, seconds or radians"
            ))),
            (column, ..) => Ok(column),
        }
    }

    /// The position of the column called `name`, from 0.
    ///
    /// # Errors
    /// When the header does not have it exactly once.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        self.find_column(name)?.ok_or_else(|| {
            let found = match &self.line_above {
                Some(line) => format!("the header is `{}`", excerpt(line)),
                None if self.pending.is_empty() && self.line == 0 => "the file is empty".into(),
                None => "there is no header line".into(),
            };
            self.header_error(format!("no column `{name}`: {found}"))
        })
    }

    /// The next row that is not blank, or `None` after the last.
    ///
    /// # Errors
    /// When reading fails, a quote is never closed, or a row has more fields than the header, as
    /// happens when a comma is both the delimiter and the decimal mark.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        loop {
            self.record.clear();
            let Some(line) = self.append_line()? else { return Ok(None) };
            self.line = line;
            if is_comment(&self.record) {
                continue;
            }
            self.split_record()?;
            if self.fields.len() > 0 && !self.repeats_header() {
                break;
            }
        }
        let (found, named) = (self.fields.len(), self.layout.header.len());
        if self.has_header() && found > named {
            let hint = match self.layout.delimiter {
                ',' => "; with decimal commas, separate the fields by semicolons",
                _ => "",
            };
            let problem = format!("{found} fields under a header of {named}{hint}");
            return Err(self.lines.error_at(self.line, None, problem));
        }
        if self.layout.decimal_mark.is_none() && self.layout.delimiter != ',' {
            self.layout.decimal_mark = self.fields.iter().find_map(|field| number::parse(field)?.1);
        }
        Ok(Some(Row { table: self }))
    }

    /// The line above the rows, if it was not taken for the header.
    pub(crate) fn title(&self) -> Option<&str> {
        self.line_above.as_deref().filter(|_| !self.has_header())
    }

    fn split_record(&mut self) -> Result<(), Error> {
        while !self.fields.split(&self.record, self.layout.delimiter) {
            // A quoted field goes on over line breaks, as far as the next quote.
            let mut from = self.record.len();
            while !self.record[from..].contains('"') {
                from = self.record.len();
                self.record.push('\n');
                if self.append_line()?.is_none() || self.record.len() > MAX_LINE / 16 {
                    return Err(self.lines.error_at(self.line, None, "a quote is never closed"));
                }
            }
        }
        Ok(())
    }

    fn repeats_header(&self) -> bool {
        let header = &self.layout.header;
        self.fields.len() == header.len()
            && !self.fields.iter().any(|field| field.parse::<f64>().is_ok())
            && self.fields.iter().zip(header).all(|(field, name)| normalise(field) == *name)
    }

    fn append_line(&mut self) -> Result<Option<u64>, Error> {
        if let Some((number, line)) = self.pending.pop_front() {
            self.record.push_str(&line);
            return Ok(Some(number));
        }
        let Some(line) = self.lines.next_line()? else { return Ok(None) };
        self.record.push_str(line);
        Ok(Some(self.lines.line_number()))
    }

    fn header_error(&self, problem: String) -> Error {
        Error::malformed(problem).with_input(self.lines.name())
    }
}

/// One row of a [`Table`]. Columns are counted from 0 here, and from 1 in messages.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    table: &'a Table,
}

impl<'a> Row<'a> {
    /// The line of the file that the row starts on, from 1.
    pub fn line_number(&self) -> u64 {
        self.table.line
    }

    /// The number of fields, up to the last one that is not empty.
    pub fn width(&self) -> usize {
        self.table.fields.len()
    }

    /// A field without quotes or surrounding spaces; empty if the row is too short.
    ///
    /// # Errors
    /// When it holds bytes of a legacy code page.
    pub fn text(&self, column: usize) -> Result<&'a str, Error> {
        let field = self.table.fields.get(column);
        if field.contains(char::REPLACEMENT_CHARACTER) {
            return Err(self.error(column, NOT_UNICODE));
        }
        Ok(field)
    }

    /// A finite number.
    ///
    /// # Errors
    /// When the field is anything else, or its mark may be separating thousands.
    pub fn number(&self, column: usize) -> Result<f64, Error> {
        let value = self.any_number(column)?;
        if value.is_finite() { Ok(value) } else { Err(self.is_not(column, "a finite number")) }
    }

    /// A whole number, which may be written as `7.0`.
    ///
    /// # Errors
    /// When the field is anything else.
    pub fn integer(&self, column: usize) -> Result<i64, Error> {
        self.table.fields.get(column).parse().or_else(|_| match self.number(column)? {
            value if value.fract() == 0.0 && value.abs() < 2f64.powi(53) => Ok(value as i64),
            _ => Err(self.is_not(column, "a whole number")),
        })
    }

    /// An error that names the file, this row's line, and a column.
    pub fn error(&self, column: usize, problem: impl Display) -> Error {
        self.table.lines.error_at(self.table.line, Some(column.saturating_add(1)), problem)
    }

    pub(crate) fn is_comma_separated(&self) -> bool {
        self.table.layout.delimiter == ','
    }

    /// Whether the row ends the file without a line ending.
    pub(crate) fn may_be_cut(&self) -> bool {
        self.table.pending.is_empty() && !self.table.lines.terminated()
    }

    /// A number, `nan` or `inf`.
    pub(crate) fn any_number(&self, column: usize) -> Result<f64, Error> {
        let (field, layout) = (self.table.fields.get(column), &self.table.layout);
        let (value, mark) = number::parse(field).ok_or_else(|| self.is_not(column, "a number"))?;
        let expected = layout.decimal_mark.unwrap_or('.');
        match mark {
            Some(mark) if mark != expected && number::may_be_thousands(field, mark) => {
                let problem = format!(
                    "`{field}` is ambiguous: is `{mark}` the decimal mark? Write all numbers with \
                     one decimal mark and no thousands separators"
                );
                Err(self.error(column, problem))
            }
            // Among decimal points and spaces, `1,2` may be two fields.
            Some(',') if expected == '.' && layout.delimiter == SPACES => {
                Err(self.is_not(column, "a number with a decimal point, as the others are"))
            }
            _ => Ok(value),
        }
    }

    fn is_not(&self, column: usize, expected: &str) -> Error {
        let name = self.table.layout.header.get(column).map(|name| format!(" ({name})"));
        let name = name.unwrap_or_default();
        match self.table.fields.get(column) {
            "" => self.error(column, format!("a number is missing{name}")),
            field => self.error(column, format!("`{}` is not {expected}{name}", excerpt(field))),
        }
    }
}
