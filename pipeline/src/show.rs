//! Handing the pipeline's results to whatever displays them.

use std::ops::DerefMut;

use crate::{Command, Pipeline, Step};

/// Something that displays a `T`. The `clearway` crate's report implements it, so that this crate
/// needs no web server.
pub trait Show<T> {
    /// Adds `subject` to the display.
    fn show(&mut self, subject: &T);
}

impl<T, Pointer: DerefMut<Target: Show<T>>> Show<T> for Pointer {
    fn show(&mut self, subject: &T) {
        (**self).show(subject);
    }
}

impl Pipeline {
    /// Draws the last step: points, grids, tracks, prediction, risk, tentacles, the vehicle and what
    /// slows it. Before the first step it draws nothing.
    pub fn draw(&self, frame: &mut impl Show<Self>) {
        frame.show(self);
    }
}

impl Step {
    /// Adds this step to a report's plots of risk, speed and stage time.
    pub fn plot(&self, report: &mut impl Show<Self>) {
        report.show(self);
    }
}

impl Command {
    /// Shows this command at the top of a report's page.
    pub fn draw(&self, frame: &mut impl Show<Self>) {
        frame.show(self);
    }
}
