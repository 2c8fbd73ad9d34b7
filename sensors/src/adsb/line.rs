//! One line of hex frames or of SBS-1 (BaseStation) messages.

use std::prelude::rust_2024::*;

use nalgebra::Vector2;

use super::squitter::{Frame, is_extended_squitter};
use super::{FOOT, Geodetic, KNOT, Report};
use crate::text::excerpt;

pub(super) enum Stamp {
    None,
    Ticks(u64),
    Seconds(f64),
}

pub(super) enum Line {
    Frame(Frame, Stamp),
    Report(Report),
    /// A message of a kind that is not decoded.
    Other,
    Blank,
    /// A header, a comment, or a message that was cut short.
    Unknown,
}

/// `whole` says that the line had its ending; `timed` that its time is wanted.
pub(super) fn parse(line: &str, whole: bool, timed: bool) -> Result<Line, String> {
    let line = line.trim_end_matches(|c: char| c == ';' || c.is_whitespace()).trim_start();
    let delimiter = ['\t', ';', ',', '|'].into_iter().find(|&mark| line.contains(mark));
    let fields: Vec<_> = (line.split(delimiter.unwrap_or(' ')))
        .map(|field| field.trim().trim_matches('"').trim())
        .collect();
    let Some(first) = fields.iter().position(|field| !field.is_empty()) else {
        return Ok(Line::Blank);
    };
    let fields = &fields[first..];
    match fields[0].to_ascii_uppercase().as_str() {
        // The vertical rate is the last field that is read.
        "MSG" | "MLAT" if !whole && fields.len() < 18 => Ok(Line::Unknown),
        "MSG" | "MLAT" => base_station(fields, timed),
        "SEL" | "ID" | "AIR" | "STA" | "CLK" if fields.len() > 7 => Ok(Line::Other),
        first if first.starts_with('#') => Ok(Line::Blank),
        _ => hex(fields, timed),
    }
}

fn hex(fields: &[&str], timed: bool) -> Result<Line, String> {
    let mut has_short_frame = false;
    for (column, field) in fields.iter().enumerate() {
        let digits = field.trim_start_matches(['*', '@']).trim_end_matches(';');
        if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            continue;
        }
        let clock_digits = if field.starts_with('@') { 12 } else { 0 };
        let Some((clock, digits)) = digits.split_at_checked(clock_digits) else { continue };
        has_short_frame |=
            digits.len() == 14 || (digits.len() == 4 && field.starts_with(['*', '@']));
        let (28, Ok(bits)) = (digits.len(), u128::from_str_radix(digits, 16)) else { continue };
        let [_, _, frame @ ..] = bits.to_be_bytes();
        if !is_extended_squitter(&frame) {
            return Ok(Line::Other);
        }
        let stamp = match u64::from_str_radix(clock, 16) {
            _ if !timed => Stamp::None,
            Ok(ticks) => Stamp::Ticks(ticks),
            Err(_) => time_column(&fields[..column], &digits[2..8])?,
        };
        return Ok(Line::Frame(frame, stamp));
    }
    Ok(if has_short_frame { Line::Other } else { Line::Unknown })
}

/// The last of the fields before the frame, other than a copy of its address, is the time.
fn time_column(fields: &[&str], address: &str) -> Result<Stamp, String> {
    let mut filled =
        fields.iter().rev().filter(|f| !f.is_empty() && !f.eq_ignore_ascii_case(address));
    let Some(field) = filled.next() else { return Ok(Stamp::None) };
    let dated = match field.split_once([' ', 'T']) {
        Some((date, time)) => unix_time(date, time),
        None => filled.next().and_then(|date| unix_time(date, field)),
    };
    match number(field).or(dated) {
        // As seconds, this would be thousands of years from now.
        Some(time) if time.abs() >= 1e11 => Err(format!("the time {time} is not in seconds")),
        Some(time) => Ok(Stamp::Seconds(time)),
        None => Err(format!("`{}` is not a time in seconds or a date and time", excerpt(field))),
    }
}

