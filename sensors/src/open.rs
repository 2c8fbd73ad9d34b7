//! From a source string to a source.

use std::path::{Path, PathBuf};

use crate::capture::{CaptureReader, RawReader};
use crate::clouds::CloudFiles;
use crate::device::Device;
use crate::folder::{self, Folder};
use crate::format::Format;
use crate::input::Input;
use crate::log::Log;
use crate::recording::{Reader, Recording};
use crate::{Error, Source, SourceConfig};

/// Opens a recording or a device.
///
/// A file is recognised by its content, whatever it is called, and may be compressed with gzip or
/// bzip2. A folder may be a KITTI drive or sequence, a ROS bag, or a set of point-cloud files. The
/// [crate documentation](crate#sources) lists the source strings of devices. [Settings](SourceConfig)
/// can follow a `?`.
///
/// # Errors
/// When the source is missing, empty or of an unknown kind, when its feature is off, and when it
/// holds several things to read and none is the obvious one.
pub fn open(
    spec: impl AsRef<Path>,
    config: &SourceConfig,
) -> Result<Box<dyn Source + Send>, Error> {
    let (mut path, mut config) = (spec.as_ref(), config.clone());
    if let Some((name, query)) = path.to_str().and_then(|spec| spec.rsplit_once('?'))
        && !path.exists()
    {
        config.apply_query(query)?;
        path = Path::new(name);
    }
    config.validate()?;
    let name = path.display().to_string();
    let source = match name.split_once("://") {
        Some((scheme, address)) if !path.exists() => open_device(scheme, address, &config),
        _ if ["/dev/tty", "/dev/serial/", "/dev/cu."].iter().any(|port| name.starts_with(port)) => {
            Err(Error::selection(format!(
                "name the kind of scanner on this port, as in ld06://{name}; there are also rplidar, ydlidar and hokuyo"
            )))
        }
        _ => open_recording(path, config),
    };
    source.map_err(|error| error.with_input(name))
}

fn open_device(
    scheme: &str,
    address: &str,
    config: &SourceConfig,
) -> Result<Box<dyn Source + Send>, Error> {
    if scheme.eq_ignore_ascii_case("ros2") {
        #[cfg(feature = "ros2")]
        return Ok(Box::new(crate::ros2::open(address, config)?));
        #[cfg(not(feature = "ros2"))]
        return Err(Error::disabled("a ROS 2 topic", "ros2"));
    }
    let device = Device::of_scheme(&scheme.to_lowercase()).ok_or_else(|| {
        Error::selection(format!(
            "unknown kind of device `{scheme}`; there are {} and ros2",
            Device::schemes()
        ))
    })?;
    Ok(Box::new(crate::live::open(device, address, config)?))
}

fn open_recording(path: &Path, mut config: SourceConfig) -> Result<Box<dyn Source + Send>, Error> {
    let mut log = Log::default();
    let reader = if path.is_dir() {
        match folder::identify(path)? {
            Folder::Clouds { directory, files } => {
                config.poses = config.poses.or_else(|| folder::pose_file(&directory));
                Box::new(CloudFiles::folder(&directory, files, &mut log)?)
            }
            Folder::Bags(files) => open_file(&files, &config, &mut log)?,
            Folder::Single(file) => open_file(std::slice::from_ref(&file), &config, &mut log)
                .map_err(|error| error.with_input(file.display()))?,
        }
    } else {
        open_file(&[path.into()], &config, &mut log)?
    };
    Ok(Box::new(Recording::new(path.display().to_string(), reader, log, &config)?))
}

/// Only a bag has more than one part.
fn open_file(
    parts: &[PathBuf],
    config: &SourceConfig,
    log: &mut Log,
) -> Result<Box<dyn Reader>, Error> {
    let path = &parts[0];
    let mut input = Input::open(path)?;
    Ok(match Format::detect(&mut input)? {
        Format::Capture => Box::new(CaptureReader::new(input, path, config)?),
        Format::Raw(device) => Box::new(RawReader::new(input, device, config)?),
        #[cfg(feature = "livox")]
        Format::Lvx => Box::new(crate::livox::lvx2::Lvx2Reader::new(input, config, log)?),
        #[cfg(not(feature = "livox"))]
        Format::Lvx => return Err(Error::disabled("a Livox recording", "livox")),
        Format::Cloud(format) => Box::new(CloudFiles::single(input, format)?),
        #[cfg(feature = "carmen")]
        Format::Carmen => Box::new(crate::carmen::CarmenReader::new(input)),
        #[cfg(not(feature = "carmen"))]
        Format::Carmen => return Err(Error::disabled("a CARMEN log", "carmen")),
        #[cfg(feature = "_ros")]
        Format::Bag(_) => Box::new(crate::bag::BagReader::new(parts.into(), config, log)?),
        #[cfg(not(feature = "_ros"))]
        Format::Bag(format) => return Err(format.disabled()),
    })
}
