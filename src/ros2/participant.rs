//! One DDS participant and its writers.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::time::{Duration, Instant};

use rustdds::bytes::Bytes;
use rustdds::dds::WriteError;
use rustdds::no_key::{DataWriter, SerializerAdapter};
use rustdds::policy::{Durability, History, ResourceLimits};
use rustdds::{
    DomainParticipant, DomainParticipantStatusEvent, LostReason, Publisher, QosPolicies,
    RepresentationIdentifier, StatusEvented, Timestamp, TopicKind,
};

use super::message::ENCAPSULATION;
use super::robot::Endpoints;
use super::{Error, Message};

type Writer = DataWriter<Bytes, Encoded>;

pub(super) struct Participant {
    /// By topic and type.
    writers: BTreeMap<(String, &'static str), Writer>,
    publisher: Publisher,
    dds: DomainParticipant,
    joined: Instant,
}

impl Participant {
    pub(super) fn join(domain: u16) -> Result<Self, Error> {
        let dds = DomainParticipant::new(domain).map_err(failure)?;
        let publisher = dds.create_publisher(&QosPolicies::qos_none()).map_err(failure)?;
        Ok(Self { writers: BTreeMap::new(), publisher, dds, joined: Instant::now() })
    }

    pub(super) fn age(&self) -> Duration {
        self.joined.elapsed()
    }

    pub(super) fn send(&mut self, message: &Message) -> Result<(), Error> {
        let body = Bytes::copy_from_slice(&message.data()[ENCAPSULATION.len()..]);
        match self.advertise(message)?.write(body, Some(Timestamp::now())) {
            Ok(()) => Ok(()),
            Err(WriteError::WouldBlock { .. }) if message.command.is_none() => Ok(()),
            Err(error) => Err(failure(format!("{}: {error}", message.topic()))),
        }
    }

    /// The writer for messages like this one, which is made at the first call.
    pub(super) fn advertise(&mut self, message: &Message) -> Result<&Writer, Error> {
        let key = (message.topic().to_owned(), message.type_name());
        if !self.writers.contains_key(&key) {
            // A topic has one type at a time.
            self.writers.retain(|(topic, _), _| *topic != key.0);
            self.writers.insert(key.clone(), self.create_writer(message)?);
        }
        Ok(&self.writers[&key])
    }

    /// The topic and the type of every subscriber, and the topic of every publisher.
    pub(super) fn endpoints(&self) -> Endpoints {
        let topic = |name: &str| Some(name.strip_prefix("rt")?.to_owned());
        let readers = self.dds.discovered_readers().into_iter().filter_map(|reader| {
            let data = reader.subscription_topic_data;
            Some((topic(data.topic_name())?, data.type_name().replace("::msg::dds_::", "/msg/")))
        });
        let writers = self.dds.discovered_writers().into_iter();
        Endpoints {
            subscribers: readers
                .map(|(topic, name)| (topic, name.trim_end_matches('_').into()))
                .collect(),
            publishers: writers
                .filter_map(|writer| topic(&writer.publication_topic_data.topic_name))
                .collect(),
        }
    }

    /// Waits until all that was sent has been acknowledged, or `patience` is up.
    pub(super) fn flush(&self, patience: Duration) {
        let start = Instant::now();
        // Commands come first, so that a viewer that has hung does not use up their time.
        let mut writers: Vec<_> = self.writers.iter().collect();
        writers.sort_by_key(|((_, type_name), _)| !type_name.contains("Twist"));
        for (_, writer) in writers {
            writer.wait_for_acknowledgments(patience.saturating_sub(start.elapsed())).ok();
        }
    }

    /// Whether a peer's lease has run out since the last call.
    pub(super) fn has_lost_a_peer(&self) -> bool {
        has_lost_a_peer(&self.dds)
    }

    fn create_writer(&self, message: &Message) -> Result<Writer, Error> {
        // A subscriber that has crashed counts as behind until its lease runs out.
        let backlog = if message.command.is_some() { 8192 } else { 256 };
        let qos = QosPolicies::builder()
            .reliable(rustdds::Duration::ZERO)
            // Transient-local would hand a latecomer the whole backlog, and not just the newest.
            .durability(Durability::Volatile)
            .history(History::KeepLast { depth: 1 })
            .resource_limits(ResourceLimits {
                max_samples: backlog,
                max_instances: 1,
                max_samples_per_instance: backlog,
            })
            .build();
        let name = format!("rt{}", message.topic());
        let dds_type = message.type_name().replace("/msg/", "::msg::dds_::") + "_";
        let topic =
            self.dds.create_topic(name, dds_type, &qos, TopicKind::NoKey).map_err(failure)?;
        self.publisher.create_datawriter_no_key(&topic, Some(qos)).map_err(failure)
    }
}

/// Hands on bytes that are CDR already.
pub(super) struct Encoded;

impl SerializerAdapter<Bytes> for Encoded {
    type Error = Infallible;

    fn output_encoding() -> RepresentationIdentifier {
        RepresentationIdentifier::CDR_LE
    }

    fn to_bytes(body: &Bytes) -> Result<Bytes, Infallible> {
        Ok(body.clone())
    }
}

pub(super) fn check_domain(domain: u16) -> Result<(), Error> {
    /// Higher domains would need UDP ports above 65535.
    const MAX_DOMAIN: u16 = 232;
    let refusal =
        Error::InvalidParameter { name: "domain", value: domain.into(), allowed: "from 0 to 232" };
    if domain <= MAX_DOMAIN { Ok(()) } else { Err(refusal) }
}

pub(super) fn has_lost_a_peer(dds: &DomainParticipant) -> bool {
    use DomainParticipantStatusEvent::ParticipantLost;
    let listener = dds.status_listener();
    std::iter::from_fn(|| listener.try_recv_status())
        .any(|event| matches!(event, ParticipantLost { reason: LostReason::Timeout { .. }, .. }))
}

pub(super) fn failure(cause: impl std::fmt::Display) -> Error {
    Error::Dds { message: cause.to_string() }
}
