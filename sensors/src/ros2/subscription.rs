//! One DDS reader, whose messages stay bytes for the decoders that also read bags.

use std::convert::Infallible;
use std::task::Waker;

use rustdds::dds::{CreateResult, ReadResult};
use rustdds::no_key::{Decode, DeserializerAdapter, SimpleDataReader};
use rustdds::policy::{Durability, History, Reliability, ResourceLimits};
use rustdds::{
    DomainParticipant, Duration, QosPolicies, RepresentationIdentifier, Subscriber, Timestamp,
    TopicKind,
};

/// What a topic is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Scans,
    Imu,
    Odometry,
    Tf,
    StaticTf,
}

impl Role {
    /// A best-effort reader matches every publisher. Static transforms are sent only once.
    fn qos(self) -> QosPolicies {
        let depth = if self == Self::Scans { 5 } else { 100 };
        let (reliability, durability) = match self {
            Self::StaticTf => (
                Reliability::Reliable { max_blocking_time: Duration::ZERO },
                Durability::TransientLocal,
            ),
            _ => (Reliability::BestEffort, Durability::Volatile),
        };
        QosPolicies::builder()
            .reliability(reliability)
            .durability(durability)
            .history(History::KeepLast { depth })
            .resource_limits(ResourceLimits {
                max_samples: depth,
                max_instances: 1,
                max_samples_per_instance: depth,
            })
            .build()
    }
}

pub(super) struct Subscription {
    pub(super) topic: String,
    pub(super) role: Role,
    reader: SimpleDataReader<Vec<u8>, Undecoded>,
    /// Messages that arrived earlier are passed over.
    since: Timestamp,
}

impl Subscription {
    pub(super) fn new(
        participant: &DomainParticipant,
        subscriber: &Subscriber,
        topic: &str,
        dds_type: &str,
        role: Role,
    ) -> CreateResult<Self> {
        let (name, qos) = (format!("rt{topic}"), role.qos());
        let dds_topic = participant.create_topic(name, dds_type.into(), &qos, TopicKind::NoKey)?;
        let reader = subscriber.create_simple_datareader_no_key(&dds_topic, Some(qos))?;
        Ok(Self { topic: topic.into(), role, reader, since: Timestamp::ZERO })
    }

    /// Has `waker` woken by the next message to arrive.
    pub(super) fn notify(&self, waker: &Waker) {
        self.reader.drain_read_notifications();
        self.reader.set_waker(Some(waker.clone()));
    }

    /// Passes over what another reader has delivered until now, even if it arrives here later.
    pub(super) fn take_over(&mut self) {
        if self.role != Role::StaticTf {
            self.since = Timestamp::now() + Duration::from_millis(20);
        }
    }

    /// The oldest unread message, as a bag would store it.
    pub(super) fn take(&self) -> Option<ReadResult<Vec<u8>>> {
        loop {
            match self.reader.try_take_one_with(Undecoded).transpose()? {
                Ok(old) if old.receive_instant < self.since => {}
                taken => return Some(taken.map(|change| change.sample)),
            }
        }
    }
}

#[derive(Clone)]
struct Undecoded;

impl DeserializerAdapter<Vec<u8>> for Undecoded {
    type Error = Infallible;
    type Decoded = Vec<u8>;

    fn supported_encodings() -> &'static [RepresentationIdentifier] {
        &[RepresentationIdentifier::CDR_LE, RepresentationIdentifier::CDR_BE]
    }

    fn transform_decoded(message: Vec<u8>) -> Vec<u8> {
        message
    }
}

impl Decode<'_, Vec<u8>> for Undecoded {
    type Error = Infallible;

    fn decode_bytes(
        self,
        body: &[u8],
        encoding: RepresentationIdentifier,
    ) -> Result<Vec<u8>, Infallible> {
        Ok([&encoding.to_bytes()[..], &[0, 0], body].concat())
    }
}
