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
use crate::ros::{self, Encoding, Kind, Localizer, ScanDecoder, Scanners, Verdict, When};
use crate::{Scan, Severity, SourceConfig, units};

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
    scanners: Scanners,
    waiting: VecDeque<Waiting>,
    /// The scanner whose scan was posted last.
    posted: usize,
    first_arrival: Option<Instant>,
    settled: bool,
    scan: Scan,
}

struct Waiting {
    message: Vec<u8>,
    arrival: Instant,
    /// Stands in for a stamp of zero.
    unix_time: f64,
    scanner: usize,
    when: When,
    verdict: Verdict,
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
            scanners: Scanners::of_topics(1),
            waiting: VecDeque::new(),
            posted: 0,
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
            if let Some(due) = self.take_due() {
                self.deliver(&due);
            }
            thread::park_timeout(POLL);
        }
    }

    fn receive(&mut self, waker: &Waker) {
        let unix_time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let mut scans = Vec::new();
        for subscription in &self.graph.subscriptions {
            subscription.notify(waker);
            while let Some(taken) = subscription.take() {
                let (localizer, cdr) = (&mut self.localizer, Encoding::Cdr);
                let accepted = taken.ok().and_then(|message| match subscription.role {
                    Role::Scans => {
                        scans.push(message);
                        Some(())
                    }
                    Role::Imu => localizer.add_imu(&message, cdr, unix_time),
                    Role::Odometry => localizer.add_odometry(&message, cdr, unix_time),
                    role => {
                        localizer.add_transforms(&message, cdr, role == Role::StaticTf, unix_time)
                    }
                });
                if accepted.is_none() {
                    let topic = &subscription.topic;
                    let problem = format!("a message on {topic} is damaged, or not plain CDR");
                    self.mailbox.lock().log.damaged(problem);
                }
            }
        }
        scans.into_iter().for_each(|message| self.enqueue(message, unix_time));
    }

    fn enqueue(&mut self, message: Vec<u8>, unix_time: f64) {
        let header = ros::header(&message, Encoding::Cdr);
        let stamp = header.and_then(|header| header.stamp).unwrap_or(unix_time);
        let mut when = When { stamp, arrival: self.localizer.arrive(unix_time) };
        let (mut scanner, mut verdict) = (0, Verdict::Keep);
        if let Some(header) = header.filter(|_| self.graph.scan_kind.is_some_and(Kind::is_stamped))
        {
            let log = &mut self.mailbox.lock().log;
            scanner = self.scanners.identify(0, header.frame, log);
            verdict = self.scanners.0[scanner].order.judge(when, None, true, log);
        }
        match verdict {
            Verdict::Skip => return,
            Verdict::Restamp(time) => when.stamp = time,
            Verdict::Keep | Verdict::Part(_) => {}
        }
        let arrival = Instant::now();
        self.waiting.push_back(Waiting { message, arrival, unix_time, scanner, when, verdict });
    }

    /// Only a scanner's newest scan is worth decoding. Several scanners take turns, and one's scan
    /// never displaces another's from the mailbox.
    fn take_due(&mut self) -> Option<Waiting> {
        let count = self.scanners.0.len();
        let is_superseded = |at: usize| {
            let mut later = self.waiting.iter().skip(at + 1);
            later.any(|other| other.scanner == self.waiting[at].scanner && self.is_due(other))
        };
        let mut stale: Vec<usize> =
            (0..self.waiting.len()).filter(|&at| is_superseded(at)).collect();
        self.mailbox.lock().log.counters.dropped_scans += stale.len() as u64;
        while let Some(at) = stale.pop() {
            self.waiting.remove(at);
        }
        let turns = if self.mailbox.has_unread() { count..=count } else { 1..=count };
        let at = turns.map(|turn| (self.posted + turn) % count).find_map(|scanner| {
            self.waiting.iter().position(|next| next.scanner == scanner && self.is_due(next))
        })?;
        self.waiting.remove(at)
    }

    fn is_due(&self, waiting: &Waiting) -> bool {
        waiting.arrival.elapsed() > MAX_WAIT
            || ros::header(&waiting.message, Encoding::Cdr)
                .is_none_or(|header| self.localizer.is_ready(header.frame, waiting.when))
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
        let scanner = &mut self.scanners.0[due.scanner];
        scanner.retime(scan, due.verdict, &mut state.log);
        units::convert(scan, self.config.unit, &mut state.log);
        let when = When { stamp: scan.time, ..due.when };
        // Scans often arrive before the mounting does, and would be taken to face forward.
        if !self.settled {
            let mut trial = scan.clone();
            self.localizer.locate(
                frame,
                when,
                &mut scanner.clone(),
                &mut trial,
                &mut Log::default(),
            );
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
        self.localizer.locate(frame, when, scanner, scan, &mut state.log);
        (scan.scanner, self.posted) = (due.scanner, due.scanner);
        let has_said_why = state.log.findings.iter().any(|finding| finding.name == "mounting");
        if scan.vehicle_from_sensor.is_none() && !has_said_why {
            let problem = format_args!("tf does not say where `{frame}` is on the vehicle");
            state.log.report(
                Severity::Warning,
                "mounting",
                problem,
                "it is taken to be at the centre, facing forward",
            );
        }
        drop(state);
        self.mailbox.post(scan, None);
    }
}
