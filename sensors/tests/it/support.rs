//! Reading whole sources, and comparing what they give.

use std::path::{Path, PathBuf};

use clearway_sensors::{Counters, Decoder, Error, Finding, Scan, Severity, Source, SourceConfig};
use nalgebra::{Isometry3, Point3};

/// A file or folder of the public data, perhaps with settings after a `?`.
pub(crate) fn data(spec: &str) -> PathBuf {
    let root = PathBuf::from(
        std::env::var_os("CLEARWAY_DATA").expect("CLEARWAY_DATA names the data folder"),
    );
    assert!(root.join(spec.split('?').next().unwrap()).exists(), "{spec} is missing");
    root.join(spec)
}

/// One of the bags that `tests/bags/make.py` writes.
pub(crate) fn bag(spec: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bags").join(spec)
}

#[derive(Debug)]
pub(crate) struct Contents {
    pub(crate) scans: Vec<Scan>,
    /// One a line.
    pub(crate) warnings: String,
    pub(crate) findings: Vec<Finding>,
    pub(crate) counters: Counters,
}

impl Contents {
    /// The severity of the finding of this name, if there is one.
    pub(crate) fn finding(&self, name: &str) -> Option<Severity> {
        self.findings.iter().filter(|found| found.name == name).map(|found| found.severity).max()
    }

    pub(crate) fn points(&self) -> usize {
        self.scans.iter().map(|scan| scan.points().len()).sum()
    }
}

pub(crate) fn open(spec: impl AsRef<Path>) -> Result<Box<dyn Source + Send>, Error> {
    clearway_sensors::open(spec, &SourceConfig::default())
}

pub(crate) fn try_read(spec: impl AsRef<Path>) -> Result<Contents, Error> {
    let (mut source, mut scan, mut scans) = (open(spec)?, Scan::new(), Vec::new());
    while source.read(&mut scan)? {
        scans.push(scan.clone());
    }
    let (warnings, findings) = (source.take_warnings().join("\n"), source.findings());
    Ok(Contents { scans, warnings, findings, counters: source.counters() })
}

#[track_caller]
pub(crate) fn read(spec: impl AsRef<Path>) -> Contents {
    try_read(spec).unwrap()
}

/// Reads `bytes` from a file whose name says nothing.
pub(crate) fn try_read_bytes(bytes: impl AsRef<[u8]>) -> Result<Contents, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    try_read(&file)
}

#[track_caller]
pub(crate) fn read_bytes(bytes: impl AsRef<[u8]>) -> Contents {
    try_read_bytes(bytes).unwrap()
}

/// A new folder with these files.
pub(crate) fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// All the scans that `decoder` makes of `pieces`.
pub(crate) fn decode(
    decoder: &mut dyn Decoder,
    pieces: impl IntoIterator<Item: AsRef<[u8]>>,
) -> Vec<Scan> {
    let (mut scan, mut scans) = (Scan::new(), Vec::new());
    for piece in pieces.into_iter().map(Some).chain([None]) {
        match piece {
            Some(piece) => decoder.push(piece.as_ref(), None),
            None => decoder.flush(),
        }
        while decoder.pop(&mut scan).unwrap() {
            scans.push(scan.clone());
        }
    }
    scans
}

/// The point that was sample `index` of the input, in the input's coordinates.
#[track_caller]
pub(crate) fn input_point(scan: &Scan, index: usize) -> Point3<f64> {
    let at = scan.input_indices().position(|found| found == index).expect("a valid sample");
    scan.input_from_sensor.unwrap_or_default() * scan.points()[at].cast::<f64>()
}

/// Sample `index` of a planar scan lies `range` metres away at `degrees` anticlockwise.
#[track_caller]
pub(crate) fn assert_beam(scan: &Scan, index: usize, degrees: f64, range: f64) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    assert_near(input_point(scan, index), [range * cos, range * sin, 0.0], 3e-4);
}

#[track_caller]
pub(crate) fn assert_near(
    found: Point3<impl Into<f64> + nalgebra::Scalar + Copy>,
    expected: [f64; 3],
    tolerance: f64,
) {
    let found = found.map(Into::into);
    assert!((found - Point3::from(expected)).amax() <= tolerance, "{found} is not {expected:?}");
}

#[track_caller]
pub(crate) fn assert_pose(
    found: Option<Isometry3<f64>>,
    position: [f64; 3],
    yaw: f64,
    tolerance: f64,
) {
    let found = found.expect("a pose");
    assert_near(found.translation.vector.into(), position, tolerance);
    let expected = nalgebra::UnitQuaternion::from_euler_angles(0.0, 0.0, yaw);
    assert!(found.rotation.angle_to(&expected) <= tolerance.max(1e-7), "{found} has not yaw {yaw}");
}

#[track_caller]
pub(crate) fn assert_mentions(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "`{text}` does not mention `{part}`");
}
