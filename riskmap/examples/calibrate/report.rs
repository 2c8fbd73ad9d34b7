//! The tables and the reliability plot.

use std::collections::BTreeSet;
use std::fmt::{Result, Write};

use crate::samples::HORIZONS;
use crate::score::{Outcome, Verdict, coverage, mean};

pub(crate) type Scores<'a> = [(&'a str, Vec<Outcome<'a>>)];

pub(crate) fn tables(out: &mut String, scores: &Scores<'_>) -> Result {
    writeln!(
        out,
        "| class | ahead | samples | in the 90% region | moving only | with rates | log-likelihood | with rates | Gaussian | unscaled Gaussian | outside the parabolas |"
    )?;
    writeln!(out, "{}|", "|---".repeat(11))?;
    for (name, outcomes) in scores {
        for horizon in HORIZONS {
            let due = |outcome: &Outcome<'_>| outcome.sample.horizon == horizon;
            let count = outcomes.iter().filter(|outcome| due(outcome)).count();
            write!(out, "| {name} | {horizon} s | {count} |")?;
            for share in [
                coverage(outcomes, 0.9, |o| due(o).then_some(o.ours)),
                coverage(outcomes, 0.9, |o| (due(o) && o.sample.is_moving()).then_some(o.ours)),
                coverage(outcomes, 0.9, |o| due(o).then_some(o.with_rates)),
            ] {
                write!(out, " {:.1}% |", 100.0 * share)?;
            }
            for likelihood in [
                mean(outcomes, |o| due(o).then_some(o.ours.log_density)),
                mean(outcomes, |o| due(o).then_some(o.with_rates.log_density)),
                mean(outcomes, |o| due(o).then_some(o.gaussian.log_density)),
                mean(outcomes, |o| due(o).then_some(o.likeliest_gaussian)),
            ] {
                write!(out, " {likelihood:.2} |")?;
            }
            writeln!(
                out,
                " {:.1}% |",
                100.0 * mean(outcomes, |o| due(o).then_some(o.outside_parabolas))
            )?;
        }
    }

    writeln!(out, "\n| class | scene | samples | in the 90% region |\n{}|", "|---".repeat(4))?;
    for (name, outcomes) in scores {
        for scene in outcomes.iter().map(|outcome| outcome.sample.scene).collect::<BTreeSet<_>>() {
            let count = outcomes.iter().filter(|outcome| outcome.sample.scene == scene).count();
            let held = coverage(outcomes, 0.9, |o| (o.sample.scene == scene).then_some(o.ours));
            writeln!(out, "| {name} | {scene} | {count} | {:.1}% |", 100.0 * held)?;
        }
    }
    Ok(())
}

/// For each class, how often the region of each probability held a moving road user.
pub(crate) fn reliability_svg(out: &mut String, scores: &Scores<'_>) -> Result {
    const COLOURS: [&str; 3] = ["#0072b2", "#009e73", "#d55e00"];
    let width = 40 + 250 * scores.len();
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 285" font-family="sans-serif" font-size="11" text-anchor="middle">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(
        out,
        r#"<text transform="translate(16 130) rotate(-90)">share that held the true position</text>"#
    )?;
    for (panel, (name, outcomes)) in scores.iter().enumerate() {
        writeln!(out, r#"<g transform="translate({} 30)">"#, 60 + 250 * panel)?;
        writeln!(out, r#"<text x="100" y="-10" font-size="13">moving {name}</text>"#)?;
        writeln!(out, r#"<text x="100" y="235">probability of the region</text>"#)?;
        writeln!(out, r##"<path d="M0 200V0H200V200H0L200 0" fill="none" stroke="#bbb"/>"##)?;
        for percent in [0, 50, 90] {
            let (x, y) = (2 * percent, 204 - 2 * percent);
            writeln!(
                out,
                r#"<text x="{x}" y="215">{percent}%</text><text x="-16" y="{y}">{percent}%</text>"#
            )?;
        }
        let mut curve =
            |row: usize,
             label: &str,
             style: &str,
             verdict: &dyn Fn(&Outcome<'_>) -> Option<Verdict>| {
                write!(out, r#"<polyline fill="none" {style} points=""#)?;
                for level in (0..=20).map(|step| f64::from(step) / 20.0) {
                    let held =
                        coverage(outcomes, level, |o| verdict(o).filter(|_| o.sample.is_moving()));
                    write!(out, "{:.0},{:.1} ", 200.0 * level, 200.0 * (1.0 - held))?;
                }
                let y = 145 + 14 * row;
                writeln!(
                    out,
                    r#""/><path d="M115 {y}h20" {style}/><text x="140" y="{}" text-anchor="start">{label}</text>"#,
                    y + 4
                )
            };
        for (row, (horizon, colour)) in HORIZONS.into_iter().zip(COLOURS).enumerate() {
            let style = format!(r#"stroke="{colour}" stroke-width="1.5""#);
            curve(row, &format!("{horizon} s"), &style, &|o| {
                (o.sample.horizon == horizon).then_some(o.ours)
            })?;
        }
        curve(3, "Gaussian", r##"stroke="#555" stroke-dasharray="4 3""##, &|o| Some(o.gaussian))?;
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}
