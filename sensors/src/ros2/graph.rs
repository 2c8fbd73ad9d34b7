//! Finding the topics to read among those that are published.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use rustdds::{
    DomainParticipant, DomainParticipantStatusEvent, LostReason, QosPolicies, StatusEvented,
    Subscriber,
};

use super::failure;
use super::subscription::{Role, Subscription};
use crate::Error;
use crate::ros::Kind;

/// How long a new participant is given to find the publishers before it takes over.
const OVERLAP: Duration = Duration::from_secs(2);

/// A topic that has a publisher.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    topic: String,
    /// Such as `sensor_msgs::msg::dds_::LaserScan_`.
    dds_type: String,
}

impl Offer {
    fn ros_type(&self) -> String {
        self.dds_type.trim_end_matches('_').replace("::dds_", "").replace("::", "/")
    }

    fn kind(&self) -> Option<Kind> {
        Kind::of(&self.ros_type())
    }

    fn has_scans(&self) -> bool {
        self.kind().is_some_and(Kind::has_scans)
    }
}

pub(super) struct Graph {
    pub(super) subscriptions: Vec<Subscription>,
    /// Known once the scans' publisher has been found.
    pub(super) scan_kind: Option<Kind>,
    scan_topic: String,
    odometry_topic: Option<String>,
    offers: BTreeSet<Offer>,
    joined: Instant,
    successor: Option<Box<Self>>,
    subscriber: Subscriber,
    participant: DomainParticipant,
}

impl Graph {
    pub(super) fn new(
        domain: u16,
        scan_topic: String,
        odometry_topic: Option<String>,
    ) -> Result<Self, Error> {
        let participant = DomainParticipant::new(domain).map_err(failure)?;
        Ok(Self {
            subscriptions: Vec::new(),
            scan_kind: None,
            scan_topic,
            odometry_topic,
            offers: BTreeSet::new(),
            joined: Instant::now(),
            successor: None,
            subscriber: participant.create_subscriber(&QosPolicies::qos_none()).map_err(failure)?,
            participant,
        })
    }

    /// Catches up with who has come and gone.
    ///
    /// RustDDS stays deaf to a peer whose lease has run out, as in a network outage, even when it
    /// is back. So a new participant then takes over, and the old one reads until it has.
    pub(super) fn refresh(&mut self) -> Result<(), Error> {
        if let Some(mut next) = self.successor.take_if(|next| next.joined.elapsed() > OVERLAP) {
            next.subscriptions.iter_mut().for_each(Subscription::take_over);
            next.scan_kind = next.scan_kind.or(self.scan_kind);
            *self = *next;
        }
        if self.successor.is_none() && self.has_lost_a_peer() {
            let (scans, odometry) = (self.scan_topic.clone(), self.odometry_topic.clone());
            self.successor = Some(Self::new(self.participant.domain_id(), scans, odometry)?.into());
        }
        self.successor.iter_mut().try_for_each(|next| next.subscribe())?;
        self.subscribe()
    }

    fn has_lost_a_peer(&self) -> bool {
        use DomainParticipantStatusEvent::ParticipantLost;
        let listener = self.participant.status_listener();
        std::iter::from_fn(|| listener.try_recv_status()).any(|event| {
            matches!(event, ParticipantLost { reason: LostReason::Timeout { .. }, .. })
        })
    }

