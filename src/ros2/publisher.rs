//! Messages onto a ROS 2 network, over DDS.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::participant::{Participant, check_domain};
use super::{Error, Message};

/// How long the last messages are given to arrive.
const FAREWELL: Duration = Duration::from_secs(1);
/// How long a new participant is given to find the subscribers before it takes over.
const OVERLAP: Duration = Duration::from_secs(2);

/// Settings of a [`Publisher`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PublisherConfig {
    /// What ROS takes from `ROS_DOMAIN_ID`, from 0 to 232. Default 0.
    pub domain: u16,
}

/// Publishes messages to every machine of a ROS 2 domain. It never waits for a subscriber.
///
/// All topics are reliable and volatile, as is the default in ROS. A topic appears with its first
/// message. Dropping the publisher sends a zero command, if any command was sent, and waits up to a
/// second for the last messages to arrive.
pub struct Publisher {
    domain: u16,
    participant: Participant,
    successor: Option<Participant>,
    /// By topic, the last one.
    commands: BTreeMap<String, Message>,
}

impl Publisher {
    /// Joins the domain, on all network interfaces.
    ///
    /// # Errors
    /// If the domain is out of range, or its UDP ports cannot be opened.
    pub fn new(config: PublisherConfig) -> Result<Self, Error> {
        check_domain(config.domain)?;
        let participant = Participant::join(config.domain)?;
        Ok(Self { domain: config.domain, participant, successor: None, commands: BTreeMap::new() })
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
        for message in messages {
            if message.is_command() {
                self.commands.insert(message.topic().into(), message.clone());
            }
            self.participant.send(message)?;
        }
        // RustDDS stays deaf to a peer whose lease has run out, as in a network outage, even when
        // it is back. So a new participant then takes over, and the old one sends until it has.
        if self.successor.is_none() && self.participant.has_lost_a_peer() {
            self.successor = Some(Participant::join(self.domain)?);
        }
        let Some(next) = &mut self.successor else { return Ok(()) };
        messages.iter().try_for_each(|message| next.advertise(message).map(drop))
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        for command in self.commands.values_mut() {
            command.zero_twist();
            self.participant.send(command).ok();
        }
        self.participant.flush(FAREWELL);
    }
}

impl fmt::Debug for Publisher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher").field("domain", &self.domain).finish_non_exhaustive()
    }
}
