//! Finding the recording in a folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::format::{CloudFormat, Format};
use crate::input::Input;

/// Enough to reach the scans from the top of a KITTI download.
const MAX_DEPTH: usize = 4;
/// Folders looked into before the search gives up.
const MAX_VISITS: usize = 500;
/// Text files that accompany scans have one of these in their names.
const COMPANIONS: [&str; 11] = [
    "pose",
    "time",
    "calib",
    "groundtruth",
    "traj",
    "readme",
    "licen",
    "label",
    "format",
    "metadata",
    "odom",
];
const MAX_COMPANIONS: usize = 8;
/// Folders of text files that KITTI keeps beside its scans.
const COMPANION_FOLDERS: [&str; 6] = ["oxts", "calib", "label", "poses", "image", "detections"];

pub(crate) enum Folder {
    /// A scan in each file, in order.
    Clouds {
        directory: PathBuf,
        files: Vec<PathBuf>,
    },
    /// The parts of one ROS bag, in order.
    Bags(Vec<PathBuf>),
    Single(PathBuf),
}

/// What `path` holds, or else what its one subfolder with a recording holds.
pub(crate) fn identify(path: &Path) -> Result<Folder, Error> {
    let (mut found, mut level, mut visits) = (Vec::new(), vec![path.to_owned()], 0);
    let mut top = None;
    for depth in 0..=MAX_DEPTH {
        let mut below = Vec::new();
        for directory in level {
            visits += 1;
            let (files, folders) = match list(&directory) {
                Err(error) if depth == 0 => return Err(error),
                listed => listed.unwrap_or_default(),
            };
            top.get_or_insert_with(|| (names(&files, path), files.len() + folders.len()));
            match classify(&directory, &files, depth == 0 && folders.is_empty()) {
                Ok(None) => {
                    below.extend(folders.into_iter().filter(|f| !named(f, &COMPANION_FOLDERS)))
                }
                Ok(Some(folder)) => found.push((directory, Ok(folder))),
                Err(error) => found.push((directory, Err(error))),
            }
        }
        if found.len() > 1 || visits + below.len() > MAX_VISITS {
            break;
        }
        level = below;
    }
    match (found.len(), top.unwrap_or_default()) {
        (0, (_, 0)) => Err(Error::no_scans("the folder is empty")),
        (0, (files, _)) if files.is_empty() => Err(Error::no_scans(
            "the folder holds only folders, and no recording was found in them",
        )),
        (0, (files, _)) => {
            Err(Error::no_scans(format!("the folder holds {files}, in no known format")))
        }
        (1, _) => found.remove(0).1,
        _ => {
            let directories: Vec<PathBuf> = found.into_iter().map(|found| found.0).collect();
            Err(several(&directories, path))
        }
    }
}

/// The pose file that goes with the scans in `directory`, by KITTI's layouts or beside them.
pub(crate) fn pose_file(directory: &Path) -> Option<PathBuf> {
    let sequence = sequence_folder(directory);
    let benchmark = sequence.as_ref().and_then(|sequence| {
        Some(
            sequence
                .parent()?
                .with_file_name("poses")
                .join(sequence.file_name()?)
                .with_extension("txt"),
        )
    });
    let beside =
        [Some(directory.join("poses.txt")), sequence.map(|sequence| sequence.join("poses.txt"))];
    beside.into_iter().chain([benchmark]).flatten().find(|path| path.is_file())
}

/// The KITTI odometry sequence that `directory` is the `velodyne` folder of.
pub(crate) fn sequence_folder(directory: &Path) -> Option<PathBuf> {
    let directory = directory.canonicalize().ok()?;
    directory.parent().filter(|_| directory.ends_with("velodyne")).map(Path::to_owned)
}

/// Files and folders that are not hidden, with numbers in their names ordered by value.
fn list(directory: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Error> {
    let mut paths = Vec::new();
    for entry in directory.read_dir()? {
        let path = entry?.path();
        if !name(&path).starts_with('.') && name(&path) != "__macosx" {
            paths.push(path);
        }
    }
    paths.sort_by_cached_key(|path| natural_key(&name(path)));
    let (folders, mut files): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| path.is_dir());
    files.retain(|path| path.is_file());
    Ok((files, folders))
}

