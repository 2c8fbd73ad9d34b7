//! The two kinds of header that a `.bt` file may have.

use std::format;
use std::string::String;

/// OctoMap refuses a file that starts otherwise.
const FIRST_LINE: &str = "# Octomap OcTree binary file";
/// Before the text header, files began with this number, the resolution and the node count.
const LEGACY_TYPE: [u8; 4] = 3i32.to_le_bytes();

pub(super) struct Header {
    pub(super) resolution: f64,
    /// Inner nodes and leaves together.
    pub(super) nodes: u64,
}

impl Header {
    pub(super) fn to_text(&self) -> String {
        format!("{FIRST_LINE}\nid OcTree\nsize {}\nres {}\ndata\n", self.nodes, self.resolution)
    }

    /// The header at the start of `bytes`, and what follows it.
    pub(super) fn parse(bytes: &[u8]) -> Result<(Self, &[u8]), &'static str> {
        let parsed = if let Some(rest) = bytes.strip_prefix(&LEGACY_TYPE) {
            Self::parse_legacy(rest)
        } else if bytes.starts_with(FIRST_LINE.as_bytes()) {
            Self::parse_text(bytes)
        } else if bytes.starts_with(b"# Octomap OcTree file") {
            return Err(
                "this is an OctoMap .ot file; OctoMap's convert_octree turns it into a .bt",
            );
        } else {
            return Err("not an OctoMap .bt file");
        };
        parsed.ok_or("the header is cut short, or lacks a number for size or res")
    }

    fn parse_legacy(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (resolution, rest) = bytes.split_first_chunk()?;
        let (nodes, rest) = rest.split_first_chunk()?;
        Some((
            Self {
                resolution: f64::from_le_bytes(*resolution),
                nodes: u32::from_le_bytes(*nodes).into(),
            },
            rest,
        ))
    }

    fn parse_text(mut bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (mut resolution, mut nodes) = (None, None);
        loop {
            let line;
            (line, bytes) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
            let mut words = str::from_utf8(line).unwrap_or_default().split_whitespace();
            match words.next() {
                Some("res") => resolution = words.next()?.parse().ok(),
                Some("size") => nodes = words.next()?.parse().ok(),
                Some("data") => {
                    return Some((Self { resolution: resolution?, nodes: nodes? }, bytes));
                }
                _ => {}
            }
        }
    }
}
