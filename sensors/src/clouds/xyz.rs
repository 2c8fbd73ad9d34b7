//! Points as rows of text: `x y z`, or a table whose header names its columns.

use super::builder::{Field, Layout, Scalar, check_points};
use crate::input::Input;
use crate::log::Log;
use crate::text::{Lines, Row, Table, excerpt, parse_number};
use crate::{Error, Scan};

/// What survey software, ParaView and VeloView call x, y and z.
const AXES: [[&str; 3]; 6] = [
    ["x", "y", "z"],
    ["points_m_xyz:0", "points_m_xyz:1", "points_m_xyz:2"],
    ["points:0", "points:1", "points:2"],
    ["point_x", "point_y", "point_z"],
    ["easting", "northing", "elevation"],
    ["easting", "northing", "height"],
];
/// With more damaged rows than one in this many, the file is not what it was taken for.
const ROWS_PER_DAMAGED: usize = 20;

pub(super) fn read(input: Input, scan: &mut Scan, log: &mut Log) -> Result<(), Error> {
    let names = [AXES.concat(), Layout::NAMES[3..].concat()].concat();
    let mut table = Table::new(Lines::from_input(input), &names)?;
    let (mut layout, mut axes) = (Layout::default(), [0, 1, 2]);
    let field = |offset| Field { offset, scalar: Scalar::F64 };
    let named = table.has_header();
    if named {
        let present = |names: &&[&str; 3]| !matches!(table.find_column(names[0]), Ok(None));
        let [x, y, z] =
            AXES.iter().find(present).unwrap_or(&AXES[0]).map(|name| table.column(name));
        axes = [x?, y?, z?];
        for name in Layout::NAMES[3..].concat() {
            if let Ok(Some(column)) = table.find_column(name) {
                layout.add(name, field(column));
            }
        }
    }
    for (name, column) in AXES[0].into_iter().zip(axes) {
        layout.add(name, field(column));
    }
    let title = table.title().map(excerpt);

    let (mut width, mut damaged, mut first_error) = (None, 0, None);
    let Some(mut row) = table.next_row()? else {
        let found = title.map_or("the file is blank".into(), |title| {
            format!("this is text, but not rows of x y z: `{title}`")
        });
        return Err(Error::no_scans(if named {
            "the table has a header and no rows".into()
        } else {
            found
        }));
    };
    if !named {
        check_unnamed(row, title, log)?;
        if row.width() == 4 {
            layout.add("intensity", field(3));
        }
    }
    let (mut builder, mut doubts) = (layout.builder(scan)?, Doubts::new(!named, row));
    loop {
        doubts.observe(row, builder.len());
        check_points(builder.len() as u64 + 1)?;
        let expected = *width.get_or_insert(row.width());
        let checked = check_row(row, axes, (!named).then_some(expected));
        builder
            .push(|field| checked.as_ref().ok().and_then(|()| row.any_number(field.offset).ok()));
        if let Err(error) = checked {
            damaged += usize::from(!row.may_be_cut() || builder.len() == 1);
            log.damaged(format!("a row was skipped: {error}"));
            first_error.get_or_insert(error);
        }
        if let Some(error) =
            first_error.take_if(|_| damaged > 100 && damaged * ROWS_PER_DAMAGED > builder.len())
        {
            return Err(error);
        }
        row = match table.next_row() {
            Ok(Some(row)) => row,
            Ok(None) => break,
            Err(Error::Io { .. }) => break log.truncated("its compressed data"),
            Err(error) => return Err(error),
        };
    }
    if let Some(error) = first_error.filter(|_| damaged * ROWS_PER_DAMAGED > builder.len()) {
        return Err(error);
    }
    doubts.settle(builder.len())?;
    builder.finish(log);
    Ok(())
}

/// Other readings of a table that has no header, for as long as every row allows them.
struct Doubts {
    /// The first column counts the rows, from this number.
    counts_from: Option<i64>,
    /// `1,5,2,25,3,75` may be three numbers with decimal commas.
    decimal_commas: bool,
}

impl Doubts {
    fn new(unnamed: bool, first: Row) -> Self {
        Self {
            counts_from: first.integer(0).ok().filter(|_| unnamed && first.width() > 3),
            decimal_commas: unnamed && first.is_comma_separated() && first.width() > 4,
        }
    }

    fn observe(&mut self, row: Row, index: usize) {
        let counts = |first: &i64| row.integer(0).ok() == first.checked_add(index as i64);
        self.counts_from = self.counts_from.filter(counts);
        self.decimal_commas = self.decimal_commas
            && (0..row.width())
                .all(|column| row.text(column).is_ok_and(|field| !field.contains('.')));
    }

    fn settle(self, rows: usize) -> Result<(), Error> {
        let doubt = match self {
            Self { decimal_commas: true, .. } => "the commas may be decimal marks",
            Self { counts_from: Some(_), .. } if rows >= 5 => {
                "the first column may be a row number"
            }
            _ => return Ok(()),
        };
        Err(Error::malformed(format!(
            "{doubt}; add a header line that names the columns x, y and z"
        )))
    }
}

/// Without a header, only some widths leave no doubt that the first three columns are the point:
/// intensity, colour or normals may follow, but 8 and 12 are pose files.
fn check_unnamed(row: Row, title: Option<String>, log: &mut Log) -> Result<(), Error> {
    let width = row.width();
    if ![3, 4, 5, 6, 7, 9, 10].contains(&width) {
        let problem = format!(
            "{width} values in a row; points need x y z first, or a header that names x, y and z"
        );
        return Err(row.error(width - 1, problem));
    }
    let numbers = |title: &str| title.split_whitespace().filter_map(parse_number).count();
    match title {
        Some(title) if numbers(&title) >= 2 => {
            log.warn("columns", format!("`{title}` was taken for a title, not a point"))
        }
        Some(title) if width > 3 => log.warn(
            "columns",
            format!("`{title}` names no x, y and z; the first three columns are taken for them"),
        ),
        _ => {}
    }
    Ok(())
}

/// A row with no coordinates at all is a hole, as pandas writes NaN.
fn check_row(row: Row, axes: [usize; 3], width: Option<usize>) -> Result<(), Error> {
    if let Some(width) = width.filter(|&width| width != row.width()) {
        return Err(row.error(
            row.width() - 1,
            format!("{} values, where the first row has {width}", row.width()),
        ));
    }
    let is_hole = axes.iter().all(|&column| row.text(column).is_ok_and(str::is_empty));
    axes.iter().filter(|_| !is_hole).try_for_each(|&column| row.any_number(column).map(drop))
}
