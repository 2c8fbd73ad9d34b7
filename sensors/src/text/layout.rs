//! Working out a table's delimiter, header and decimal mark from its first lines.

use super::fields::{Fields, SPACES};
use super::number;

/// In order of preference when they explain the lines equally well.
const DELIMITERS: [char; 5] = [';', '\t', ',', '|', SPACES];

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) delimiter: char,
    /// Normalised column names; empty if there is no header.
    pub(super) header: Vec<String>,
    /// How many of the lines come before the first row.
    pub(super) preamble: usize,
    /// The decimal mark, if the lines show it beyond doubt.
    pub(super) decimal_mark: Option<char>,
}

impl Layout {
    /// `names` are normalised column names, by which the header is known.
    pub(super) fn detect(lines: &[&str], names: &[String]) -> Self {
        let known = |fields: &Fields| {
            fields.iter().filter(|field| names.contains(&normalise(field))).count()
        };
        let explained = |&delimiter: &char| -> usize {
            split_all(lines, delimiter).map(|fields| numbers(&fields) + known(&fields)).sum()
        };
        let delimiter = DELIMITERS.into_iter().rev().max_by_key(explained).unwrap_or(',');
        let records: Vec<Fields> = split_all(lines, delimiter).collect();

        let rows =
            || records.iter().zip(lines).map(|(row, line)| (!is_comment(line)).then_some(row));
        let mut counts: Vec<usize> = rows().flatten().map(numbers).filter(|&n| n > 0).collect();
        counts.sort_unstable();
        let usual = counts.get(counts.len() / 2).copied().unwrap_or(1);
        // A title may hold a number, and a first row may have a damaged field.
        let is_row = |row: &Fields| {
            let starts_with_number = number::parse(row.get(0)).is_some();
            numbers(row) >= usual
                || (numbers(row) * 2 > usual && (starts_with_number || delimiter != SPACES))
                || (starts_with_number && row.len() > 1 && delimiter != SPACES)
        };
        let first_row = rows().position(|row| row.is_some_and(is_row)).unwrap_or(lines.len());
        let width = records.get(first_row).map_or(0, Fields::len);

        // A comment that only mentions a column is no header.
        let header = (0..first_row)
            .filter(|&at| known(&records[at]) > 0)
            .filter(|&at| {
                let prose = delimiter == SPACES || is_comment(lines[at]);
                !prose || records[at].len() == width || known(&records[at]) == records[at].len()
            })
            .max_by_key(|&at| known(&records[at]));
        let preamble = header.map_or(first_row, |at| at + 1);

        let decimal_mark =
            rows().skip(preamble).flatten().flat_map(Fields::iter).find_map(|field| {
                number::parse(field)?.1.filter(|&mark| !number::may_be_thousands(field, mark))
            });
        let header = header.map_or(Vec::new(), |at| records[at].iter().map(normalise).collect());
        Self { delimiter, header, preamble, decimal_mark }
    }
}

/// A spreadsheet's error value, such as `#N/A` or `#DIV/0!`, starts a row and not a comment.
pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let Some(rest) = line.strip_prefix('#') else { return line.starts_with("//") };
    let word = rest.split(DELIMITERS).next().unwrap_or_default();
    let is_error = word.ends_with(['!', '?'])
        && word.contains(char::is_uppercase)
        && !word.contains(char::is_lowercase);
    let too_narrow = word.len() > 1 && rest.trim_start_matches('#').starts_with([',', ';', '\t']);
    !(is_error || too_narrow || ["N/A", "NV", "N/D", "N/B"].contains(&word))
}

/// A column name in lower case, with `_` between its words and a unit in brackets kept apart:
/// `Point X (m)` is `point_x(m)`. SI units are dropped, as they are what callers expect.
pub(super) fn normalise(name: &str) -> String {
    let name = name.to_lowercase();
    let (name, unit) = name.split_once(['(', '[']).unwrap_or((&name, ""));
    let words: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    match unit.trim_end_matches([')', ']']).trim() {
        "" | "-" | "m" | "s" | "sec" | "rad" | "m/s" | "rad/s" => words.join("_"),
        unit => format!("{}({unit})", words.join("_")),
    }
}

fn numbers(fields: &Fields) -> usize {
    fields.iter().filter(|field| number::parse(field).is_some()).count()
}

/// Comment signs are dropped, since NumPy and CloudCompare write the header as a comment.
fn split_all(lines: &[&str], delimiter: char) -> impl Iterator<Item = Fields> {
    lines.iter().map(move |line| {
        let mut fields = Fields::default();
        let text = if is_comment(line) { line.trim_start_matches([' ', '#', '/']) } else { line };
        fields.split(text, delimiter);
        fields
    })
}
