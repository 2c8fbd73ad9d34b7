//! Recognising a file by its first bytes.

use crate::bytes::find;
use crate::device::Device;
use crate::input::Input;
use crate::{Error, text};

/// Bytes that a file is judged by.
const HEAD: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Capture,
    /// What a device sent, with nothing around it.
    Raw(Device),
    Cloud(CloudFormat),
    Carmen,
    /// A recording of Livox Viewer.
    Lvx,
    Bag(BagFormat),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BagFormat {
    Mcap,
    Rosbag1,
    Sqlite,
}

impl BagFormat {
    pub(crate) fn disabled(self) -> Error {
        match self {
            Self::Mcap => Error::disabled("an MCAP file", "mcap"),
            Self::Rosbag1 => Error::disabled("a ROS 1 bag", "rosbag1"),
            Self::Sqlite => Error::disabled("a ROS 2 .db3 bag", "rosbag2"),
        }
    }
}

/// Formats that hold one scan in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CloudFormat {
    Pcd,
    Ply,
    Las,
    Text,
    /// Bare records of this many `f32`: 4 in KITTI, 5 in nuScenes.
    Floats(usize),
}

impl Format {
    pub(crate) fn detect(input: &mut Input) -> Result<Self, Error> {
        if input.at_end() {
            input.check()?;
            return Err(Error::no_scans("the file is empty"));
        }
        let named_bin = input.path().extension().is_some_and(|extension| extension == "bin");
        let head = input.peek(HEAD);
        if let Some(format) = by_signature(head) {
            return Ok(format);
        }
        if let Some(name) = foreign(head) {
            return Err(Error::unsupported(format!("this is {name}")));
        }
        let (sample, all_text) = text::sample(head);
        by_header(&sample)
            .or_else(|| Device::of_stream(head).map(Self::Raw))
            .or_else(|| all_text.then_some(Self::Cloud(CloudFormat::Text)))
            .or_else(|| float_stride(head).map(|stride| Self::Cloud(CloudFormat::Floats(stride))))
            // Holes alone could be anything, so here only the name can tell.
            .or_else(|| {
                (named_bin && only_holes(head)).then_some(Self::Cloud(CloudFormat::Floats(4)))
            })
            .ok_or_else(|| {
                let start: Vec<_> = head.iter().take(8).map(|byte| format!("{byte:02x}")).collect();
                Error::unsupported(format!(
                    "unknown format (it starts with {}); expected a packet capture, a ROS bag, a \
                     CARMEN log, a serial dump, or PCD, PLY, LAS, KITTI or x y z points",
                    start.join(" ")
                ))
            })
    }
}

fn by_signature(head: &[u8]) -> Option<Format> {
    let signatures: [(&[u8], Format); 5] = [
        (b"livox_tech\0", Format::Lvx),
        (b"LASF", Format::Cloud(CloudFormat::Las)),
        (b"\x89MCAP0\r\n", Format::Bag(BagFormat::Mcap)),
        (b"#ROSBAG V", Format::Bag(BagFormat::Rosbag1)),
        (b"SQLite format 3\0", Format::Bag(BagFormat::Sqlite)),
    ];
    match head {
        [0xd4, 0xc3, 0xb2, 0xa1, ..]
        | [0x4d, 0x3c, 0xb2, 0xa1, ..]
        | [0xa1, 0xb2, 0xc3, 0xd4, ..]
        | [0xa1, 0xb2, 0x3c, 0x4d, ..]
        | [0x0a, 0x0d, 0x0d, 0x0a, ..] => Some(Format::Capture),
        _ => signatures.iter().find(|(magic, _)| head.starts_with(magic)).map(|found| found.1),
    }
}

/// Files that people are likely to try, and what to do about them.
fn foreign(head: &[u8]) -> Option<&'static str> {
    let signatures: [(&[u8], &str); 8] = [
        (b"version https://git-lfs", "a Git LFS pointer, not the data; run `git lfs pull`"),
        (b"PK\x03\x04", "a ZIP archive; unpack it first"),
        (b"\xfd7zXZ\0", "compressed with xz; unpack it first"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or add --features mcap,rosbag2"),
        (b"ASTM-E57", "an E57 file, which is not supported; convert it to PCD or PLY"),
        (b"\x89PNG", "a PNG image, not a scan"),
        (b"\xff\xd8\xff\xe0", "a JPEG image, not a scan"),
        (b"# Octomap", "an OctoMap tree, not a scan"),
    ];
    let tar = head.get(257..).is_some_and(|rest| rest.starts_with(b"ustar"));
    let found = signatures.iter().find(|(magic, _)| head.starts_with(magic));
    found.map(|found| found.1).or(tar.then_some("a tar archive; unpack it first"))
}

fn by_header(sample: &str) -> Option<Format> {
    let keywords = || sample.split(['\n', '\r']).filter_map(|line| line.split_whitespace().next());
    let has = |keyword: &str| keywords().any(|found| found.eq_ignore_ascii_case(keyword));
    let carmen =
        ["PARAM", "ODOM", "FLASER", "RLASER", "ROBOTLASER", "RAWLASER", "VERTEX2", "VERTEX_SE2"];
    if keywords().next().is_some_and(|first| first.eq_ignore_ascii_case("ply")) {
        Some(Format::Cloud(CloudFormat::Ply))
    } else if sample.starts_with("# .PCD") || ((has("FIELDS") || has("COLUMNS")) && has("DATA")) {
        Some(Format::Cloud(CloudFormat::Pcd))
    } else if keywords().any(|found| {
        carmen.contains(&found.trim_end_matches(char::is_numeric)) || carmen.contains(&found)
    }) || find(sample.as_bytes(), b"CARMEN Logfile").is_some()
    {
        Some(Format::Carmen)
    } else {
        None
    }
}

fn only_holes(head: &[u8]) -> bool {
    let mut values = head.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    head.len().is_multiple_of(16) && values.all(|value| value == 0.0 || !value.is_finite())
}

/// The format has no header, so every value must look like a coordinate, and those after the third
/// of a record like an intensity or a ring. With the wrong stride, coordinates land there.
fn float_stride(head: &[u8]) -> Option<usize> {
    let values = || head.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    let count = head.len() / 4;
    let mostly = |odd: usize| odd <= count / 200;
    let measured = |value: &f32| (1e-20..1e7).contains(&value.abs());
    let odd = values().filter(|value| !(measured(value) || *value == 0.0 || !value.is_finite()));
    if count < 4 || !mostly(odd.count()) || !values().any(|value| measured(&value)) {
        return None;
    }
    let column = |index: usize, stride: usize| values().skip(index).step_by(stride);
    let is_ring = |value: f32| value.fract() == 0.0 && (0.0..256.0).contains(&value);
    let intensities = |stride| mostly(column(3, stride).filter(|&value| value < 0.0).count());
    let rings = column(4, 5).all(is_ring) && column(4, 5).any(|ring| ring > 0.0);
    if rings && count >= 100 && intensities(5) { Some(5) } else { intensities(4).then_some(4) }
}
