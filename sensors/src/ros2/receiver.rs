//! The thread that joins each scan to its transforms.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::{Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant, SystemTime};

use super::graph::Graph;
use super::subscription::Role;
use crate::live::mailbox::Mailbox;
use crate::log::Log;
use crate::ros::{self, Encoding, Kind, Localizer, ScanDecoder};
use crate::{Scan, SourceConfig};

/// The longest sleep, so that a stop or an overdue scan is noticed.
const POLL: Duration = Duration::from_millis(10);
const DISCOVERY_PERIOD: Duration = Duration::from_millis(200);
/// How long discovery is given to find the topics, and then tf to place the first scan.
const SETTLING: Duration = Duration::from_secs(3);
/// How long a scan waits for the transform after it. With as much extrapolation, 5 Hz is enough.
const MAX_WAIT: Duration = Duration::from_millis(100);

pub(super) struct Receiver {
    graph: Graph,
    mailbox: Arc<Mailbox>,
    config: SourceConfig,
    localizer: Localizer,
    decoder: Option<(Kind, ScanDecoder)>,
    waiting: VecDeque<Waiting>,
    first_arrival: Option<Instant>,
    settled: bool,
    scan: Scan,
}

struct Waiting {
    message: Vec<u8>,
    arrival: Instant,
    /// Stands in for a stamp of zero.
    unix_time: f64,
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

impl Receiver {
    pub(super) fn new(graph: Graph, config: &SourceConfig, mailbox: Arc<Mailbox>) -> Self {
        Self {
            graph,
            mailbox,
            config: config.clone(),
            localizer: Localizer::new(config),
            decoder: None,
            waiting: VecDeque::new(),
            first_arrival: None,
            settled: false,
            scan: Scan::new(),
        }
    }

    /// Runs until told to stop.
    pub(super) fn run(mut self) {
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        let (started, mut discovered) = (Instant::now(), Instant::now());
        while !self.mailbox.lock().stopping {
            if discovered.elapsed() > DISCOVERY_PERIOD {
                discovered = Instant::now();
                if let Err(error) = self.graph.refresh() {
                    self.mailbox.fail(error);
                }
                if let Some(absence) = self.graph.absence().filter(|_| started.elapsed() > SETTLING)
                {
                    let kind = if self.graph.scan_kind.is_some() { "odometry" } else { "scans" };
                    self.mailbox.lock().log.warn(kind, absence);
                }
            }
            self.receive(&waker);
            // Only the newest of those that are due is worth decoding.
            if let Some(newest) = self.waiting.iter().rposition(|waiting| self.is_due(waiting)) {
                self.mailbox.lock().log.counters.dropped_scans += newest as u64;
                let due = self.waiting.drain(..=newest).next_back();
                due.iter().for_each(|due| self.deliver(due));
            }
            thread::park_timeout(POLL);
        }
    }

    fn receive(&mut self, waker: &Waker) {
        let unix_time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        for subscription in &self.graph.subscriptions {
            subscription.notify(waker);
            while let Some(taken) = subscription.take() {
                let accepted = taken.ok().and_then(|message| match subscription.role {
                    Role::Scans => {
                        let arrival = Instant::now();
                        self.waiting.push_back(Waiting { message, arrival, unix_time });
                        Some(())
                    }
                    Role::Odometry => {
                        self.localizer.add_odometry(&message, Encoding::Cdr, unix_time)
                    }
                    role => {
                        let is_static = role == Role::StaticTf;
                        self.localizer.add_transforms(&message, Encoding::Cdr, is_static)
                    }
                });
                if accepted.is_none() {
                    let topic = &subscription.topic;
                    let problem = format!("a message on {topic} is damaged, or not plain CDR");
                    self.mailbox.lock().log.damaged(problem);
                }
            }
        }
    }

    fn is_due(&self, waiting: &Waiting) -> bool {
        waiting.arrival.elapsed() > MAX_WAIT
            || ros::header(&waiting.message, Encoding::Cdr).is_none_or(|header| {
                self.localizer.is_ready(header.frame, header.stamp.unwrap_or(waiting.unix_time))
            })
    }

    fn deliver(&mut self, due: &Waiting) {
        let Some(kind) = self.graph.scan_kind else { return };
        self.decoder.take_if(|(decodes, _)| *decodes != kind);
        let (_, decoder) = self.decoder.get_or_insert_with(|| {
            let mut decoder = ScanDecoder::new(kind, Encoding::Cdr);
            if let Some(packets) = decoder.packets() {
                packets.prepare(&self.config, None, Default::default());
            }
            (kind, decoder)
        });
        let scan = &mut self.scan;
        let mut state = self.mailbox.lock();
        let decoded = decoder.decode(&due.message, due.unix_time, scan, &mut state.log);
        state.losses = decoder.counters();
        let frame = match decoded {
            Ok(frame) => frame,
            Err(error) => return state.log.damaged(format!("a scan was skipped: {error}")),
        };
        // Scans often arrive before the mounting does, and would be taken to face forward.
        if !self.settled {
            let mut trial = scan.clone();
            self.localizer.locate(frame, &mut trial, &mut Log::default());
            let is_placed = trial.world_from_sensor.and(trial.vehicle_from_sensor).is_some();
            let first = *self.first_arrival.get_or_insert(due.arrival);
            if !is_placed && first.elapsed() < SETTLING {
                return;
            }
            if let Err(error) = self.localizer.check_frames(frame) {
                drop(state);
                return self.mailbox.fail(error);
            }
            self.settled = true;
        }
        self.localizer.locate(frame, scan, &mut state.log);
        if scan.vehicle_from_sensor.is_none() {
            let problem = format_args!("tf does not say where `{frame}` is on the vehicle");
            state.log.warn("no mounting", problem);
        }
        drop(state);
        self.mailbox.post(scan, None);
    }
}
