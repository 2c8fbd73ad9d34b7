//! Messages onto a ROS 2 network, over DDS.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};

use super::participant::{Participant, check_domain};
use super::robot::Robot;
use super::{Error, Message};

/// How long the last messages are given to arrive.
const FAREWELL: Duration = Duration::from_secs(1);
/// How long a new participant is given to find the subscribers before it takes over.
const OVERLAP: Duration = Duration::from_secs(2);
/// How often the network is looked over, and how long it gets to show a command's subscriber.
const SURVEY_PERIOD: Duration = Duration::from_millis(250);
const DISCOVERY: Duration = Duration::from_secs(5);

/// Settings of a [`Publisher`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PublisherConfig {
    /// What ROS takes from `ROS_DOMAIN_ID`, from 0 to 232. Default 0.
    pub domain: u16,
    /// Topics of the robot, such as that of its scans. If the namespace of one has a `tf` of its own,
    /// as under Nav2's bring-up, the transforms go there and not to `/tf`. Default none.
    pub robot_topics: Vec<String>,
}

/// Publishes messages to every machine of a ROS 2 domain. It never waits for a subscriber.
///
/// All topics are reliable and volatile, as is the default in ROS. A topic appears with its first
/// message. Dropping the publisher [halts](Self::halt) the robot, and waits up to a second for the
/// last messages to arrive.
///
/// A command goes as a `Twist` or a `TwistStamped`, whichever its subscribers take. One that is
/// stamped over 0.3 s ago gets the time of sending instead, unless a simulator publishes `/clock`.
pub struct Publisher {
    domain: u16,
    participant: Participant,
    successor: Option<Participant>,
    /// By topic, the last one.
    commands: BTreeMap<String, Message>,
    is_halted: bool,
    robot: Robot,
    surveyed: Option<Instant>,
    /// The command topics that have been warned of.
    warned: BTreeSet<String>,
    first_command: Option<Instant>,
}

impl Publisher {
    /// Joins the domain, on all network interfaces.
    ///
    /// # Errors
    /// If the domain is out of range, or its UDP ports cannot be opened.
    pub fn new(config: PublisherConfig) -> Result<Self, Error> {
        check_domain(config.domain)?;
        let participant = Participant::join(config.domain)?;
        let mut robot = Robot::default();
        let absolute = |name: &String| format!("/{}", name.trim_start_matches('/'));
        robot.topics = config.robot_topics.iter().map(absolute).collect();
        Ok(Self {
            domain: config.domain,
            participant,
            successor: None,
            commands: BTreeMap::new(),
            is_halted: false,
            robot,
            surveyed: None,
            warned: BTreeSet::new(),
            first_command: None,
        })
    }

    /// Sends messages. While a subscriber is 256 messages behind on a topic, newer ones are
    /// dropped; a command is allowed 8192, and is never dropped without an error.
    ///
    /// # Errors
    /// If DDS fails, or a command cannot be sent.
    pub fn publish(&mut self, messages: &[Message]) -> Result<(), Error> {
        if let Some(next) = self.successor.take_if(|next| next.age() > OVERLAP) {
            self.participant = next;
        }
        if self.surveyed.is_none_or(|last| last.elapsed() > SURVEY_PERIOD) {
            (self.robot.endpoints, self.surveyed) =
                (self.participant.endpoints(), Some(Instant::now()));
        }
        messages.iter().try_for_each(|message| self.send(message))?;
        // RustDDS stays deaf to a peer whose lease has run out, as in a network outage, even when
        // it is back. So a new participant then takes over, and the old one sends until it has.
        if self.successor.is_none() && self.participant.has_lost_a_peer() {
            self.successor = Some(Participant::join(self.domain)?);
        }
        Ok(())
    }

    /// Sends a zero command at once, on each topic that has had a command, and makes every later
    /// command zero. Share the publisher with a signal handler that calls this first.
    pub fn halt(&mut self) {
        self.is_halted = true;
        for command in self.commands.clone().values() {
            // Stopping must not fail on one topic because it has on another.
            self.send(command).ok();
        }
    }

    /// Says, once for each topic, if commands have gone nowhere for 5 s or a subscriber takes
    /// another type.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let is_settled = self.first_command.is_some_and(|first| first.elapsed() > DISCOVERY);
        let complaints = self.robot.complaints().filter(|_| is_settled);
        complaints.filter(|found| self.warned.insert(found.0.into())).map(|found| found.1).collect()
    }

    fn send(&mut self, message: &Message) -> Result<(), Error> {
        let mut message = message;
        if message.command.is_some() {
            self.first_command.get_or_insert_with(Instant::now);
            let kept =
                self.commands.entry(message.topic().into()).or_insert_with(|| message.clone());
            kept.clone_from(message);
            if let Some(command) = kept.command.as_mut().filter(|_| self.is_halted) {
                command.twist = Default::default();
            }
            message = kept;
        }
        let fitted = self.robot.fit(message, SystemTime::now());
        self.participant.send(&fitted)?;
        self.successor.iter_mut().try_for_each(|next| next.advertise(&fitted).map(drop))
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        self.halt();
        self.participant.flush(FAREWELL);
    }
}

impl fmt::Debug for Publisher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher").field("domain", &self.domain).finish_non_exhaustive()
    }
}

setters!(PublisherConfig {
    with_domain(domain: u16),
    with_robot_topics(robot_topics: Vec<String>),
});
