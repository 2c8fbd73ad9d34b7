//! The Point Cloud Library's PCD format, in its `ascii`, `binary` and `binary_compressed` encodings.

use nalgebra::Isometry3;

use super::builder::{Builder, Field, Layout, Scalar, centroid, check_points, move_origin};
use super::{ascii, lzf};
use crate::bytes::Cursor;
use crate::geometry::from_quaternion;
use crate::input::{Input, MAX_RECORD};
use crate::log::Log;
use crate::text::{Lines, excerpt, parse_number};
use crate::{Error, Scan};

/// The longest record, in bytes. Feature descriptors take a few thousand.
const MAX_POINT_LEN: usize = 1 << 16;

#[derive(Default)]
struct Header {
    names: Vec<String>,
    sizes: Vec<u32>,
    types: Vec<String>,
    counts: Vec<u32>,
    width: Option<u32>,
    height: Option<u32>,
    points: Option<u32>,
    viewpoint: Option<Isometry3<f64>>,
    encoding: String,
}

pub(super) fn read(input: Input, scan: &mut Scan, log: &mut Log) -> Result<(), Error> {
    let mut lines = Lines::from_input(input);
    let header = Header::read(&mut lines)?;
    let grid = header.width.map(|width| u64::from(width) * u64::from(header.height.unwrap_or(1)));
    let count = header.points.map(u64::from).or(grid);
    let count =
        check_points(count.ok_or_else(|| Error::malformed("the PCD header has no POINTS"))?)?;

    let is_text = header.encoding == "ascii";
    let (layout, spans) = header.layout(is_text)?;
    let record_len = spans.last().map_or(0, |span| span.end);
    let mut builder = layout.builder(scan)?;
    match header.encoding.as_str() {
        "ascii" => {
            ascii::read_points(&mut lines, count, record_len, &mut builder, log)?;
            if lines.next_line().is_ok_and(|line| line.is_some_and(|line| !line.trim().is_empty()))
            {
                log.warn(
                    "surplus",
                    format!("the file holds more than the {count} points that its header declares"),
                );
            }
        }
        "binary" => {
            while let Some(record) =
                (builder.len() < count).then(|| lines.input().next(record_len)).flatten()
            {
                builder.push(|field| field.read(Cursor::little(record)));
            }
        }
        "binary_compressed" => read_compressed(lines.input(), count, &spans, &mut builder)?,
        other => {
            return Err(Error::unsupported(format!("unknown PCD encoding `{}`", excerpt(other))));
        }
    }
    let found = builder.len();
    builder.finish(log);
    if found < count {
        scan.partial = true;
        log.truncated(format!("its points, after {found} of {count}"));
    }
    if let Some(viewpoint) = header.viewpoint.filter(|pose| *pose != Isometry3::identity()) {
        apply_viewpoint(scan, viewpoint);
    }
    Ok(())
}

/// The data is stored field by field. A cut or damaged block has lost a coordinate of every point.
fn read_compressed(
    input: &mut Input,
    count: usize,
    spans: &[Span],
    builder: &mut Builder,
) -> Result<(), Error> {
    let truncated = || Error::malformed("the compressed PCD data is truncated");
    let mut sizes = Cursor::little(input.next(8).ok_or_else(truncated)?);
    let mut size =
        || Error::check_size("the PCD data in bytes", sizes.u32().unwrap_or(0).into(), MAX_RECORD);
    let (packed_len, len) = (size()?, size()?);
    let bytes = lzf::decompress(input.next(packed_len).ok_or_else(truncated)?, len)
        .filter(|bytes| {
            Some(bytes.len()) == spans.last().and_then(|span| span.end.checked_mul(count))
        })
        .ok_or_else(|| Error::malformed("the compressed PCD data is damaged"))?;
    for point in 0..count {
        builder.push(|field| {
            let span = spans.iter().find(|span| span.start == field.offset)?;
            field.scalar.read(Cursor::little(&bytes).at(span.start * count + span.len() * point))
        });
    }
    Ok(())
}

