//! A run as one web page: a replay with layers, plots and the numbers of whatever is clicked.
//!
//! The page is a single file that loads nothing, and stays under 20 MB however long the run is.
//!
//! ```
//! use clearway::nalgebra::{Isometry2, Vector2};
//! use clearway::report::{Layer, Report, Shape};
//!
//! let mut report = Report::new("A straight drive");
//! for step in 0..50 {
//!     let time = 0.1 * f64::from(step);
//!     let world_from_vehicle = Isometry2::new(Vector2::new(8.0 * time, 0.0), 0.0);
//!     report.plot("Speed, m/s", "ego", time, 8.0);
//!     report.record(time, |frame| {
//!         frame.shape(Layer::Vehicle, Shape::rectangle(&world_from_vehicle, 4.5, 1.8));
//!     });
//! }
//! assert!(report.to_html().contains("A straight drive"));
//! ```

mod cloud;
mod drawing;
mod goal;
mod live;
mod orders;
mod page;
mod pipeline;
mod plots;
mod raster;
mod shape;

use std::collections::BTreeSet;
use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::Path;

use clearway_route::Goal;

pub use drawing::{Drawing, Layer};
pub use shape::{Shape, Style};

use drawing::{Bounds, PackedFrame};
use live::Server;
use plots::Plots;

/// What the frames and the backdrop may take of the page's 20 MB. The plots are bounded too.
const MAX_FRAME_BYTES: usize = 17_000_000;
const MAX_NOTES: usize = 100;
const MAX_TEXT_LETTERS: usize = 500;

/// A recording of a run, to be saved as a page or served while it grows.
///
/// When the frames outgrow the page, every other one is dropped and from then on half as many are
/// taken. The page says so. Text is cut at 500 characters and always shown as text.
#[derive(Debug)]
pub struct Report {
    outline: Outline,
    frames: Vec<PackedFrame>,
    frame_bytes: usize,
    plots: Plots,
    server: Option<Server>,
}

/// All of the page's data but its frames and plots.
#[derive(Clone, Debug, Default, serde::Serialize)]
struct Outline {
    title: String,
    notes: Vec<(String, String)>,
    side_view: bool,
    layers: BTreeSet<Layer>,
    bounds: Option<Bounds>,
    backdrop: String,
    recorded: u64,
    stride: u64,
    start: f64,
    end: f64,
}

impl Report {
    /// An empty report.
    pub fn new(title: &str) -> Self {
        let backdrop = Drawing::new().pack();
        let outline = Outline { title: clipped(title), backdrop, stride: 1, ..Outline::default() };
        Self { outline, frames: Vec::new(), frame_bytes: 0, plots: Plots::default(), server: None }
    }

    /// Adds a view from the side (x and z) under the view from above, for runs that leave the ground.
    #[must_use]
    pub fn with_side_view(mut self) -> Self {
        self.outline.side_view = true;
        self
    }

    /// Adds a line to the run's summary. The first 100 are kept.
    pub fn note(&mut self, name: &str, text: &str) {
        if self.outline.notes.len() < MAX_NOTES {
            self.outline.notes.push((clipped(name), clipped(text)));
        }
    }

    /// Sets what lies under every frame, such as roads and waypoints.
    pub fn set_backdrop(&mut self, draw: impl FnOnce(&mut Drawing)) {
        self.outline.backdrop = self.pack(draw);
        self.thin();
    }

    /// Adds `value` at `time` (s) to a series of the plot called `title`, making either if it is new.
    ///
    /// The first 32 series are kept. A long series is thinned, keeping its peaks. A time or value
    /// that is not finite is left out.
    pub fn plot(&mut self, title: &str, series: &str, time: f64, value: f64) {
        if time.is_finite() && value.is_finite() {
            self.plots.push(title, series, time, value);
        }
    }

