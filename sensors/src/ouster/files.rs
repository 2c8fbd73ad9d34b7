//! Finding the metadata that goes with a capture.

use std::path::{Path, PathBuf};

use super::OusterDecoder;
use crate::device::BoxedDecoder;
use crate::{Error, text};

/// `sample` is the capture being read, and one of its lidar packets.
pub(crate) fn decoder(
    metadata: Option<&Path>,
    sample: Option<(&Path, &[u8])>,
) -> Result<BoxedDecoder, Error> {
    let decoder = match (metadata, sample) {
        (Some(path), None) => load(path)?,
        (Some(path), Some((_, packet))) => load_for(path, packet)?,
        (None, Some((capture, packet))) => beside(capture, packet)?,
        (None, None) => {
            return Err(Error::selection(
                "an Ouster sensor needs its metadata: save the JSON that it serves at /api/v1/sensor/metadata and add ?metadata=FILE.json",
            ));
        }
    };
    Ok(Box::new(decoder))
}

fn load(path: &Path) -> Result<OusterDecoder, Error> {
    OusterDecoder::new(&text::read(path)?).map_err(|error| error.with_input(path.display()))
}

fn load_for(path: &Path, packet: &[u8]) -> Result<OusterDecoder, Error> {
    let decoder = load(path)?;
    let (expected, found) = (decoder.metadata.packet_len(), packet.len());
    if expected != found {
        let problem = format!(
            "this metadata is for packets of {expected} bytes, but the capture's have {found}"
        );
        return Err(Error::selection(problem).with_input(path.display()));
    }
    Ok(decoder)
}

/// A file named like the capture, or else the only one in its folder that fits the packet.
fn beside(capture: &Path, packet: &[u8]) -> Result<OusterDecoder, Error> {
    let folder =
        capture.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let is_json = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
    };
    let mut files: Vec<PathBuf> =
        folder.read_dir()?.flatten().map(|entry| entry.path()).filter(is_json).collect();
    files.sort();
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name = stem(capture).trim_end_matches(".pcap").to_owned();
    if let Some(namesake) = files.iter().find(|file| stem(file) == name) {
        return load_for(namesake, packet);
    }
    if files.iter().any(|file| stem(file).starts_with(&name)) {
        files.retain(|file| stem(file).starts_with(&name));
    }
    let fitting = |file: &PathBuf| {
        load_for(file, packet).ok().filter(|decoder| decoder.metadata.is_sender_of(packet))
    };
    let mut found = files.iter().filter_map(fitting);
    match (found.next(), found.next()) {
        (Some(decoder), None) => Ok(decoder),
        (Some(_), Some(_)) => Err(Error::selection(
            "several metadata files beside the capture fit its Ouster packets; choose with ?metadata=FILE.json",
        )),
        (None, _) => Err(Error::selection(format!(
            "Ouster packets need their sensor's metadata: put it beside the capture as {name}.json, or add ?metadata=FILE.json"
        ))),
    }
}
