//! Ending the run on a signal, with the robot stopped first.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::ros::Halt;

/// A signal this soon after the first is its echo: `timeout` signals a program and then its group.
const ECHO: Duration = Duration::from_secs(1);

static FIRST: OnceLock<Instant> = OnceLock::new();

pub(crate) fn is_interrupted() -> bool {
    FIRST.get().is_some()
}

/// The first signal halts the robot and ends the run. A later one does not wait for the files.
pub(crate) fn install(halt: Halt, is_driving: bool) -> Result<()> {
    let handle = move || {
        halt.now();
        if FIRST.get_or_init(Instant::now).elapsed() > ECHO {
            halt.and_wait();
            std::process::exit(130);
        }
    };
    ctrlc::set_handler(handle.clone())?;
    if is_driving {
        install_for_others(handle)?;
    }
    Ok(())
}

/// Every other signal that would end or suspend the program, and that a program may outlive.
#[cfg(unix)]
fn install_for_others(handle: impl Fn() + Send + 'static) -> Result<()> {
    use signal_hook::consts::signal::*;
    let others = [
        SIGQUIT, SIGTSTP, SIGABRT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, SIGVTALRM, SIGPROF,
    ];
    let mut signals = signal_hook::iterator::Signals::new(others)?;
    std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| handle()))?;
    Ok(())
}

#[cfg(not(unix))]
fn install_for_others(_: impl Fn()) -> Result<()> {
    Ok(())
}
