//! The viewer's files, and the run's data, joined into one page.

use serde::Serialize;

use super::Outline;
use super::drawing::PackedFrame;
use super::plots::Plots;

const SCRIPT: &str = concat!(
    include_str!("page/layers.js"),
    include_str!("page/frames.js"),
    include_str!("page/view.js"),
    include_str!("page/plots.js"),
    include_str!("page/player.js"),
    include_str!("page/goals.js"),
    include_str!("page/main.js"),
);

pub(super) fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the page's data has no map keys or fallible fields")
}

/// The run as the viewer's JSON.
pub(super) fn data(outline: &Outline, plots: &Plots, frames: &[PackedFrame], live: bool) -> String {
    #[derive(Serialize)]
    struct Run<'a> {
        #[serde(flatten)]
        outline: &'a Outline,
        plots: &'a Plots,
        frames: &'a [PackedFrame],
        live: bool,
    }
    json(&Run { outline, plots, frames, live })
}

pub(super) fn html(data: &str) -> String {
    // With no `<` in it, a user's text cannot end the script element. It goes in last, so that it
    // is never searched for a marker.
    include_str!("page/page.html")
        .replacen("/*STYLE*/", include_str!("page/style.css"), 1)
        .replacen("/*SCRIPT*/", SCRIPT, 1)
        .replacen("/*RUN*/", &data.replace('<', "\\u003c"), 1)
}
