//! Reads a `trajectory.csv`.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use clearway::riskmap::Class;
use clearway::sensors::text::{Lines, Row, Table};

pub(crate) const COLUMNS: [&str; 9] =
    ["t", "id", "class", "x", "y", "yaw", "speed", "length", "width"];

const CLASSES: [(&str, Class); 5] = [
    ("car", Class::Car),
    ("truck", Class::Truck),
    ("cyclist", Class::Cyclist),
    ("pedestrian", Class::Pedestrian),
    ("unknown", Class::Unknown),
];

/// One row.
#[derive(Clone, Copy)]
pub(crate) struct State {
    pub(crate) line: u64,
    pub(crate) time: f64,
    pub(crate) class: Class,
    pub(crate) position: [f64; 2],
    pub(crate) yaw: f64,
    pub(crate) speed: f64,
    pub(crate) size: [f64; 2],
}

/// The rows of one id, in time order.
pub(crate) struct Actor {
    pub(crate) name: String,
    pub(crate) states: Vec<State>,
}

pub(crate) struct Trajectories {
    pub(crate) ego: Actor,
    pub(crate) others: Vec<Actor>,
}

pub(crate) fn class_name(class: Class) -> &'static str {
    CLASSES.iter().find(|known| known.1 == class).map_or("unknown", |known| known.0)
}

/// Rows may come in any order. Without a header, the columns are those of [`COLUMNS`].
pub(crate) fn read(lines: Lines, source: &str) -> Result<Trajectories> {
    let mut table = Table::new(lines, &COLUMNS)?;
    let mut columns = std::array::from_fn(|position| position);
    if table.has_header() {
        for (column, name) in columns.iter_mut().zip(COLUMNS) {
            *column = table.column(name)?;
        }
    }

    let (mut actors, mut places) = (Vec::<Actor>::new(), HashMap::new());
    while let Some(row) = table.next_row()? {
        let (name, state) = parse(&row, columns)?;
        let place = *places.entry(name.to_owned()).or_insert(actors.len());
        match actors.get_mut(place) {
            Some(actor) => actor.states.push(state),
            None => actors.push(Actor { name: name.to_owned(), states: vec![state] }),
        }
    }
    for Actor { name, states } in &mut actors {
        states.sort_by(|a, b| a.time.total_cmp(&b.time));
        if let Some([first, second]) = states.array_windows().find(|[a, b]| a.time == b.time) {
            let (line, column, earlier) = (second.line, columns[0] + 1, first.line);
            bail!(
                "{source}: line {line}, column {column}: {name:?} already has this time on line {earlier}"
            );
        }
    }
    let ego = places.get("ego").with_context(|| format!("{source}: no row has the id `ego`"))?;
    Ok(Trajectories { ego: actors.remove(*ego), others: actors })
}

fn parse<'a>(row: &Row<'a>, columns: [usize; 9]) -> Result<(&'a str, State)> {
    let [time, id, class, x, y, yaw, speed, length, width] = columns;
    let time = row.number(time)?;
    let name = match row.text(id)? {
        "" => bail!(row.error(id, "the id is empty")),
        name if name.eq_ignore_ascii_case("ego") => "ego",
        name => name,
    };
    let word = row.text(class)?;
    let Some(&(_, class)) = CLASSES.iter().find(|known| known.0.eq_ignore_ascii_case(word)) else {
        let known = CLASSES.map(|known| known.0).join(", ");
        bail!(row.error(class, format!("the class {word:?} is not one of {known}")));
    };
    let side = |column| match row.number(column)? {
        side if side > 0.0 => Ok(side),
        side => Err(row.error(column, format!("a size must be above 0, not {side}"))),
    };
    let state = State {
        line: row.line_number(),
        time,
        class,
        position: [row.number(x)?, row.number(y)?],
        yaw: row.number(yaw)?,
        speed: row.number(speed)?,
        size: [side(length)?, side(width)?],
    };
    Ok((name, state))
}
