//! May this command be driven? A [`Guard`] answers for any planner, or for a joystick.
//!
//! ```
//! use clearway_guard::nalgebra::{Isometry2, Point2};
//! use clearway_guard::{Guard, GuardConfig, Motion, Reason, Situation};
//!
//! // A car at 10 m/s needs 9.25 m to stop: 0.3 s at that speed, then braking at 8 m/s².
//! let cruise = Motion::steering(10.0, 0.0);
//! let check = |gap: f64| {
//!     let post = [Point2::new(2.25 + gap, 0.0)];
//!     let situation = Situation::new(0.0, Isometry2::identity(), cruise).with_points(&post);
//!     Guard::new(GuardConfig::default()).map(|mut guard| guard.check(&situation, cruise))
//! };
//! assert_eq!(check(9.5)?.reason, None);
//! assert_eq!(check(9.0)?.reason, Some(Reason::Point(0)));
//! assert!(check(9.0)?.command.speed < 10.0);
//! # Ok::<(), clearway_guard::Error>(())
//! ```
//!
//! # The promise
//!
//! The guard plays out the commands that are still under way, then the new one until the next is
//! due, then a full stop. The command is allowed if all along that path:
//!
//! - The footprint keeps the [margin](GuardConfig::margin) from every point. Where even stopping
//!   now would not, it comes no nearer than stopping would, so the vehicle can always move away.
//! - The vehicle drives into no [`Obstacle`], whether that keeps its velocity or brakes.
//! - Its leading edge stays in space that was seen.
//!
//! If not, the answer is the fastest command on the same arc that passes, or else the stop that was
//! checked last time. So a vehicle that does as it is told never touches a still point that it was
//! told of in time. If that stop no longer escapes an obstacle either, it brakes fully and steers as wanted.
//!
//! # What it assumes
//!
//! The brakes and the delay are no worse than [configured](GuardConfig), the wheels do not slip, and
//! [`Guard::check`] is called for every command. Something that runs into the vehicle from behind,
//! or once it has stopped, is beyond any guard. Turning on the spot is not held to seen space.
//!
//! The crate is `no_std` and allocates nothing. The feature `std` (default) only speeds up nalgebra.

#![no_std]

#[macro_use]
mod setters;

mod clearance;
mod config;
mod guard;
mod motion;
mod path;
mod situation;
mod trial;

pub use config::{Drive, Error, GuardConfig};
pub use guard::{Guard, Reason, Verdict};
pub use motion::Motion;
pub use nalgebra;
pub use situation::{Obstacle, Situation};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
