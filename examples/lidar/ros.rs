//! The run as ROS 2 messages: published, recorded, or both.

use std::path::{Path, PathBuf};
#[cfg(feature = "ros2")]
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use clearway::Pipeline;
use clearway::pipeline::{Goal, Step};
#[cfg(feature = "mcap")]
use clearway::ros2::{Encoder, EncoderConfig, Message, Recorder};
#[cfg(feature = "ros2")]
use clearway::ros2::{Listener, ListenerConfig, Publisher, PublisherConfig};
use clearway::sensors::Scan;

use crate::goal;

#[derive(clap::Args)]
#[command(next_help_heading = "ROS 2")]
pub(crate) struct Flags {
    /// Write the maps, markers and path as ROS 2 messages, for Foxglove and ros2 bag
    #[arg(long, value_name = "FILE.mcap")]
    record: Option<PathBuf>,
    /// Publish them in ROS_DOMAIN_ID, as a ros2:// source does unasked. A recording plays at its
    /// own pace
    #[arg(long)]
    pub(crate) publish: bool,
    /// Publish nothing, even for a ros2:// source
    #[arg(long, conflicts_with = "publish")]
    no_publish: bool,
    /// Add a Twist on this topic, such as /cmd_vel. A robot that listens to it WILL DRIVE
    #[arg(long, value_name = "TOPIC")]
    cmd_vel: Option<String>,
    /// Make that a TwistStamped, as is done unasked if its subscribers take only those, and expect
    /// one for --guard
    #[arg(long, requires = "cmd_vel")]
    stamped: bool,
    /// Drive in spite of these unsafe findings, which otherwise keep the robot still
    #[arg(long, value_name = "NAME", requires = "cmd_vel", value_delimiter = ',')]
    #[arg(value_parser = crate::interlock::NAMES)]
    pub(crate) overrule: Vec<String>,
    /// What the other topics start with
    #[arg(long, value_name = "NAME", default_value = "/clearway")]
    namespace: String,
}

impl Flags {
    /// Whether commands go to a robot.
    pub(crate) fn drives(&self, source: Option<&Path>) -> bool {
        self.cmd_vel.is_some() && self.publishes(source)
    }

    pub(crate) fn publishes(&self, source: Option<&Path>) -> bool {
        self.publish || (ros_address(source).is_some() && !self.no_publish)
    }

    /// Refuses what cannot be done, before any sensor is opened.
    pub(crate) fn check(&self, source: Option<&Path>) -> Result<()> {
        let needs = |flag, feature| {
            format!("{flag} needs the Cargo feature `{feature}`: add --features {feature}")
        };
        ensure!(cfg!(feature = "mcap") || self.record.is_none(), needs("--record", "mcap"));
        ensure!(cfg!(feature = "ros2") || !self.publish, needs("--publish", "ros2"));
        if self.cmd_vel.is_none() {
            return Ok(());
        } else if !self.publishes(source) {
            ensure!(cfg!(feature = "ros2") || self.record.is_some(), needs("--cmd-vel", "ros2"));
            ensure!(self.record.is_some(), "--cmd-vel needs --publish or --record");
            return Ok(());
        }
        let is_live = source.is_some_and(|path| path.to_string_lossy().contains("://"));
        ensure!(is_live, "--cmd-vel with --publish needs a live sensor: a replay must not drive");
        for (name, local) in [
            ("ROS_LOCALHOST_ONLY", "1"),
            ("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"),
            ("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF"),
        ] {
            if std::env::var(name).is_ok_and(|value| value == local) {
                bail!("{name} is {local}, but commands would reach the whole network; unset it");
            }
        }
        Ok(())
    }

