//! The vertices of a PLY file, in text or in either byte order.

use super::ascii;
use super::builder::{Field, Layout, Scalar, check_points};
use crate::bytes::Cursor;
use crate::input::Input;
use crate::log::Log;
use crate::text::{Lines, excerpt};
use crate::{Error, Scan};

/// The most elements, and the most properties of one.
const MAX_DECLARATIONS: usize = 4096;

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

struct Property {
    name: String,
    scalar: Scalar,
    /// For a list, the type of its length.
    length: Option<Scalar>,
}

#[derive(Default)]
struct Header {
    /// `None` for text.
    big_endian: Option<bool>,
    has_format: bool,
    elements: Vec<Element>,
}

pub(super) fn read(input: Input, scan: &mut Scan, log: &mut Log) -> Result<(), Error> {
    let mut lines = Lines::from_input(input);
    let Header { big_endian, elements, .. } = Header::read(&mut lines)?;
    let at = elements.iter().position(|element| element.name.eq_ignore_ascii_case("vertex"));
    let (before, vertices) = at
        .map(|at| (&elements[..at], &elements[at]))
        .ok_or_else(|| Error::no_scans("the PLY file has no `vertex` element"))?;
    let count = check_points(vertices.count)?;

    let (mut layout, mut len) = (Layout::default(), 0);
    let fixed = vertices.properties.iter().take_while(|property| property.length.is_none());
    for &Property { ref name, scalar, .. } in fixed.clone() {
        layout.add(name, Field { offset: len, scalar });
        len += if big_endian.is_some() { scalar.size() } else { 1 };
    }
    let from_first_list = &vertices.properties[fixed.count()..];
    let mut builder = layout.builder(scan)?;

    let rows_before = before.iter().filter(|element| !element.properties.is_empty());
    let mut rows_before = rows_before.flat_map(|element| (0..element.count).map(move |_| element));
    if let Some(big_endian) = big_endian {
        let input = lines.input();
        let mut intact = rows_before.all(|element| skip(input, &element.properties, big_endian));
        while let Some(record) =
            (intact && builder.len() < count).then(|| input.next(len)).flatten()
        {
            builder.push(|field| field.read(Cursor::new(record, big_endian)));
            intact = skip(input, from_first_list, big_endian);
        }
    } else {
        while rows_before.next().is_some() && lines.next_line()?.is_some() {}
        ascii::read_points(&mut lines, count, len, &mut builder, log)?;
    }
    let found = builder.len();
    builder.finish(log);
    if found < count {
        scan.partial = true;
        log.truncated(format!("its vertices, after {found} of {count}"));
    }
    Ok(())
}

/// Passes over binary properties. Returns whether they were all there.
fn skip(input: &mut Input, properties: &[Property], big_endian: bool) -> bool {
    properties.iter().all(|property| {
        let count = property.length.map_or(Some(1.0), |length| {
            length.read(Cursor::new(input.next(length.size())?, big_endian))
        });
        count.is_some_and(|count| input.skip((count * property.scalar.size() as f64) as u64))
    })
}

impl Header {
    fn read(lines: &mut Lines) -> Result<Self, Error> {
        let mut header = Self::default();
        loop {
            let Some(line) = lines.next_line()? else {
                return Err(Error::malformed("the PLY header is truncated: it has no end_header"));
            };
            let lower = line.to_ascii_lowercase();
            let words: Vec<&str> = lower.split_whitespace().collect();
            if words == ["end_header"] && header.has_format {
                return Ok(header);
            } else if header.parse_line(&words).is_none() {
                let problem = format!("`{}` is not valid here in a PLY header", excerpt(line));
                return Err(lines.error(problem));
            }
        }
    }

    fn parse_line(&mut self, words: &[&str]) -> Option<()> {
        let (name, scalar, length) = match *words {
            ["format", format, ..] => {
                let formats = [
                    ("ascii", None),
                    ("binary_little_endian", Some(false)),
                    ("binary_big_endian", Some(true)),
                ];
                self.big_endian = formats.iter().find(|known| known.0 == format)?.1;
                self.has_format = true;
                return Some(());
            }
            ["element", name, count] if self.elements.len() < MAX_DECLARATIONS => {
                self.elements.push(Element {
                    name: excerpt(name),
                    count: count.parse().ok()?,
                    properties: Vec::new(),
                });
                return Some(());
            }
            ["property", "list", length, kind, name, ..] => {
                (name, scalar(kind)?, Some(scalar(length)?))
            }
            ["property", kind, name, ..] => (name, scalar(kind)?, None),
            ["property" | "element" | "end_header", ..] => return None,
            _ => return Some(()),
        };
        let properties = &mut self.elements.last_mut()?.properties;
        (properties.len() < MAX_DECLARATIONS)
            .then(|| properties.push(Property { name: excerpt(name), scalar, length }))
    }
}

fn scalar(name: &str) -> Option<Scalar> {
    Some(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "int64" => Scalar::I64,
        "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return None,
    })
}