    /// Adds the frame at `time` (s). `draw` is called only if the frame is kept or watched.
    ///
    /// A time that is not finite, or earlier than the last, is taken as the last.
    pub fn record(&mut self, time: f64, draw: impl FnOnce(&mut Drawing)) {
        let number = self.outline.recorded;
        if number == 0 && time.is_finite() {
            (self.outline.start, self.outline.end) = (time, time);
        } else if time.is_finite() {
            self.outline.end = self.outline.end.max(time);
        }
        self.outline.recorded += 1;
        let kept = number.is_multiple_of(self.outline.stride);
        if !kept && !self.server.as_ref().is_some_and(Server::is_watched) {
            return;
        }
        let frame = PackedFrame { number, time: self.outline.end, packed: self.pack(draw).into() };
        if let Some(server) = &self.server {
            server.publish(&self.outline, &self.plots, frame.clone());
        }
        if kept {
            self.frame_bytes += frame.page_bytes();
            self.frames.push(frame);
            self.thin();
        }
    }

    /// The whole page.
    pub fn to_html(&self) -> String {
        page::html(&page::data(&self.outline, &self.plots, &self.frames, false))
    }

    /// Writes the page to `path`, whole or not at all.
    ///
    /// # Errors
    /// If the folder is missing or cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        crate::file::write_whole(path.as_ref(), self.to_html().as_bytes())
    }

    /// Shows the page live over HTTP until the report is dropped, and returns the bound address.
    ///
    /// Browsers fetch frames from other threads, so a slow one skips frames and delays nobody.
    /// There is no login: bind to `127.0.0.1` unless the whole network may watch.
    ///
    /// # Errors
    /// If the address is in use or not one of this machine's.
    pub fn serve(&mut self, address: impl ToSocketAddrs) -> io::Result<SocketAddr> {
        Ok(self.server.insert(Server::start(address, &self.outline)?).address())
    }

    /// Lets the live page send goals, and returns its address with the secret that this takes.
    ///
    /// A goal is refused without the secret, and from any page but this one. The secret crosses
    /// the network in the clear, so beyond `127.0.0.1` use a tunnel or a network that you trust.
    ///
    /// # Errors
    /// Unless the report is being [served](Self::serve), or if the system has no randomness.
    pub fn accept_goals(&mut self) -> io::Result<String> {
        let server = self.server.as_ref();
        let server = server.ok_or_else(|| io::Error::other("the report is not being served"))?;
        Ok(format!("http://{}/#secret={}", server.address(), server.accept_goals()?))
    }

    /// The last order from the live page since this was called, for
    /// [`Pipeline::set_goals`](crate::Pipeline::set_goals): one goal, or none to stop.
    pub fn take_goals(&mut self) -> Option<Vec<Goal>> {
        self.server.as_ref()?.take_goals()
    }

    /// Tells watching browsers that the run is over. They turn to the replay of the whole run.
    pub fn end_live(&mut self) {
        if let Some(server) = &self.server {
            server.replace_with(self.to_html());
        }
    }

    fn pack(&mut self, draw: impl FnOnce(&mut Drawing)) -> String {
        let mut frame = Drawing::new();
        draw(&mut frame);
        self.outline.layers.extend(frame.layers());
        self.outline.bounds = frame.extend_bounds(self.outline.bounds);
        frame.pack()
    }

    fn thin(&mut self) {
        let budget = MAX_FRAME_BYTES.saturating_sub(self.outline.backdrop.len());
        while self.frame_bytes > budget && self.frames.len() > 1 {
            self.outline.stride *= 2;
            self.frames.retain(|frame| frame.number.is_multiple_of(self.outline.stride));
            self.frame_bytes = self.frames.iter().map(PackedFrame::page_bytes).sum();
        }
    }
}

fn clipped(text: &str) -> String {
    text.chars().take(MAX_TEXT_LETTERS).collect()
}

/// Rounds to a thousandth, which JSON prints in far fewer digits.
fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}