fn classify(directory: &Path, files: &[PathBuf], is_leaf: bool) -> Result<Option<Folder>, Error> {
    let mut by_extension: BTreeMap<_, Vec<PathBuf>> = BTreeMap::new();
    for file in files {
        let extension = file.extension().map(|extension| extension.to_ascii_lowercase());
        by_extension.entry(extension).or_default().push(file.clone());
    }
    let [mut clouds, mut texts, mut bags, mut others]: [Vec<PathBuf>; 4] = Default::default();
    for (extension, mut group) in by_extension {
        let extension = extension.unwrap_or_default();
        let is_table = ["xyz", "csv", "pts", "asc", "tsv", "txt", "dat", "gz", "bz2"]
            .iter()
            .any(|e| extension == **e);
        let detect = |file: &PathBuf| Format::detect(&mut Input::open(file).ok()?).ok();
        // The first files of a kind may be damaged.
        match group.iter().take(5).find_map(detect) {
            Some(Format::Cloud(CloudFormat::Text)) if is_table => {
                // Many such names are scans that happen to be called so.
                if group.iter().filter(|file| named(file, &COMPANIONS)).count() <= MAX_COMPANIONS {
                    group.retain(|file| !named(file, &COMPANIONS));
                }
                // A lone note among folders is not a recording.
                if is_leaf || group.len() > 1 || extension != "txt" {
                    texts.append(&mut group);
                }
            }
            Some(Format::Cloud(CloudFormat::Text)) | None => {}
            Some(Format::Cloud(_)) => clouds.append(&mut group),
            Some(Format::Bag(_)) => bags.append(&mut group),
            Some(_) => others.append(&mut group),
        }
    }
    let mut clouds =
        if clouds.is_empty() && bags.is_empty() && others.is_empty() { texts } else { clouds };
    clouds.sort_by_cached_key(|path| natural_key(&name(path)));
    // The same scans in two formats.
    clouds.dedup_by(|next, kept| next.file_stem() == kept.file_stem());

    // The parts of a split bag differ only in their numbers and dates.
    let pattern = |path: &PathBuf| name(path).replace(char::is_numeric, "");
    let one_bag = bags.iter().all(|bag| pattern(bag) == pattern(&bags[0]));
    match (clouds.len(), bags.len(), others.len()) {
        (0, 0, 0) => Ok(None),
        (_, 0, 0) => Ok(Some(Folder::Clouds { directory: directory.into(), files: clouds })),
        (0, _, 0) if one_bag => Ok(Some(Folder::Bags(bags))),
        (0, 0, 1) => Ok(others.pop().map(Folder::Single)),
        _ => Err(several(&[bags, others, clouds].concat(), directory)),
    }
}

fn several(paths: &[PathBuf], within: &Path) -> Error {
    Error::selection(format!(
        "the folder holds several recordings; name one: {}",
        names(paths, within)
    ))
}

fn names(paths: &[PathBuf], within: &Path) -> String {
    const SHOWN: usize = 6;
    let relative = |path: &PathBuf| path.strip_prefix(within).unwrap_or(path).display().to_string();
    let shown = paths.iter().take(SHOWN).map(relative).collect::<Vec<_>>().join(", ");
    if paths.len() > SHOWN { format!("{shown} and {} more", paths.len() - SHOWN) } else { shown }
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn named(path: &Path, words: &[&str]) -> bool {
    let name = name(path);
    words.iter().any(|word| name.contains(word))
}

/// Pads whole numbers with zeros, so that `9` sorts before `10`. Digits after a point are
/// decimals, which sort as they are.
fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() && !matches!(key[..], [.., b'0'..=b'9', b'.']) {
            key.resize(key.len() + 24_usize.saturating_sub(run.len()), b'0');
        }
        key.extend(run);
    }
    key
}
