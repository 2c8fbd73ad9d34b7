//! What the facade's tests share: the public data, and the examples run as a user runs them.

#![allow(dead_code, reason = "each test program uses only part of this")]

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A file or folder of the public data. A missing one fails the test.
pub(crate) fn data(relative: &str) -> PathBuf {
    let root = std::env::var_os("CLEARWAY_DATA").expect("CLEARWAY_DATA names the data folder");
    let path = Path::new(&root).join(relative);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The command for an example. A plain `cargo test` builds them all; with a filter or `--test`,
/// build it first.
pub(crate) fn example(name: &str) -> Command {
    let test = std::env::current_exe().unwrap();
    let file = format!("examples/{name}{}", std::env::consts::EXE_SUFFIX);
    let program = test.parent().unwrap().with_file_name(file);
    assert!(program.exists(), "build it first: cargo build --example {name}");
    Command::new(program)
}

/// Runs an example that must succeed.
pub(crate) fn run(name: &str, arguments: &[&dyn AsRef<OsStr>]) -> Output {
    let output = example(name).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

/// Runs an example that must fail with one line on stderr, and returns that line.
pub(crate) fn refusal(name: &str, arguments: &[&dyn AsRef<OsStr>]) -> String {
    let output = example(name).args(arguments).output().unwrap();
    let line = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{}: {line}", output.status);
    assert_eq!(line.lines().count(), 1, "{line}");
    line
}
