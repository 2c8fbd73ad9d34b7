//! Saying what is wrong with the frames of a scan.

use std::collections::BTreeSet;
use std::fmt;

use super::edge::Motion;
use super::frames::Frames;
use super::names::{base_name, is_vehicle_frame, is_world_frame};
use crate::Severity;
use crate::log::Log;

const FRAMES_SHOWN: usize = 12;

impl Frames {
    /// Warns if there is a vehicle or a world, and tf does not join `sensor` to it.
    pub(super) fn check_reach(&self, sensor: &str, log: &mut Log) {
        if self.vehicle(sensor).is_some() || self.world_in_tf(sensor).is_some() {
            return;
        }
        let located = self.odometry.as_ref().map(|(child, _)| child.as_str());
        let is_in_tf = self.tree.frames().any(|frame| frame == sensor);
        let mut others = self.tree.frames().filter(|frame| !self.tree.connects(frame, sensor));
        let target = match located {
            Some(child) => Some(child).filter(|child| !self.tree.connects(child, sensor)),
            None => (others.clone().find(|frame| is_vehicle_frame(frame)))
                .or_else(|| others.find(|frame| !is_in_tf || is_world_frame(frame))),
        };
        let Some(target) = target else { return };
        let remedy = format_args!(
            "publish a static transform from `{target}` to `{sensor}`, or give the mounting in the vehicle's description"
        );
        if self.tree.frames().next().is_none() {
            // With no tf at all, this is as much a guess as for a device that is read directly.
            let text = format_args!(
                "tf does not say where `{sensor}` is on `{target}`; it is taken to be at its origin, facing forward"
            );
            return log.report(Severity::Warning, "mounting", text, remedy);
        }
        let text = format_args!(
            "tf does not reach `{sensor}` from `{target}`, so the sensor is taken to be at the centre, facing forward; {}",
            Listing { frames: self, sensor }
        );
        log.report(Severity::Unsafe, "mounting", text, remedy);
    }

    /// Warns of a link above `sensor` that two nodes publish.
    pub(super) fn check_publishers(&self, sensor: &str, log: &mut Log) {
        let remedy = "stop one of them, as with `enable_odom_tf: false` beside a filter";
        for (child, edge) in self.links(sensor) {
            let parent = &edge.parent;
            if edge.has_two_publishers() {
                let text = format_args!(
                    "the pose of `{child}` in `{parent}` leaps back and forth, so two nodes seem to publish it"
                );
                log.report(Severity::Unsafe, "publishers", text, remedy);
            }
            if let Some(rival) = &edge.rival {
                let text = format_args!(
                    "two nodes publish `{child}`, in `{parent}` and in `{rival}`; the first is used"
                );
                log.report(Severity::Warning, "parents", text, remedy);
            }
        }
    }

    /// Warns that a scan at `time` has no pose, although its sensor is connected.
    pub(super) fn explain_absence(&self, sensor: &str, time: f64, log: &mut Log) {
        const OTHER_CLOCK: f64 = 30.0;
        let moving = self.links(sensor).filter(|(_, edge)| edge.motion != Motion::Fixed);
        let distance = |[first, last]: [f64; 2]| (first - time).max(time - last);
        let apart = moving.map(|(_, edge)| distance(edge.span())).fold(0.0, f64::max);
        if apart > OTHER_CLOCK {
            let text = format_args!(
                "scans such as the one at {time:.3} s have no pose: their clock is {apart:.0} s from that of the transforms"
            );
            let remedy =
                "have the driver stamp with ROS time, and give every node the same `use_sim_time`";
            log.report(Severity::Warning, "no pose", text, remedy);
        } else {
            log.warn("no pose", format_args!("scans such as the one at {time:.3} s have no pose: no transform is near their time"));
        }
    }
}

/// The frames of tf, with any that differ from the sensor's only by their namespace first.
struct Listing<'a> {
    frames: &'a Frames,
    sensor: &'a str,
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let by_likeness = |frame| (base_name(frame) != base_name(self.sensor), frame);
        let names: BTreeSet<_> = self.frames.tree.frames().map(by_likeness).collect();
        for (index, (_, name)) in names.iter().take(FRAMES_SHOWN).enumerate() {
            write!(f, "{} `{name}`", if index == 0 { "tf has" } else { "," })?;
        }
        match names.len().saturating_sub(FRAMES_SHOWN) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}