/// Writers disagree on whether the points are in the sensor's frame or in the viewpoint's parent
/// frame. A scan surrounds its sensor, which settles it when the two are far apart.
fn apply_viewpoint(scan: &mut Scan, viewpoint: Isometry3<f64>) {
    let stored = scan.input_from_sensor.unwrap_or_default();
    let centre = stored.translation.vector + centroid(scan.points());
    let mean_range = |from: nalgebra::Vector3<f64>| -> f64 {
        scan.points()
            .iter()
            .map(|p| (stored.translation.vector + p.coords.cast() - from).norm())
            .sum()
    };
    let sensor = viewpoint.translation.vector;
    if (centre - sensor).norm() < centre.norm()
        && mean_range(sensor) < mean_range(Default::default())
    {
        move_origin(scan, &stored.inv_mul(&viewpoint));
        scan.world_from_sensor = Some(viewpoint);
    } else {
        scan.world_from_sensor = Some(viewpoint * stored);
    }
}

/// The bytes of a record, or the columns of a line, that a field takes.
type Span = std::ops::Range<usize>;

impl Header {
    fn read(lines: &mut Lines) -> Result<Self, Error> {
        let mut header = Self::default();
        while header.encoding.is_empty() {
            let Some(line) = lines.next_line()? else {
                return Err(Error::malformed("the PCD header is truncated: it has no DATA line"));
            };
            if header.parse_line(line).is_none() {
                let problem = format!("`{}` is not a valid PCD header line", excerpt(line));
                return Err(lines.error(problem));
            }
        }
        Ok(header)
    }

    fn parse_line(&mut self, line: &str) -> Option<()> {
        let mut words = line.split_whitespace();
        let keyword = words.next().unwrap_or_default().to_ascii_uppercase();
        let integers = || words.clone().map(|word| word.parse().ok()).collect::<Option<Vec<u32>>>();
        match keyword.as_str() {
            "FIELDS" | "COLUMNS" => self.names = words.map(String::from).collect(),
            "TYPE" => self.types = words.map(str::to_ascii_uppercase).collect(),
            "SIZE" => self.sizes = integers()?,
            "COUNT" => self.counts = integers()?,
            "WIDTH" => self.width = Some(*integers()?.first()?),
            "HEIGHT" => self.height = Some(*integers()?.first()?),
            "POINTS" => self.points = Some(*integers()?.first()?),
            "VIEWPOINT" => {
                let values: Vec<f64> = words.map(parse_number).collect::<Option<_>>()?;
                let [x, y, z, w, i, j, k] = values.try_into().ok()?;
                // Some writers put zeros here to mean that there is none.
                self.viewpoint = from_quaternion([x, y, z, i, j, k, w]);
            }
            "DATA" => self.encoding = words.next()?.to_ascii_lowercase(),
            _ => {}
        }
        Some(())
    }

    fn layout(&self, is_text: bool) -> Result<(Layout, Vec<Span>), Error> {
        let fields = self.names.len();
        if [self.sizes.len(), self.types.len(), self.counts.len()]
            .iter()
            .any(|&len| len != 0 && len != fields)
        {
            return Err(Error::malformed(
                "FIELDS, SIZE, TYPE and COUNT of the PCD header differ in length",
            ));
        }
        let (mut layout, mut spans, mut offset) = (Layout::default(), Vec::new(), 0);
        for (index, name) in self.names.iter().enumerate() {
            let (kind, size) = (
                self.types.get(index).map_or("F", String::as_str),
                self.sizes.get(index).unwrap_or(&4),
            );
            let scalar = match (kind, size) {
                ("F", 4) => Scalar::F32,
                ("F", 8) => Scalar::F64,
                ("I", 1) => Scalar::I8,
                ("I", 2) => Scalar::I16,
                ("I", 4) => Scalar::I32,
                ("I", 8) => Scalar::I64,
                ("U", 1) => Scalar::U8,
                ("U", 2) => Scalar::U16,
                ("U", 4) => Scalar::U32,
                ("U", 8) => Scalar::U64,
                _ => {
                    return Err(Error::unsupported(format!(
                        "PCD field `{}` has TYPE {} and SIZE {size}",
                        excerpt(name),
                        excerpt(kind)
                    )));
                }
            };
            let count = self.counts.get(index).map_or(1, |&count| u64::from(count));
            let len = count * if is_text { 1 } else { scalar.size() as u64 };
            let end =
                Error::check_size("the size of a PCD point", offset as u64 + len, MAX_POINT_LEN)?;
            if count > 0 {
                layout.add(name, Field { offset, scalar });
                spans.push(offset..end);
            }
            offset = end;
        }
        Ok((layout, spans))
    }
}
