//! The text body of a PCD or PLY file.

use super::builder::Builder;
use crate::Error;
use crate::log::Log;
use crate::text::{Lines, excerpt, parse_number};

/// Reads up to `count` lines of `width` numbers each, passing over damaged ones.
pub(super) fn read_points(
    lines: &mut Lines,
    count: usize,
    width: usize,
    builder: &mut Builder,
    log: &mut Log,
) -> Result<(), Error> {
    let mut values = Vec::new();
    while builder.len() < count {
        let line = match lines.next_line() {
            Ok(Some(line)) if line.trim().is_empty() => continue,
            Ok(Some(line)) => line,
            // A compressed file that is cut short.
            Ok(None) | Err(Error::Io { .. }) => break,
            Err(error) => return Err(error),
        };
        values.clear();
        let mut words = line.split_whitespace();
        let unread =
            words.find(|word| parse_number(word).map(|value| values.push(value)).is_none());
        let problem = match unread {
            Some(word) => Some(format!("`{}` is not a number", excerpt(word))),
            None if values.len() < width => {
                Some(format!("{} values instead of {width}", values.len()))
            }
            None => None,
        };
        if !lines.terminated() && (problem.is_some() || builder.len() + 1 < count) {
            break;
        }
        if let Some(problem) = problem {
            log.damaged(format!("a point was skipped: {}", lines.error(problem)));
            values.clear();
        }
        builder.push(|field| values.get(field.offset).copied());
    }
    Ok(())
}
