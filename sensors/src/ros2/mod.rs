//! Scans from a running ROS 2 system, over DDS.

mod graph;
mod receiver;
mod subscription;

use std::io;

use crate::live::Live;
use crate::{Error, SourceConfig};
use graph::Graph;
use receiver::Receiver;

/// Higher domains would need UDP ports above 65535.
const MAX_DOMAIN: u16 = 232;

/// Joins the domain at once. The topic's publisher may come later.
pub(crate) fn open(address: &str, config: &SourceConfig) -> Result<Live, Error> {
    let topic = absolute_name(address)?;
    let odometry = config.odometry_topic.as_deref().map(absolute_name).transpose()?;
    if !config.topics.is_empty() {
        return Err(Error::selection("?topic= goes with a bag; write ros2://TOPIC alone"));
    }
    if config.domain > MAX_DOMAIN {
        let (name, value) = ("domain", config.domain.into());
        return Err(Error::InvalidParameter { name, value, allowed: "from 0 to 232" });
    }
    let description = format!("ROS 2 topic {topic}");
    let graph = Graph::new(config.domain, topic, odometry)?;
    let settings = config.clone();
    Live::spawn(format!("ros2://{address}"), description, config, move |mailbox| {
        Receiver::new(graph, &settings, mailbox).run();
        Ok(())
    })
}

/// A topic's name with its leading slash, which the user may leave out.
fn absolute_name(name: &str) -> Result<String, Error> {
    let relative = name.strip_prefix('/').unwrap_or(name);
    let is_word = |word: &str| {
        word.starts_with(|first: char| !first.is_ascii_digit())
            && word.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    if !relative.split('/').all(is_word) {
        return Err(Error::selection(format!(
            "`{name}` is not the name of one ROS topic, as in ros2://scan or ros2://front/points"
        )));
    }
    Ok(format!("/{relative}"))
}

fn failure(cause: impl std::fmt::Display) -> Error {
    io::Error::other(format!("DDS failed: {cause}")).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn topic_names_follow_the_ros_rules() {
        assert_eq!(absolute_name("scan").unwrap(), "/scan");
        assert_eq!(absolute_name("/robot_1/scan").unwrap(), "/robot_1/scan");
        for name in ["", "/", "a//b", "scan/", "2d", "front,rear", "~/scan", "sc an"] {
            assert!(absolute_name(name).is_err(), "{name}");
        }
    }
}
