//! Keeps a signal on for a while after its cause has gone.

use crate::error::{Error, require};

#[derive(Clone, Copy, Debug)]
pub(super) struct Hold<T> {
    raised: Option<(f64, T)>,
}

impl<T: Copy> Hold<T> {
    pub(super) const OFF: Self = Self { raised: None };

    /// `signal` if there is one, or else the last one while it is less than `duration` old.
    pub(super) fn update(&mut self, time: f64, duration: f64, signal: Option<T>) -> Option<T> {
        let held = self.raised.filter(|&(raised, _)| time - raised < duration);
        self.raised = signal.map(|signal| (time, signal)).or(held);
        self.get()
    }

    pub(super) fn get(&self) -> Option<T> {
        self.raised.map(|(_, signal)| signal)
    }
}

pub(super) fn require_not_before(last: f64, time: f64) -> Result<(), Error> {
    require(time.is_finite() && time >= last, "time", time, "finite and no earlier than the last")
}
