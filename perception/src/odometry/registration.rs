use crate::Motion;
use nalgebra::Isometry3;

/// How far a scan's pose was measured rather than assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fit {
    /// The first scan, which fixes the world frame. Its motion is not known yet and reads zero.
    First,
    /// The surfaces in view fix the whole pose.
    Constrained,
    /// Some motion would slide along every surface in view, as in a bare corridor or an open
    /// field. That part of the pose is the [guess](super::Guess), or assumes that the sensor went
    /// on as before.
    Unconstrained,
    /// The scan is nearly empty, or matches nothing seen lately. The whole pose is the guess, or
    /// assumes that the sensor went on as before.
    Lost,
}

/// What [`Odometry`](super::Odometry) made of one scan.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Registration {
    /// The sensor's pose at the scan's time.
    pub world_from_sensor: Isometry3<f64>,
    /// The sensor's motion since the scan before, which [`Motion::correct`] can apply to this one.
    pub motion: Motion,
    /// How far to trust the pose.
    pub fit: Fit,
    /// With [`Fit::Unconstrained`], the motion that would be noticed least, in the sensor frame.
    /// Its sign is arbitrary, and it moves a typical point by about a metre a second.
    pub unconstrained: Option<Motion>,
    /// The share of the scan that lies on flat surfaces seen before, from 0 to 1.
    pub overlap: f64,
    /// The standard deviation of the position along its least certain direction, m. It is relative
    /// to the last few scans, so it leaves out drift, and it takes the points' errors to be
    /// independent. Zero for the first scan, and infinite unless the fit is [`Fit::Constrained`].
    pub position_std: f64,
    /// The same for the rotation, about its least certain axis, rad.
    pub rotation_std: f64,
}
