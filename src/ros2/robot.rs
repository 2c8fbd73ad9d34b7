//! Fitting messages to the robot that is found on the network.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime};

use super::Message;
use super::message::Kind;
use super::types::Time;

/// ros2_control's controllers drop a command that is stamped over 0.5 s ago.
const MAX_COMMAND_AGE: Duration = Duration::from_millis(300);
const TWIST: &str = "geometry_msgs/msg/Twist";
const TWIST_STAMPED: &str = "geometry_msgs/msg/TwistStamped";

/// Who is on the network.
#[derive(Debug, Default)]
pub(super) struct Endpoints {
    /// By topic and type.
    pub(super) subscribers: BTreeSet<(String, String)>,
    pub(super) publishers: BTreeSet<String>,
}

impl Endpoints {
    fn types_on<'a>(&'a self, topic: &'a str) -> impl Iterator<Item = &'a str> + Clone {
        self.subscribers.iter().filter(move |found| found.0 == topic).map(|found| found.1.as_str())
    }

    fn has(&self, topic: &str) -> bool {
        self.publishers.contains(topic) || self.types_on(topic).next().is_some()
    }
}

#[derive(Debug, Default)]
pub(super) struct Robot {
    pub(super) endpoints: Endpoints,
    /// Topics of the robot, in whose namespaces its tf may be.
    pub(super) topics: Vec<String>,
    tf_topic: Option<String>,
    /// For each command topic, whether its commands are stamped.
    stamped: BTreeMap<String, bool>,
}

impl Robot {
    /// `message` as this robot takes it.
    pub(super) fn fit<'a>(&mut self, message: &'a Message, now: SystemTime) -> Cow<'a, Message> {
        if let Some(command) = &message.command {
            let (topic, stamp) = (message.topic.clone(), self.fresh(message.stamp, now));
            return Cow::Owned(Message::command(
                topic,
                self.is_stamped(message),
                stamp,
                command.clone(),
            ));
        }
        match (message.kind == Kind::Transforms).then(|| self.tf_topic()).flatten() {
            Some(topic) => {
                let mut moved = message.clone();
                moved.topic = topic.into();
                Cow::Owned(moved)
            }
            None => Cow::Borrowed(message),
        }
    }

    /// The type stays as it is unless its subscribers all take the other.
    fn is_stamped(&mut self, command: &Message) -> bool {
        let is_taken = |stamped| {
            let wanted = if stamped { TWIST_STAMPED } else { TWIST };
            self.endpoints.types_on(&command.topic).any(|found| found == wanted)
        };
        let stamped =
            self.stamped.entry(command.topic.clone()).or_insert(command.kind == Kind::TwistStamped);
        *stamped ^= !is_taken(*stamped) && is_taken(!*stamped);
        *stamped
    }

    /// A sensor may stamp by a clock of its own. A simulator's, on `/clock`, is the robot's too.
    fn fresh(&self, stamp: Time, now: SystemTime) -> Time {
        let now = now.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        let is_old =
            now.saturating_sub(Duration::from_nanos(stamp.nanoseconds())) > MAX_COMMAND_AGE;
        Time::exact(now)
            .filter(|_| is_old && !self.endpoints.publishers.contains("/clock"))
            .unwrap_or(stamp)
    }

    /// The tf of the deepest namespace that has one. Once found it is kept, since it is then ours too.
    fn tf_topic(&mut self) -> Option<&str> {
        if self.tf_topic.is_none() {
            let namespaces = self.topics.iter().flat_map(|topic| {
                topic.match_indices('/').skip(1).map(move |(end, _)| &topic[..end])
            });
            let has_tf = |space: &&str| {
                ["tf", "tf_static"]
                    .iter()
                    .any(|name| self.endpoints.has(&format!("{space}/{name}")))
            };
            let deepest = namespaces.filter(has_tf).max_by_key(|space| space.len());
            self.tf_topic = deepest.map(|space| format!("{space}/tf"));
        }
        self.tf_topic.as_deref()
    }

    /// What keeps the commands from a subscriber, for each topic where something does.
    pub(super) fn complaints(&self) -> impl Iterator<Item = (&str, String)> {
        self.stamped.iter().filter_map(|(topic, &stamped)| {
            let sent = if stamped { TWIST_STAMPED } else { TWIST };
            let mut types = self.endpoints.types_on(topic);
            let text = match (types.clone().find(|&found| found != sent), types.next()) {
                (Some(other), _) => format!("a subscriber of {topic} takes {other}, and gets none of the commands, which are {sent}"),
                (None, None) => format!("nobody subscribes to {topic}, so the commands go nowhere; check the name and the domain"),
                (None, Some(_)) => return None,
            };
            Some((topic.as_str(), text))
        })
    }
}
