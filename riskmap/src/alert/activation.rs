//! When collision avoidance takes over from ordinary driving.

use super::hold::{Hold, require_not_before};
use crate::error::{Error, require, require_non_negative};

/// Settings of an [`Activation`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ActivationConfig {
    /// Avoidance is active while the risk is above this; 0 to 1.
    pub threshold: f64,
    /// It stays active for this many seconds after the risk was last above; at least 0.
    pub hold_duration: f64,
}

impl Default for ActivationConfig {
    fn default() -> Self {
        Self { threshold: 0.5, hold_duration: 1.0 }
    }
}

/// The switch between ordinary driving and collision avoidance: Soltani 2021, 3.2.
///
/// ```
/// use clearway_riskmap::{Activation, ActivationConfig};
///
/// let mut avoidance = Activation::new(ActivationConfig::default())?;
/// assert!(!avoidance.update(0.0, 0.2)?);
/// assert!(avoidance.update(0.1, 0.7)?);
/// assert!(avoidance.update(1.0, 0.1)?); // held
/// assert!(!avoidance.update(1.2, 0.1)?);
/// # Ok::<(), clearway_riskmap::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Activation {
    config: ActivationConfig,
    hold: Hold<()>,
    time: f64,
}

impl Activation {
    /// A switch that is off.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(config: ActivationConfig) -> Result<Self, Error> {
        require(
            (0.0..=1.0).contains(&config.threshold),
            "threshold",
            config.threshold,
            "from 0 to 1",
        )?;
        require_non_negative("hold_duration", config.hold_duration)?;
        Ok(Self { config, hold: Hold::OFF, time: f64::MIN })
    }

    /// Takes the `risk` at `time` seconds, and says whether avoidance is active.
    ///
    /// # Errors
    /// If `risk` is not from 0 to 1, or `time` is not finite or goes backwards.
    pub fn update(&mut self, time: f64, risk: f64) -> Result<bool, Error> {
        require_not_before(self.time, time)?;
        require((0.0..=1.0).contains(&risk), "risk", risk, "from 0 to 1")?;
        self.time = time;
        self.hold.update(
            time,
            self.config.hold_duration,
            (risk > self.config.threshold).then_some(()),
        );
        Ok(self.is_active())
    }

    /// What the last update said.
    pub fn is_active(&self) -> bool {
        self.hold.get().is_some()
    }
}

setters!(ActivationConfig {
    with_threshold(threshold: f64),
    with_hold_duration(hold_duration: f64),
});
