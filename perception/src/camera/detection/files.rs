use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

use super::rows::Row;
use super::{CameraFrame, ClassNames, Detection, DetectionSource};
use crate::camera::{Error, text};

/// Detections that were saved as text, in YOLO's format or KITTI's. Each row tells which it is.
///
/// | format | a row |
/// |---|---|
/// | YOLO | `class x y width height [confidence [id]]`: the centre and size as shares of the image |
/// | KITTI object | `type truncated occluded alpha left top right bottom` + 7 numbers + `[score]` |
/// | KITTI tracking | `frame id`, then as above |
///
/// A frame's file has its name and the extension `.txt`. Leading zeros do not count. A frame without
/// a file has no detections, since YOLO writes none for an empty image.
#[derive(Debug)]
pub struct DetectionFiles {
    names: ClassNames,
    files: BTreeMap<String, PathBuf>,
    sequence: BTreeMap<String, Vec<Row>>,
}

impl DetectionFiles {
    /// Opens a folder with a file for each frame, one such file, or a KITTI tracking sequence's file.
    ///
    /// YOLO's class numbers mean what a `classes.txt` in the folder or beside it says, a name on
    /// each line. Without one they are COCO's.
    ///
    /// # Errors
    /// If it cannot be read, a single file is malformed, or two files are for one frame.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let lists = [path.join("classes.txt"), path.with_file_name("classes.txt")];
        let names = match lists.iter().find(|list| list.is_file()) {
            Some(list) => {
                ClassNames::from_names(text::lines(&text::read(list)?).map(|line| line.1))
            }
            None => ClassNames::default(),
        };
        Self::open_with(path, names)
    }

    /// Like [`open`](Self::open), with the meaning of YOLO's class numbers given.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn open_with(path: impl AsRef<Path>, names: ClassNames) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut source = Self { names, files: BTreeMap::new(), sequence: BTreeMap::new() };
        if path.is_dir() {
            for entry in path.read_dir().map_err(|error| Error::file(path, error))? {
                let file = entry.map_err(|error| Error::file(path, error))?.path();
                if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("txt")) {
                    source.add_file(file)?;
                }
            }
            return Ok(source);
        }
        let rows = source.read(path)?;
        if rows.iter().all(|row| row.frame.is_none()) {
            source.add_file(path.into())?;
            return Ok(source);
        }
        for row in rows {
            let frame =
                row.frame.ok_or_else(|| Error::file(path, "some rows have no frame number"))?;
            source.sequence.entry(key(&frame.to_string()).into()).or_default().push(row);
        }
        Ok(source)
    }

    /// Whether the frame of this name has a file, or rows in the sequence.
    pub fn contains(&self, name: &str) -> bool {
        self.files.contains_key(key(name)) || self.sequence.contains_key(key(name))
    }

    fn add_file(&mut self, file: PathBuf) -> Result<(), Error> {
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        match self.files.insert(key(&name).into(), file.clone()) {
            Some(twin) => {
                Err(Error::file(&file, format_args!("{} is for the same frame", twin.display())))
            }
            None => Ok(()),
        }
    }

    fn read(&self, path: &Path) -> Result<Vec<Row>, Error> {
        let parse = |(number, line)| {
            Row::parse(line, &self.names)
                .map_err(|error| Error::file(path, format_args!("line {number}: {error}")))
        };
        let text = text::read(path)?;
        text::lines(&text).map(parse).collect()
    }
}

impl DetectionSource for DetectionFiles {
    fn detect(&mut self, frame: &CameraFrame<'_>) -> Result<Vec<Detection>, Error> {
        let detections = |rows: &[Row]| -> Vec<Detection> {
            rows.iter().filter_map(|row| row.detection(frame.size)).collect()
        };
        let Some(file) = self.files.get(key(frame.name)) else {
            return Ok(self
                .sequence
                .get(key(frame.name))
                .map_or(Vec::new(), |rows| detections(rows)));
        };
        let rows = self.read(file)?;
        if rows.iter().any(|row| row.frame.is_some()) {
            return Err(Error::file(
                file,
                "this is a whole sequence: name the file, not its folder",
            ));
        }
        Ok(detections(&rows))
    }
}

fn key(name: &str) -> &str {
    name.trim_start_matches('0')
}
