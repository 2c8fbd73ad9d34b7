//! The module's error type.

use std::path::PathBuf;

/// Why messages could not be made, sent or recorded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The field or argument.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// A topic or namespace cannot have this name.
    #[error("{name:?} cannot name a ROS topic: {problem}")]
    #[non_exhaustive]
    InvalidName {
        /// The name given.
        name: String,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// A goal that came cannot be used.
    #[error("the goal is refused: {problem}")]
    #[non_exhaustive]
    InvalidGoal {
        /// What is wrong with it.
        problem: String,
    },
    /// A recording could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system reported.
        cause: std::io::Error,
    },
    /// The domain could not be joined, or a message could not be sent.
    #[error("DDS failed: {message}")]
    #[non_exhaustive]
    Dds {
        /// The cause.
        message: String,
    },
}
