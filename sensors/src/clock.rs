//! A device's wrapping clock as continuous time.

/// A longer step of the device's clock is a jump if the host's clock disagrees, in seconds.
const MAX_STEP: f64 = 1.0;
/// How fast the result may be pulled towards the host's clock: twice a cheap crystal's error.
const MAX_SLEW: f64 = 2e-4;

/// An arrival time, unless it is NaN or too large to calculate with.
pub(crate) fn plausible(arrival: Option<f64>) -> Option<f64> {
    arrival.filter(|time| time.abs() < 1e12)
}

/// Spaces events by the device's clock, which has no network jitter, and anchors them to the host's.
#[derive(Clone, Debug)]
pub(crate) struct DeviceClock {
    /// Seconds after which the device's clock starts again.
    wrap: f64,
    last: Option<Reading>,
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    device: f64,
    arrival: Option<f64>,
    /// `time = anchor + elapsed`; summing steps at the size of Unix time would round each one.
    anchor: f64,
    elapsed: f64,
}

impl DeviceClock {
    pub(crate) const fn new(wrap: f64) -> Self {
        Self { wrap, last: None }
    }

    /// Seconds from the last reading to `device`, the short way round.
    pub(crate) fn step_to(&self, device: f64) -> Option<f64> {
        let step = (device - self.last?.device) % self.wrap;
        Some(match step {
            step if step < -self.wrap / 2.0 => step + self.wrap,
            step if step > self.wrap / 2.0 => step - self.wrap,
            step => step,
        })
    }

    /// The time of the event that the device stamped `device`. It never goes back.
    pub(crate) fn advance(&mut self, device: f64, arrival: Option<f64>) -> f64 {
        let arrival = plausible(arrival);
        let (anchor, elapsed) = match self.last.zip(self.step_to(device)) {
            None => (arrival.unwrap_or(device), 0.0),
            Some((last, step)) => {
                let lag = arrival.map(|arrival| arrival - last.anchor - last.elapsed);
                let waited = arrival.zip(last.arrival).map(|(now, before)| now - before);
                let regular = (0.0..=MAX_STEP).contains(&step);
                let step = match (waited, lag) {
                    // A pause longer than the wrap, or a restart, can look like a regular step.
                    (Some(waited), _) if !regular || waited > step + 2.0 * MAX_STEP => waited,
                    (_, Some(lag)) if regular => {
                        step + (lag - step).clamp(-MAX_SLEW * step, MAX_SLEW * step)
                    }
                    _ => step,
                };
                (last.anchor, last.elapsed + step.max(0.0))
            }
        };
        self.last = Some(Reading { device, arrival, anchor, elapsed });
        anchor + elapsed
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn time_runs_on_through_a_wrap() {
        let mut clock = DeviceClock::new(3600.0);
        clock.advance(3599.95, None);
        assert_abs_diff_eq!(clock.advance(0.05, None), 3600.05, epsilon = 1e-9);
    }

    #[test]
    fn arrival_jitter_is_ignored_and_a_device_jump_is_bridged() {
        let mut clock = DeviceClock::new(3600.0);
        assert_eq!(clock.advance(10.0, Some(500.0)), 500.0);
        assert_abs_diff_eq!(clock.advance(10.1, Some(500.13)), 500.1, epsilon = 1e-4);
        assert_abs_diff_eq!(clock.advance(900.0, Some(500.23)), 500.2, epsilon = 1e-4);
    }

    #[test]
    fn a_fast_crystal_does_not_drift_from_the_host() {
        let mut clock = DeviceClock::new(30.0);
        let tick = |k: u32| f64::from(k) * 0.1;
        let end =
            (0..=36_000).map(|k| clock.advance(tick(k) * 1.0001 % 30.0, Some(tick(k)))).last();
        assert_abs_diff_eq!(end.unwrap(), 3600.0, epsilon = 1e-3);
    }
}
