//! The planner gets each report only from its time on. The truth joins up all the positions.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use clearway::nalgebra::Point3;
use clearway::reachset::Intruder;
use clearway::sensors::adsb::{Geodetic, Receiver, ReceiverConfig, Report, Traffic, TrafficConfig};

use crate::{mission::Adsb, world::Body};

/// What an aircraft of unknown velocity may be doing, in any direction, in m/s.
const UNKNOWN_SPEED: f64 = 250.0;

pub(crate) struct Recording {
    settings: Adsb,
    /// On the mission's clock, as all times here are.
    pending: VecDeque<Report>,
    traffic: Traffic,
    paths: BTreeMap<u32, Vec<(f64, Point3<f64>)>>,
    end: f64,
    skipped: u64,
}

impl Recording {
    pub(crate) fn load(settings: &Adsb, path: Option<&Path>, time_limit: f64) -> Result<Self> {
        let path = path.or(settings.recording.as_deref());
        let path = path.context("this mission needs ADS-B traffic: add --recording FILE")?;
        let live = path.to_string_lossy().starts_with("tcp://");
        ensure!(!live, "the simulator does not run in real time, so --recording must be a file");
        let origin =
            Geodetic::from_degrees(settings.latitude_degrees, settings.longitude_degrees, 0.0)?;
        let max_age = TrafficConfig::default().max_age;

        let mut receiver = Receiver::open(path, ReceiverConfig::default())?;
        let (mut reports, mut first, mut end) = (Vec::new(), None, f64::NEG_INFINITY);
        while let Some(mut report) = receiver.next_report()? {
            let time = report
                .time
                .with_context(|| format!("{}: the messages have no times", path.display()))?;
            let time = time - *first.get_or_insert(time) - settings.start_time;
            (report.time, end) = (Some(time), end.max(time));
            if (-max_age..=time_limit + max_age).contains(&time) {
                reports.push((time, report));
            }
        }
        reports.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut paths = BTreeMap::<_, Vec<_>>::new();
        for (time, report) in &reports {
            if let Some(position) = report.position {
                paths.entry(report.address).or_default().push((*time, position.to_local(&origin)));
            }
        }
        paths.values_mut().for_each(|path| path.dedup_by_key(|(time, _)| *time));
        ensure!(
            !paths.is_empty() && end > 0.0,
            "{}: no aircraft has a position during the mission",
            path.display()
        );
        Ok(Self {
            settings: settings.clone(),
            pending: reports.into_iter().map(|(_, report)| report).collect(),
            traffic: Traffic::new(origin, TrafficConfig::default())?,
            paths,
            end,
            skipped: receiver.skipped(),
        })
    }

    pub(crate) fn reported(&mut self, time: f64) -> Result<Vec<Intruder>> {
        while let Some(report) = self.pending.pop_front_if(|report| report.time <= Some(time)) {
            self.traffic.update(&report)?;
        }
        let Adsb { radius, radius_growth, horizontal_spread, vertical_spread, .. } = self.settings;
        let intruders = self.traffic.flights(time).map(|flight| {
            let mut intruder =
                Intruder::new(flight.position, flight.velocity.unwrap_or_default(), radius);
            intruder.radius_growth = radius_growth;
            if flight.velocity.is_none() {
                intruder.radius += UNKNOWN_SPEED * flight.age;
                intruder.radius_growth = UNKNOWN_SPEED;
            }
            intruder.with_spread(horizontal_spread, vertical_spread)
        });
        Ok(intruders.collect())
    }

    pub(crate) fn bodies(&self, time: f64) -> Vec<Body> {
        let body = |(address, path): (&u32, &Vec<(f64, Point3<f64>)>)| {
            let next = path.partition_point(|(then, _)| *then <= time);
            let (&(start, from), &(end, to)) = (path.get(next.checked_sub(1)?)?, path.get(next)?);
            let velocity = (to - from) / (end - start);
            let (id, center) = (format!("icao-{address:06X}"), from + velocity * (time - start));
            Some(Body { id, center, radius: self.settings.radius, velocity: Some(velocity) })
        };
        self.paths.iter().filter_map(body).collect()
    }

    pub(crate) fn summary(&self, duration: f64) -> String {
        let (aircraft, skipped, end) = (self.paths.len(), self.skipped, self.end);
        let text = format!("{aircraft} aircraft; {skipped} damaged frames or other lines skipped");
        if duration > end {
            format!("{text}; it ends at {end:.0} s, before the flight does")
        } else {
            text
        }
    }
}
