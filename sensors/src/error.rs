//! The crate's error type.

use alloc::string::{String, ToString};
use core::fmt::{self, Display};

/// Why a device, a recording or a text file could not be read. Every message is one line.
///
/// `input` is the file or device concerned. It is empty when bytes were given directly.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is outside its allowed range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// Name of the setting.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The values allowed.
        allowed: &'static str,
    },
    /// The operating system could not open or read the input.
    #[cfg(feature = "std")]
    #[error("{}{cause}", Prefix(input))]
    #[non_exhaustive]
    Io {
        /// The file or device.
        input: String,
        /// What the operating system reported.
        cause: std::io::Error,
    },
    /// The input is of a known kind, but its adapter is not compiled in.
    #[error(
        "{}reading {format} needs the Cargo feature `{feature}`: add --features {feature}",
        Prefix(input)
    )]
    #[non_exhaustive]
    FeatureDisabled {
        /// The file or device.
        input: String,
        /// What the input is.
        format: &'static str,
        /// The feature that reads it.
        feature: &'static str,
    },
    /// The input is of a kind, or uses a part of its format, that this crate does not read.
    #[error("{}{problem}", Prefix(input))]
    #[non_exhaustive]
    Unsupported {
        /// The file or device.
        input: String,
        /// What was found.
        problem: String,
    },
    /// The input breaks the rules of its format.
    #[error("{}{problem}", Prefix(input))]
    #[non_exhaustive]
    Malformed {
        /// The file or device.
        input: String,
        /// What is wrong.
        problem: String,
    },
    /// A place in a text file cannot be read, or can be read in more than one way.
    #[error("{}line {line}{}: {problem}", Prefix(input), Column(*column))]
    #[non_exhaustive]
    Text {
        /// The file.
        input: String,
        /// Line of the file, from 1.
        line: u64,
        /// Column of the table, from 1, if the problem lies in one.
        column: Option<usize>,
        /// What is wrong.
        problem: String,
    },
    /// The source string or its settings name nothing, or leave a choice open.
    #[error("{}{problem}", Prefix(input))]
    #[non_exhaustive]
    Selection {
        /// The file or device.
        input: String,
        /// What can be chosen, and how.
        problem: String,
    },
    /// The input is past one of the crate's size limits.
    #[error("{}{what} is {size}, over the limit of {limit}", Prefix(input))]
    #[non_exhaustive]
    TooLarge {
        /// The file or device.
        input: String,
        /// What was measured, with its unit.
        what: &'static str,
        /// The size that the input has or declares.
        size: u64,
        /// The largest size allowed.
        limit: u64,
    },
    /// The input ended without a single scan.
    #[error("{}no scans: {found}", Prefix(input))]
    #[non_exhaustive]
    NoScans {
        /// The file or folder.
        input: String,
        /// What was there instead.
        found: String,
    },
    /// A live sensor gave no scan in time. Reading can go on.
    #[error("{}no scan for {duration} s", Prefix(input))]
    #[non_exhaustive]
    Timeout {
        /// The device.
        input: String,
        /// How long the read waited, in seconds.
        duration: f64,
    },
}

impl Error {
    /// An [`Error::Timeout`] after `duration` seconds, for a source of your own.
    pub fn timeout(duration: f64) -> Self {
        Self::Timeout { input: String::new(), duration }
    }

    /// An [`Error::Malformed`], for a source or decoder of your own.
    pub fn malformed(problem: impl Display) -> Self {
        Self::Malformed { input: String::new(), problem: one_line(problem) }
    }

    /// An [`Error::Unsupported`], for a source or decoder of your own.
    pub fn unsupported(problem: impl Display) -> Self {
        Self::Unsupported { input: String::new(), problem: one_line(problem) }
    }

    /// Names the file or device concerned, unless the error already names one.
    #[must_use]
    pub fn with_input(mut self, name: impl Display) -> Self {
        let input = match &mut self {
            Self::InvalidParameter { .. } => return self,
            #[cfg(feature = "std")]
            Self::Io { input, .. } => input,
            Self::FeatureDisabled { input, .. }
            | Self::Unsupported { input, .. }
            | Self::Malformed { input, .. }
            | Self::Text { input, .. }
            | Self::Selection { input, .. }
            | Self::TooLarge { input, .. }
            | Self::NoScans { input, .. }
            | Self::Timeout { input, .. } => input,
        };
        if input.is_empty() {
            *input = one_line(name);
        }
        self
    }

    /// Whether this is a [timeout](Error::Timeout), after which reading can go on.
    pub fn is_timeout(&self) -> bool {
        matches!(self, Self::Timeout { .. })
    }

    pub(crate) fn selection(problem: impl Display) -> Self {
        Self::Selection { input: String::new(), problem: one_line(problem) }
    }

    pub(crate) fn disabled(format: &'static str, feature: &'static str) -> Self {
        Self::FeatureDisabled { input: String::new(), format, feature }
    }

    /// For a sensor that is recognised, but is not among the `known` models of its maker.
    pub(crate) fn unreadable_device(found: &str, known: &str) -> Self {
        Self::unsupported(format_args!(
            "this is data of {found}, which cannot be read, unlike that of {known}; run its ROS \
             driver, and read the PointCloud2 from a bag or from ros2://TOPIC"
        ))
    }

    pub(crate) fn no_scans(found: impl Display) -> Self {
        Self::NoScans { input: String::new(), found: one_line(found) }
    }

    /// Passes `size` on if it is within `limit`.
    pub(crate) fn check_size(what: &'static str, size: u64, limit: usize) -> Result<usize, Self> {
        if size > limit as u64 {
            return Err(Self::TooLarge { input: String::new(), what, size, limit: limit as u64 });
        }
        Ok(size as usize)
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::Io { input: String::new(), cause }
    }
}

/// Messages quote names from files, which may hold line breaks or terminal escapes.
pub(crate) fn one_line(text: impl Display) -> String {
    text.to_string().replace(char::is_control, " ")
}

struct Prefix<'a>(&'a str);

impl Display for Prefix<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() { Ok(()) } else { write!(f, "{}: ", self.0) }
    }
}

struct Column(Option<usize>);

impl Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |column| write!(f, ", column {column}"))
    }
}