    /// The `?domain=` of a ros2:// source, or else ROS_DOMAIN_ID, or else 0.
    pub(crate) fn domain(&self, source: Option<&Path>) -> Result<u16> {
        let query = ros_address(source).and_then(|address| address.rsplit_once('?'));
        let settings = query.into_iter().flat_map(|(_, query)| query.rsplit('&'));
        let stated = settings.filter_map(|setting| setting.strip_prefix("domain=")).next();
        let (name, text) = match stated {
            Some(text) => ("domain", text.into()),
            None if !self.publish && ros_address(source).is_none() => return Ok(0),
            None => ("ROS_DOMAIN_ID", std::env::var("ROS_DOMAIN_ID").unwrap_or_default()),
        };
        if text.is_empty() {
            return Ok(0);
        }
        text.trim().parse().ok().with_context(|| format!("{name} must be 0 to 232, not {text:?}"))
    }
}

fn ros_address(source: Option<&Path>) -> Option<&str> {
    let (scheme, address) = source?.to_str()?.split_once("://")?;
    scheme.eq_ignore_ascii_case("ros2").then_some(address)
}

/// The publisher, if there is one, shared with the signal handlers so that they can stop the robot.
#[derive(Clone, Default)]
pub(crate) struct Halt(#[cfg(feature = "ros2")] Arc<Mutex<Option<Publisher>>>);

impl Halt {
    #[cfg(feature = "ros2")]
    fn publisher(&self) -> MutexGuard<'_, Option<Publisher>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sends a zero command, after which no other is sent.
    pub(crate) fn now(&self) {
        #[cfg(feature = "ros2")]
        self.publisher().iter_mut().for_each(Publisher::halt);
    }

    /// Also waits until it has arrived, and leaves the network.
    pub(crate) fn and_wait(&self) {
        #[cfg(feature = "ros2")]
        {
            *self.publisher() = None;
        }
    }
}

/// Halts the robot when it is dropped, as in a panic.
#[cfg(feature = "mcap")]
pub(crate) struct Ros {
    encoder: Encoder,
    halt: Halt,
    #[cfg(feature = "ros2")]
    listener: Option<Listener>,
    recorder: Option<Recorder>,
    /// Of the last messages.
    time: Option<f64>,
}

#[cfg(feature = "mcap")]
impl Ros {
    /// `None` if the messages have nowhere to go.
    pub(crate) fn new(
        flags: &Flags,
        goals: &goal::Flags,
        source: Option<&Path>,
        halt: Halt,
    ) -> Result<Option<Self>> {
        let name =
            |topic: &Option<String>| Some(topic.as_ref()?.trim_start_matches('/').to_owned());
        let is_a_loop = goals.guard.is_some() && name(&goals.guard) == name(&flags.cmd_vel);
        ensure!(!is_a_loop, "--guard and --cmd-vel must be two topics");
        let mut config = EncoderConfig::default();
        config.namespace.clone_from(&flags.namespace);
        config.command_topic.clone_from(&flags.cmd_vel);
        config.stamped_commands = flags.stamped;
        let encoder = Encoder::new(config)?;
        if let Some(path) = &flags.record {
            let file = std::fs::canonicalize(path).ok();
            let spec = source.map(Path::to_string_lossy).unwrap_or_default();
            let read = std::fs::canonicalize(spec.rsplit_once('?').map_or(&*spec, |parts| parts.0));
            ensure!(file.is_none() || file != read.ok(), "--record would replace the source");
            path.parent().map_or(Ok(()), crate::common::create_folder)?;
        }
        let recorder = flags.record.as_ref().map(Recorder::create).transpose()?;
        #[cfg(feature = "ros2")]
        if flags.publishes(source) {
            let mut config = PublisherConfig::default();
            config.domain = flags.domain(source)?;
            let scans = ros_address(source).and_then(|address| address.split('?').next());
            config.robot_topics =
                scans.into_iter().chain(flags.cmd_vel.as_deref()).map(String::from).collect();
            *halt.publisher() = Some(Publisher::new(config)?);
        }
        #[cfg(feature = "ros2")]
        let listener = match flags.publishes(source) && (goals.take_goals || goals.guard.is_some())
        {
            true => {
                let mut config = ListenerConfig::default();
                config.domain = flags.domain(source)?;
                config.goal_topic = goals.take_goals.then(|| "/goal_pose".to_owned());
                config.command_topic.clone_from(&goals.guard);
                config.stamped_commands = flags.stamped;
                Some(Listener::new(config)?)
            }
            false => None,
        };
        Ok((recorder.is_some() || flags.publishes(source)).then(|| Self {
            encoder,
            halt,
            #[cfg(feature = "ros2")]
            listener,
            recorder,
            time: None,
        }))
    }

    /// With a `hold`, the command is zero for that reason.
    pub(crate) fn step(
        &mut self,
        pipeline: &Pipeline,
        scan: &Scan,
        step: &Step,
        hold: Option<&str>,
    ) -> Result<()> {
        self.encoder.set_hold(hold);
        let messages = self.encoder.step(pipeline, scan, step)?;
        self.send(step.time, &messages)
    }

    pub(crate) fn stop(&mut self, time: f64, status: &str) -> Result<()> {
        self.send(time, &self.encoder.stop(time, status))
    }

    /// Stops the vehicle, and keeps the recording even if that fails.
    pub(crate) fn finish(mut self) -> Result<()> {
        let Some(time) = self.time else { return Ok(()) };
        let stopped = self.stop(time, "brake: the run has ended");
        self.halt.and_wait();
        self.recorder.take().map_or(Ok(()), Recorder::finish)?;
        stopped
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        #[cfg(feature = "ros2")]
        return self.halt.publisher().iter_mut().flat_map(Publisher::take_warnings).collect();
        #[cfg(not(feature = "ros2"))]
        Vec::new()
    }

    fn send(&mut self, time: f64, messages: &[Message]) -> Result<()> {
        self.time = Some(time);
        #[cfg(feature = "ros2")]
        self.halt.publisher().iter_mut().try_for_each(|publisher| publisher.publish(messages))?;
        Ok(self.recorder.iter_mut().try_for_each(|recorder| recorder.write(messages))?)
    }
}

#[cfg(feature = "ros2")]
impl Ros {
    /// The frame of the poses is known only after the first step.
    pub(crate) fn take_goal(&mut self) -> Result<Option<Goal>> {
        let Some(listener) = self.listener.as_mut().filter(|_| self.time.is_some()) else {
            return Ok(None);
        };
        Ok(listener.take_goal(self.encoder.world_frame())?)
    }

    pub(crate) fn command(&mut self, max_age: f64) -> Result<Option<(f64, f64)>> {
        Ok(self.listener.as_mut().map_or(Ok(None), |listener| listener.command(max_age))?)
    }
}

#[cfg(not(feature = "ros2"))]
impl Ros {
    pub(crate) fn take_goal(&mut self) -> Result<Option<Goal>> {
        Ok(None)
    }

    pub(crate) fn command(&mut self, _: f64) -> Result<Option<(f64, f64)>> {
        Ok(None)
    }
}

#[cfg(feature = "mcap")]
impl Drop for Ros {
    fn drop(&mut self) {
        self.halt.and_wait();
    }
}

/// Without the feature there is never one.
#[cfg(not(feature = "mcap"))]
pub(crate) enum Ros {}

#[cfg(not(feature = "mcap"))]
impl Ros {
    pub(crate) fn new(
        _: &Flags,
        _: &goal::Flags,
        _: Option<&Path>,
        _: Halt,
    ) -> Result<Option<Self>> {
        Ok(None)
    }

    pub(crate) fn step(&mut self, _: &Pipeline, _: &Scan, _: &Step, _: Option<&str>) -> Result<()> {
        match *self {}
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        match *self {}
    }

    pub(crate) fn stop(&mut self, _: f64, _: &str) -> Result<()> {
        match *self {}
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self {}
    }
}
