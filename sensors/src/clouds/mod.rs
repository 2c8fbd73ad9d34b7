//! Files that hold one scan each, alone or in a folder.

#[cfg(any(feature = "pcd", feature = "ply"))]
mod ascii;
mod builder;
#[cfg(feature = "kitti")]
mod floats;
#[cfg(feature = "las")]
mod las;
#[cfg(feature = "pcd")]
mod lzf;
#[cfg(feature = "kitti")]
mod oxts;
#[cfg(feature = "pcd")]
mod pcd;
#[cfg(feature = "ply")]
mod ply;
mod times;
#[cfg(feature = "xyz")]
mod xyz;

use std::path::{Path, PathBuf};

pub(crate) use builder::{Field, Layout, Scalar, centroid, check_points, move_origin};

use crate::format::{CloudFormat, Format};
use crate::input::Input;
use crate::log::Log;
use crate::recording::Reader;
use crate::{Error, Scan};

type ReadCloud = fn(Input, CloudFormat, &mut Scan, &mut Log) -> Result<(), Error>;

impl CloudFormat {
    /// Its name and its feature.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Pcd => ("PCD", "pcd"),
            Self::Ply => ("PLY", "ply"),
            Self::Las => ("LAS", "las"),
            Self::Text => ("x y z text", "xyz"),
            Self::Floats(5) => ("nuScenes .bin", "kitti"),
            Self::Floats(_) => ("KITTI .bin", "kitti"),
        }
    }

    fn reader(self) -> Result<ReadCloud, Error> {
        match self {
            #[cfg(feature = "pcd")]
            Self::Pcd => Ok(|input, _, scan, log| pcd::read(input, scan, log)),
            #[cfg(feature = "ply")]
            Self::Ply => Ok(|input, _, scan, log| ply::read(input, scan, log)),
            #[cfg(feature = "las")]
            Self::Las => Ok(|input, _, scan, log| las::read(input, scan, log)),
            #[cfg(feature = "xyz")]
            Self::Text => Ok(|input, _, scan, log| xyz::read(input, scan, log)),
            #[cfg(feature = "kitti")]
            Self::Floats(_) => Ok(floats::read),
            #[allow(unreachable_patterns, reason = "reached when a feature is off")]
            _ => Err(Error::disabled(self.names().0, self.names().1)),
        }
    }
}

pub(crate) struct CloudFiles {
    /// A file on its own, which is open already and may be a pipe.
    single: Option<Input>,
    files: Vec<PathBuf>,
    next: usize,
    format: CloudFormat,
    /// For each file; empty if the times are unknown.
    times: Vec<f64>,
    #[cfg(feature = "kitti")]
    oxts: Option<oxts::Oxts>,
}

impl CloudFiles {
    pub(crate) fn single(input: Input, format: CloudFormat) -> Result<Self, Error> {
        format.reader()?;
        Ok(Self {
            files: vec![input.path().into()],
            single: Some(input),
            next: 0,
            format,
            times: Vec::new(),
            #[cfg(feature = "kitti")]
            oxts: None,
        })
    }

    pub(crate) fn folder(
        directory: &Path,
        files: Vec<PathBuf>,
        log: &mut Log,
    ) -> Result<Self, Error> {
        let first = files.iter().find_map(|file| open(file).ok());
        let (_, format) = first.map_or_else(|| open(&files[0]), Ok)?;
        format.reader()?;
        Ok(Self {
            single: None,
            times: times::of_files(directory, &files, log)?,
            files,
            next: 0,
            format,
            #[cfg(feature = "kitti")]
            oxts: oxts::Oxts::beside(directory, log)?,
        })
    }
}

impl Reader for CloudFiles {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        if let Some(input) = self.single.take() {
            self.next = 1;
            self.format.reader()?(input, self.format, scan, log)?;
            if scan.points().is_empty() {
                log.warn("no points", "every point is NaN, infinite or at the origin");
            }
            return Ok(scan.input_len() > 0);
        }
        while let Some(path) = self.files.get(self.next) {
            self.next += 1;
            let read =
                open(path).and_then(|(input, format)| format.reader()?(input, format, scan, log));
            match read.map_err(|error| error.with_input(path.display())) {
                Ok(()) => {
                    scan.time = self.times.get(self.next - 1).copied().unwrap_or(scan.time);
                    #[cfg(feature = "kitti")]
                    if let Some((oxts, frame)) = self.oxts.as_mut().zip(times::frame_number(path)) {
                        oxts.apply(frame, scan, log);
                    }
                    return Ok(true);
                }
                Err(error @ Error::FeatureDisabled { .. }) => return Err(error),
                Err(error) => log.damaged(format!("a file was skipped: {error}")),
            }
            scan.clear();
            scan.time = f64::NAN;
        }
        Ok(false)
    }

    fn description(&self) -> String {
        #[cfg(feature = "kitti")]
        if self.oxts.is_some() {
            return "KITTI raw drive".into();
        }
        let name = self.format.names().0;
        if self.files.len() == 1 {
            format!("{name} file")
        } else {
            format!("folder of {name} files")
        }
    }

    fn contents(&self) -> String {
        format!("this {} holds no point", self.description())
    }

    fn len_hint(&self) -> Option<u64> {
        Some(self.files.len() as u64)
    }

    fn file(&self) -> Option<&Path> {
        Some(self.files.get(self.position()?)?)
    }

    fn frame_number(&self) -> Option<usize> {
        times::frame_number(self.file()?)
    }

    fn position(&self) -> Option<usize> {
        self.next.checked_sub(1)
    }
}

fn open(path: &Path) -> Result<(Input, CloudFormat), Error> {
    let mut input = Input::open(path)?;
    match Format::detect(&mut input)? {
        Format::Cloud(format) => Ok((input, format)),
        _ => Err(Error::unsupported("this is not a point cloud, as the files around it are")),
    }
}