    /// Subscribes to what has appeared. A subscription outlives its publishers, who may return.
    fn subscribe(&mut self) -> Result<(), Error> {
        let writers = self.participant.discovered_writers().into_iter();
        self.offers = (writers.map(|writer| writer.publication_topic_data))
            .filter_map(|data| {
                let topic = format!("/{}", data.topic_name.strip_prefix("rt/")?);
                Some(Offer { topic, dds_type: data.type_name })
            })
            .collect();

        // The odometry of the nearest namespace comes first, and only one is read.
        let mut offers: Vec<&Offer> = self.offers.iter().collect();
        offers.sort_by_key(|offer| std::cmp::Reverse(offer.topic.len()));
        for offer in offers {
            let Some(role) = role_of(offer, &self.scan_topic, self.odometry_topic.as_deref())
            else {
                continue;
            };
            let is_rival = |held: &Subscription| {
                held.topic == offer.topic || (role == Role::Odometry && held.role == role)
            };
            if !self.subscriptions.iter().any(is_rival) {
                let Offer { topic, dds_type } = offer;
                let new =
                    Subscription::new(&self.participant, &self.subscriber, topic, dds_type, role);
                self.subscriptions.push(new.map_err(failure)?);
                if role == Role::Scans {
                    self.scan_kind = offer.kind();
                }
            }
        }
        match self.offers.iter().find(|offer| offer.topic == self.scan_topic) {
            Some(offer) if self.scan_kind.is_none() => Err(Error::selection(format!(
                "{} carries {}, not LaserScan, PointCloud2 or another kind of scan",
                offer.topic,
                offer.ros_type()
            ))),
            _ => Ok(()),
        }
    }

    /// Says which of the topics that the user named has never had a publisher.
    pub(super) fn absence(&self) -> Option<String> {
        let domain = self.participant.domain_id();
        if self.scan_kind.is_some() {
            let is_read = self.subscriptions.iter().any(|held| held.role == Role::Odometry);
            let topic = self.odometry_topic.as_ref().filter(|_| !is_read)?;
            return Some(format!("nobody publishes Odometry on {topic} in domain {domain}"));
        }
        let scans = self.offers.iter().filter(|offer| offer.has_scans());
        let others: Vec<&str> = scans.map(|offer| offer.topic.as_str()).take(20).collect();
        let hint = match others[..] {
            [] => "nor any other scans".into(),
            _ => format!("but there are scans on {}", others.join(", ")),
        };
        Some(format!("nobody publishes {} in domain {domain}, {hint}", self.scan_topic))
    }
}

/// Poses are taken only from the scans' namespace and those above it: others are other robots'.
fn role_of(offer: &Offer, scan_topic: &str, odometry_topic: Option<&str>) -> Option<Role> {
    let is_near = |name| {
        let namespace = offer.topic.strip_suffix(name).filter(|space| space.ends_with('/'));
        namespace.is_some_and(|namespace| scan_topic.starts_with(namespace))
    };
    let is_odometry = odometry_topic.map_or_else(|| is_near("odom"), |name| name == offer.topic);
    match offer.kind()? {
        Kind::Tf if is_near("tf") => Some(Role::Tf),
        Kind::Tf if is_near("tf_static") => Some(Role::StaticTf),
        Kind::Imu if is_near("imu") || is_near("imu/data") => Some(Role::Imu),
        Kind::Odometry if is_odometry => Some(Role::Odometry),
        _ => (offer.has_scans() && offer.topic == scan_topic).then_some(Role::Scans),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_robots_poses_are_not_read() {
        let role = |topic: &str, dds_type: &str, odometry| {
            let offer = Offer { topic: topic.into(), dds_type: dds_type.into() };
            role_of(&offer, "/robot1/front/scan", odometry)
        };
        let (tf, odometry) = ("tf2_msgs::msg::dds_::TFMessage_", "nav_msgs::msg::dds_::Odometry_");
        assert_eq!(role("/tf", tf, None), Some(Role::Tf));
        assert_eq!(role("/robot1/tf_static", tf, None), Some(Role::StaticTf));
        assert_eq!(role("/robot1/odom", odometry, None), Some(Role::Odometry));
        assert_eq!(role("/robot/tf", tf, None), None);
        assert_eq!(role("/robot2/odom", odometry, None), None);
        assert_eq!(role("/robot1/odom", odometry, Some("/wheels")), None);
        assert_eq!(role("/wheels", odometry, Some("/wheels")), Some(Role::Odometry));
    }
}
