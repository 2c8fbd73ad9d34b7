//! Lets a simulator in any language drive the pipeline in lockstep, by JSON lines.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/frames.rs"]
mod frames;
mod goal;
#[path = "../common/goals.rs"]
mod goals;
mod protocol;
mod session;

use std::io::{BufRead, Read, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use clap::Parser;
use clearway::PipelineConfig;

use protocol::Setup;
use session::Session;

/// The longest line, in bytes: a scan of four million points.
const MAX_LINE: u64 = 64 << 20;

/// Reads a vehicle's description and then its scans on standard input, one JSON object a line, and
/// answers each scan on standard output. docs/bridge.md has the protocol.
#[derive(Parser)]
struct Arguments {
    /// Threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// Also write report.html and frames.jsonl there
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A map_server map to plan on from the start. The poses must be in its frame
    #[arg(long, value_name = "FILE.yaml")]
    map: Option<PathBuf>,
    #[command(flatten)]
    settings: common::Settings,
}

fn main() -> ExitCode {
    common::main(|arguments: Arguments| {
        let threads = arguments.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.context("cannot start the threads")?.install(|| run(&arguments))
    })
}

fn run(arguments: &Arguments) -> Result<()> {
    // Bad settings are refused, and good ones printed, before anything is read.
    if arguments.settings.load(PipelineConfig::default())?.is_none() {
        return Ok(());
    }
    let (mut input, mut output) = (std::io::stdin().lock(), std::io::stdout().lock());
    let mut line = Vec::new();
    if !read_line(&mut input, &mut line)? {
        bail!("the input is empty, but its first line must describe the vehicle");
    }
    let setup = Setup::parse(&line).context("line 1")?;
    let config = setup.description().config().context("line 1")?;
    let config = arguments.settings.load(config)?.context("the settings were only printed")?;
    let mut session = Session::new(config, setup, arguments.out.as_deref()).context("line 1")?;
    arguments.map.iter().try_for_each(|path| goals::load_map(&mut session.pipeline, path))?;
    while read_line(&mut input, &mut line)? {
        let reply = session.answer(&line)?;
        writeln!(output, "{reply}").and_then(|()| output.flush()).context("cannot reply")?;
    }
    session.finish()
}

/// False at the end of the input. Of a line that is too long, the rest is skipped.
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> Result<bool> {
    line.clear();
    let read = input.by_ref().take(MAX_LINE + 1).read_until(b'\n', line);
    if read.context("cannot read standard input")? as u64 > MAX_LINE && !line.ends_with(b"\n") {
        input.skip_until(b'\n').context("cannot read standard input")?;
    }
    Ok(!line.is_empty())
}
