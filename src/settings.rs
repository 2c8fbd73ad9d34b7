//! Any config of the family as versioned TOML.
//!
//! A file names only what it changes. It may start with `version = 1`, and is taken as version 1
//! without that line. Ranges are checked later, by the constructor that takes the config.
//!
//! ```
//! use clearway::{settings, sim::LidarConfig};
//!
//! let config = settings::from_toml("beams = 32", &LidarConfig::default())?;
//! assert_eq!((config.beams, config.max_range), (32, LidarConfig::default().max_range));
//!
//! let error = settings::from_toml("\nbeems = 32", &config).unwrap_err();
//! assert!(error.to_string().starts_with("line 2, column 1: unknown field `beems`"));
//! # Ok::<(), clearway::Error>(())
//! ```

use std::ops::Range;

use serde::{Serialize, de::DeserializeOwned};
use toml::de::{DeTable, DeValue, Deserializer};

use crate::Error;

/// Reads `text`, taking each setting that it leaves out from `base`, at any depth.
///
/// # Errors
/// [`Error::Settings`], with the line and column, for bad syntax, an unknown key, a value of the
/// wrong type or a version other than 1.
pub fn from_toml<T: Serialize + DeserializeOwned>(text: &str, base: &T) -> Result<T, Error> {
    read(text, &body(base)?)
}

/// Reads `text` that must be complete by itself, such as a vehicle's
/// [`Description`](crate::pipeline::Description).
///
/// # Errors
/// As [`from_toml`], and for a missing key.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    read(text, "")
}

fn read<T: DeserializeOwned>(text: &str, base_text: &str) -> Result<T, Error> {
    let located = |error: toml::de::Error| refusal(text, error.span(), error.message());
    let mut table = DeTable::parse(text).map_err(located)?;
    if let Some(version) = table.get_mut().remove("version") {
        let found = &text[version.span()];
        if found != "1" {
            let cause = format!("version is {found}, but this release reads version 1");
            return Err(refusal(text, Some(version.span()), &cause));
        }
    }
    fill_in(table.get_mut(), DeTable::parse(base_text).map_err(located)?.into_inner());
    T::deserialize(Deserializer::from(table)).map_err(located)
}

/// Writes every setting of `config`, after a `version` line.
///
/// # Errors
/// [`Error::Settings`] if `config` is not a table, such as a bare number. No config of the family is.
pub fn to_toml<T: Serialize>(config: &T) -> Result<String, Error> {
    Ok(format!("version = 1\n{}", body(config)?))
}

fn body<T: Serialize>(config: &T) -> Result<String, Error> {
    toml::to_string(config).map_err(|error| Error::settings(error.to_string()))
}

fn fill_in<'a>(table: &mut DeTable<'a>, base: DeTable<'a>) {
    // An enum is a table of one key, and naming another variant replaces it.
    let is_single = base.len() == 1 && table.len() == 1;
    for (key, value) in base {
        match (table.get_mut(key.get_ref().as_ref()), value) {
            (Some(given), value) => {
                if let (DeValue::Table(given), DeValue::Table(value)) =
                    (given.get_mut(), value.into_inner())
                {
                    fill_in(given, value);
                }
            }
            (None, value) if !is_single => drop(table.insert(key, value)),
            (None, _) => {}
        }
    }
}

fn refusal(text: &str, span: Option<Range<usize>>, cause: &str) -> Error {
    let cause = cause.trim().replace('\n', "; ");
    let Some(before) = span.and_then(|span| text.get(..span.start)) else {
        return Error::settings(cause);
    };
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&letter| letter != '\n').count() + 1;
    Error::settings(format!("line {line}, column {column}: {cause}"))
}