fn base_station(fields: &[&str], timed: bool) -> Result<Line, String> {
    let field = |index: usize| fields.get(index).copied().unwrap_or_default();
    let wrong = |index: usize, what: &str| format!("`{}` is not {what}", excerpt(field(index)));
    if fields.iter().skip(22).any(|field| !field.is_empty()) && field(0).eq_ignore_ascii_case("MSG")
    {
        return Err(format!("an SBS-1 message has 22 fields, but this has {}", fields.len()));
    }
    if field(1) == "2" {
        return Ok(Line::Other);
    }
    let digits = field(4).trim_start_matches('~');
    let address = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() <= 6);
    let address = address.ok_or_else(|| wrong(4, "an aircraft's address"))?;
    let time = timed.then(|| unix_time(field(6), field(7))).map(|time| {
        time.ok_or_else(|| {
            let found = excerpt(&format!("{} {}", field(6), field(7)));
            format!("`{found}` is not a date and time like 2024/12/31 23:59:59.000")
        })
    });
    let value = |index: usize, what: &str| match field(index) {
        "" => Ok(None),
        // Feet are whole numbers, so `1.000` has a thousands mark or is not what it seems.
        text if matches!(index, 11 | 16)
            && text.rsplit_once(['.', ',']).is_some_and(|(_, end)| end.len() == 3) =>
        {
            Err(wrong(index, "a plain whole number of feet"))
        }
        // An H marks a GNSS height.
        text => number(text.trim_end_matches('H')).map(Some).ok_or_else(|| wrong(index, what)),
    };

    let non_icao = u32::from(field(4).starts_with('~')) << 24;
    let mut report = Report::new(time.transpose()?, address | non_icao);
    report.callsign =
        Some(field(10).trim_end_matches('@').into()).filter(|c: &String| !c.is_empty());
    let place = value(14, "a latitude")?.zip(value(15, "a longitude")?);
    if let Some(((latitude, longitude), feet)) = place.zip(value(11, "an altitude")?) {
        let position = Geodetic::from_degrees(latitude, longitude, feet * FOOT);
        report.position = Some(position.map_err(|error| error.to_string())?);
    }
    if let Some((knots, track)) = value(12, "a speed")?.zip(value(13, "a track")?) {
        let (east, north) = track.to_radians().sin_cos();
        report.ground_velocity = Some(Vector2::new(east, north) * (knots * KNOT));
    }
    report.climb_rate = value(16, "a vertical rate")?.map(|feet| feet * FOOT / 60.0);
    Ok(Line::Report(report))
}

fn number(text: &str) -> Option<f64> {
    let plain = text.replace(',', ".").replace('\u{2212}', "-");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Reads a date with the year first, and a time of day, as UTC.
fn unix_time(date: &str, time: &str) -> Option<f64> {
    let date: Vec<u16> =
        date.split(['/', '-']).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let time: Vec<f64> =
        time.trim_end_matches('Z').split(':').map(number).collect::<Option<_>>()?;
    let (&[year @ 1900..=9999, month @ 1..=12, day @ 1..=31], &[hour, minute, second]) =
        (&date[..], &time[..])
    else {
        return None;
    };
    let valid = [(hour, 24.0), (minute, 60.0), (second, 61.0)]
        .iter()
        .all(|(v, end)| (0.0..*end).contains(v));
    // Years that start in March have the leap day last.
    let (year, month) = (i64::from(year) - i64::from(month < 3), (i64::from(month) + 9) % 12);
    let leap_days = year / 4 - year / 100 + year / 400;
    let days = 365 * year + leap_days + (153 * month + 2) / 5 + i64::from(day) - 719_469;
    valid.then_some(days as f64 * 86_400.0 + hour * 3600.0 + minute * 60.0 + second)
}
