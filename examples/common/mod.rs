//! What every example shares: settings, progress, output files and one-line errors.

#![allow(dead_code, reason = "each example uses only part of this")]

use std::fs::File;
use std::io::{BufWriter, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::{Serialize, de::DeserializeOwned};

/// Parses the command line and calls `run`. Any failure becomes one line on stderr.
pub(crate) fn main<A: clap::Parser>(run: impl FnOnce(A) -> Result<()>) -> ExitCode {
    // `println!` panics when its reader has gone, as in `| head`. That deserves no backtrace.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        Some(message) if message.starts_with("failed printing to stdout") => {}
        _ => report(panic),
    }));
    let (cause, code) = match A::try_parse().map(run) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) => (chain(&error), 1),
        Err(error) if error.kind() == ErrorKind::DisplayHelp => error.exit(),
        Err(error) => {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            (format!("{cause} (see --help)"), 2)
        }
    };
    eprintln!("error: {}", cause.lines().map(str::trim).collect::<Vec<_>>().join(" "));
    ExitCode::from(code)
}

/// Each cause once, though an error may already quote the one below it.
fn chain(error: &anyhow::Error) -> String {
    error.chain().skip(1).map(ToString::to_string).fold(error.to_string(), |line, cause| {
        if line.contains(&cause) { line } else { format!("{line}: {cause}") }
    })
}

// The flags of an example that has settings.
#[derive(clap::Args, Debug)]
pub(crate) struct Settings {
    /// Settings to change, as TOML; it need name only those
    #[arg(long, value_name = "FILE.toml")]
    config: Option<PathBuf>,
    /// Print every setting as TOML, and exit
    #[arg(long)]
    pub(crate) print_config: bool,
}

impl Settings {
    /// `base` with the file's changes, or `None` once `--print-config` has printed that.
    pub(crate) fn load<T: Serialize + DeserializeOwned>(&self, base: T) -> Result<Option<T>> {
        let config = match &self.config {
            Some(path) => clearway::settings::from_toml(&read_text(path)?, &base)
                .with_context(|| path.display().to_string())?,
            None => base,
        };
        if self.print_config {
            std::io::stdout().write_all(clearway::settings::to_toml(&config)?.as_bytes())?;
            return Ok(None);
        }
        Ok(Some(config))
    }
}

/// A text file, in whichever encoding it marks.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(clearway::sensors::text::read(path)?)
}

/// A bar on a terminal and nothing elsewhere. It counts without an end if `length` is unknown.
pub(crate) fn progress(length: Option<u64>, unit: &str) -> ProgressBar {
    let (bar, shape) = match length {
        Some(length) => (ProgressBar::new(length), "{bar:40} {pos}/{len}"),
        None => (ProgressBar::no_length(), "{spinner} {pos}"),
    };
    let style = ProgressStyle::with_template(&format!("{shape} {unit} {{msg}}"));
    bar.with_style(style.expect("a valid template")).with_finish(ProgressFinish::AndClear)
}

/// Shows `report` live at a port of 127.0.0.1, or at HOST:PORT.
pub(crate) fn serve(report: &mut clearway::report::Report, address: &str) -> Result<SocketAddr> {
    let served = match address.parse::<u16>() {
        Ok(port) => report.serve(("127.0.0.1", port)),
        Err(_) => report.serve(address),
    };
    served.with_context(|| format!("cannot serve at {address}"))
}

/// Makes the folder given by `--out`.
pub(crate) fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))
}

/// A file that takes its name only at [`Self::finish`], so a failed run leaves the old one whole.
pub(crate) struct OutputFile {
    path: PathBuf,
    writer: BufWriter<tempfile::NamedTempFile>,
}

impl OutputFile {
    pub(crate) fn create(path: impl Into<PathBuf>) -> Result<Self> {
        let path = std::path::absolute(path.into())?;
        let folder = path.parent().unwrap_or(&path);
        create_folder(folder)?;
        let file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path));
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { path, writer: BufWriter::new(file) })
    }

    pub(crate) fn finish(self) -> Result<()> {
        let context = || format!("cannot write {}", self.path.display());
        let file = self.writer.into_inner().map_err(|error| error.into_error());
        file.and_then(|file| Ok(file.persist(&self.path)?)).with_context(context)?;
        Ok(())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.writer.flush()
    }
}

/// Writes a whole file, or leaves the old one.
pub(crate) fn write_file(path: impl Into<PathBuf>, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut file = OutputFile::create(path)?;
    file.write_all(bytes.as_ref())?;
    file.finish()
}
