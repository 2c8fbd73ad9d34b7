//! Goals and other planners' commands from a ROS 2 network.

use std::fmt;

use clearway_route::Goal;
use nalgebra::{Point2, Quaternion, UnitQuaternion};
use rustdds::no_key::SimpleDataReader;
use rustdds::policy::{Durability, History, Reliability, ResourceLimits};
use rustdds::{
    CDRDeserializerAdapter, DomainParticipant, Duration, QosPolicies, Timestamp, TopicKind,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Error;
use super::encoder::absolute;
use super::participant::{check_domain, failure, has_lost_a_peer};

type Reader<T> = SimpleDataReader<T, CDRDeserializerAdapter<T>>;
/// The stamp and the frame.
type Header = ((i32, u32), String);
/// The position, and the orientation as x, y, z, w.
type PoseStamped = (Header, [f64; 3], [f64; 4]);
/// Linear and angular.
type Twist = [[f64; 3]; 2];

/// Settings of a [`Listener`]. A name may leave out its leading slash.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ListenerConfig {
    /// What ROS takes from `ROS_DOMAIN_ID`, from 0 to 232. Default 0.
    pub domain: u16,
    /// A topic of `geometry_msgs/PoseStamped`, such as RViz's `/goal_pose`. Default none.
    pub goal_topic: Option<String>,
    /// A topic of `geometry_msgs/Twist`. Default none.
    pub command_topic: Option<String>,
    /// Whether those are `TwistStamped` instead. Default false.
    pub stamped_commands: bool,
}

enum Commands {
    Plain(Reader<Twist>),
    Stamped(Reader<(Header, Twist)>),
}

/// Listens for goals, and for commands to pass through the guard. It never waits.
///
/// ROS 2 has no login: any machine in the domain can send either.
pub struct Listener {
    config: ListenerConfig,
    goals: Option<Reader<PoseStamped>>,
    commands: Option<Commands>,
    last_command: Option<(Twist, Timestamp)>,
    participant: DomainParticipant,
}

impl Listener {
    /// Joins the domain, on all network interfaces.
    ///
    /// # Errors
    /// If the domain is out of range, a name breaks the rules of ROS, or DDS fails.
    pub fn new(config: ListenerConfig) -> Result<Self, Error> {
        check_domain(config.domain)?;
        let participant = DomainParticipant::new(config.domain).map_err(failure)?;
        // A goal is sent once, so it must not be lost. A best-effort reader matches every publisher.
        let reliable = Reliability::Reliable { max_blocking_time: Duration::ZERO };
        let goals = config
            .goal_topic
            .as_ref()
            .map(|topic| reader(&participant, topic, "PoseStamped", reliable));
        let commands = config.command_topic.as_ref().map(|topic| match config.stamped_commands {
            true => reader(&participant, topic, "TwistStamped", Reliability::BestEffort)
                .map(Commands::Stamped),
            false => {
                reader(&participant, topic, "Twist", Reliability::BestEffort).map(Commands::Plain)
            }
        });
        let (goals, commands) = (goals.transpose()?, commands.transpose()?);
        Ok(Self { config, goals, commands, last_command: None, participant })
    }

    /// The newest goal since the last call. `frame` is that of the pipeline's poses: see
    /// [`Encoder::world_frame`](super::Encoder::world_frame).
    ///
    /// # Errors
    /// If that goal is in another frame or not finite, or DDS fails.
    pub fn take_goal(&mut self, frame: &str) -> Result<Option<Goal>, Error> {
        self.rejoin_if_deaf()?;
        let Some((((_, given), [x, y, _], orientation), _)) =
            self.goals.as_ref().map_or(Ok(None), newest)?
        else {
            return Ok(None);
        };
        let refusal = |problem| Error::InvalidGoal { problem };
        if given.trim_start_matches('/') != frame.trim_start_matches('/') {
            return Err(refusal(format!(
                "it is in the frame {given:?}, and the poses are in {frame:?}"
            )));
        }
        // An orientation that was never filled in asks for no heading.
        let turn = UnitQuaternion::try_new(Quaternion::from(orientation), 1e-6);
        let yaw = turn.map(|turn| turn.euler_angles().2);
        let yaw = yaw.or(orientation.into_iter().find(|part| part.is_nan()));
        Goal::new(Point2::new(x, y), yaw).map(Some).map_err(|error| refusal(error.to_string()))
    }

    /// The speed and the yaw rate of the newest command, if it came within `max_age` seconds and
    /// both are finite.
    ///
    /// # Errors
    /// If DDS fails.
    pub fn command(&mut self, max_age: f64) -> Result<Option<(f64, f64)>, Error> {
        self.rejoin_if_deaf()?;
        let new = match &self.commands {
            Some(Commands::Plain(reader)) => newest(reader)?,
            Some(Commands::Stamped(reader)) => {
                newest(reader)?.map(|((_, twist), time)| (twist, time))
            }
            None => None,
        };
        self.last_command = new.or(self.last_command);
        Ok(self.last_command.and_then(|([[speed, ..], [.., yaw_rate]], time)| {
            let age = Timestamp::now().duration_since(time).to_nanoseconds() as f64 / 1e9;
            (age.abs() <= max_age && (speed + yaw_rate).is_finite()).then_some((speed, yaw_rate))
        }))
    }

    /// RustDDS stays deaf to a peer whose lease has run out, even when it is back.
    fn rejoin_if_deaf(&mut self) -> Result<(), Error> {
        if has_lost_a_peer(&self.participant) {
            *self = Self::new(self.config.clone())?;
        }
        Ok(())
    }
}

fn reader<T: DeserializeOwned + 'static>(
    participant: &DomainParticipant,
    topic: &str,
    kind: &str,
    reliability: Reliability,
) -> Result<Reader<T>, Error> {
    const DEPTH: i32 = 16;
    let qos = QosPolicies::builder()
        .reliability(reliability)
        .durability(Durability::Volatile)
        .history(History::KeepLast { depth: DEPTH })
        .resource_limits(ResourceLimits {
            max_samples: DEPTH,
            max_instances: 1,
            max_samples_per_instance: DEPTH,
        })
        .build();
    let (name, kind) =
        (format!("rt{}", absolute(topic)?), format!("geometry_msgs::msg::dds_::{kind}_"));
    let topic = participant.create_topic(name, kind, &qos, TopicKind::NoKey).map_err(failure)?;
    let subscriber = participant.create_subscriber(&QosPolicies::qos_none()).map_err(failure)?;
    subscriber.create_simple_datareader_no_key(&topic, Some(qos)).map_err(failure)
}

/// The last of the unread messages, and when it arrived.
fn newest<T: DeserializeOwned + 'static>(
    reader: &Reader<T>,
) -> Result<Option<(T, Timestamp)>, Error> {
    reader.drain_read_notifications();
    let mut last = None;
    while let Some(change) = reader.try_take_one().map_err(failure)? {
        last = Some((change.sample, change.receive_instant));
    }
    Ok(last)
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listener").field("config", &self.config).finish_non_exhaustive()
    }
}

setters!(ListenerConfig {
    with_domain(domain: u16),
    with_goal_topic(goal_topic: impl Into<Option<String>>),
    with_command_topic(command_topic: impl Into<Option<String>>),
    with_stamped_commands(stamped_commands: bool),
});
