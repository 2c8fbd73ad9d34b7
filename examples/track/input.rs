//! KITTI's detection, calibration and pose files.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clearway::sensors::text::{self, Row, Table};
use nalgebra::{Isometry3, Matrix3, Matrix3x4, Point3, UnitQuaternion};

use crate::camera::CameraBox;
use crate::config::{Scale, Scores};

/// More than a day at 10 Hz.
const MAX_FRAMES: usize = 1_000_000;

/// One line of the detections file.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub(crate) kind: String,
    /// Left, top, right and bottom, in pixels.
    pub(crate) image_box: [f64; 4],
    pub(crate) solid: CameraBox,
    /// The score column, turned into a probability once the whole file is read.
    pub(crate) probability: f64,
}

/// The labels of each frame, from frame 0 to the last that has one.
pub(crate) fn read_detections(path: &Path, scores: &Scores) -> Result<Vec<Vec<Label>>> {
    let mut table = Table::open(path, &["frame", "type"])?;
    let (mut frames, mut columns) = (Vec::new(), None);
    while let Some(row) = table.next_row()? {
        // The tracking format, with an id before the type, is accepted too.
        let first = if row.number(1).is_ok() { 2 } else { 1 };
        let width = row.width();
        let expected = *columns.get_or_insert(if width == first + 15 { width } else { first + 16 });
        if width != expected {
            bail!(
                row.error(
                    width.min(expected),
                    format!("expected {expected} columns, found {width}")
                )
            );
        }
        let frame = usize::try_from(row.integer(0)?).ok().filter(|&frame| frame < MAX_FRAMES);
        let frame = frame.ok_or_else(|| {
            row.error(0, format!("the frame must be from 0 to {}", MAX_FRAMES - 1))
        })?;
        if frames.len() <= frame {
            frames.resize(frame + 1, Vec::new());
        }
        if !row.text(first)?.eq_ignore_ascii_case("DontCare") {
            frames[frame].push(label(&row, first)?);
        }
    }
    ensure!(!frames.is_empty(), "{}: there are no detections", path.display());

    let is_probability = |label: &Label| (0.0..=1.0).contains(&label.probability);
    let all_probabilities = frames.iter().flatten().all(is_probability);
    if scores.scale == Scale::Logit || scores.scale == Scale::Auto && !all_probabilities {
        for label in frames.iter_mut().flatten() {
            label.probability = scores
                .of_logits()
                .probability(label.probability, label.solid.base.coords.xz().norm());
        }
    }
    Ok(frames)
}

/// `first` is the column of the type.
fn label(row: &Row<'_>, first: usize) -> Result<Label> {
    let [left, top, right, bottom, height, width, length, x, y, z, rotation_y] =
        numbers(row, first + 4)?;
    let size = [height, width, length];
    if let Some(index) = size.iter().position(|&size| size < 0.0) {
        bail!(row.error(first + 8 + index, "the size is negative: tracking needs 3D boxes"));
    }
    Ok(Label {
        kind: row.text(first)?.split_whitespace().collect::<Vec<_>>().join("_"),
        image_box: [left, top, right, bottom],
        solid: CameraBox { size, base: Point3::new(x, y, z), rotation_y },
        probability: if row.width() > first + 15 { row.number(first + 15)? } else { 1.0 },
    })
}

fn numbers<const N: usize>(row: &Row<'_>, first: usize) -> Result<[f64; N]> {
    let mut values = [0.0; N];
    for (index, value) in values.iter_mut().enumerate() {
        *value = row.number(first + index)?;
    }
    Ok(values)
}

/// The left colour camera's matrix, from rectified camera coordinates to pixels.
pub(crate) fn read_projection(path: &Path) -> Result<Matrix3x4<f64>> {
    let text = text::read(path)?;
    let values = text.lines().find_map(|line| {
        let (key, values) = line.trim_start().split_once([':', ' ', '\t'])?;
        ["P2", "P_rect_02"].iter().any(|name| name.eq_ignore_ascii_case(key)).then_some(values)
    });
    let values = values
        .with_context(|| format!("{}: no line gives the camera matrix P2", path.display()))?;
    let parse = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
    let values: Option<Vec<f64>> =
        values.trim_start_matches([':', ' ']).split_whitespace().map(parse).collect();
    let values = values.filter(|values| values.len() == 12 && values[0] > 0.0);
    let values = values.with_context(|| {
        format!("{}: P2 must be the 12 numbers of a camera matrix", path.display())
    })?;
    Ok(Matrix3x4::from_row_slice(&values))
}

/// The camera's pose in the first frame's camera coordinates, for at least `frames` frames.
pub(crate) fn read_poses(path: &Path, frames: usize) -> Result<Vec<Isometry3<f64>>> {
    let mut table = Table::open(path, &[])?;
    let mut poses = Vec::new();
    while let Some(row) = table.next_row()? {
        if row.width() != 12 {
            bail!(row.error(
                0,
                format!("expected the 12 numbers of a 3 x 4 pose, found {}", row.width())
            ));
        }
        let matrix = Matrix3x4::from_row_slice(&numbers::<12>(&row, 0)?);
        let rotation: Matrix3<f64> = matrix.fixed_columns::<3>(0).into();
        if !rotation.is_special_orthogonal(0.02) || rotation.determinant() < 0.0 {
            bail!(row.error(0, "the left 3 x 3 of the pose is not a rotation"));
        }
        let rotation = UnitQuaternion::from_rotation_matrix(
            &nalgebra::Rotation3::from_matrix_unchecked(rotation),
        );
        let rotation = UnitQuaternion::new_normalize(rotation.into_inner());
        poses.push(Isometry3::from_parts(matrix.column(3).into_owned().into(), rotation));
    }
    let count = poses.len();
    ensure!(
        count >= frames,
        "{}: {count} poses, but the detections span {frames} frames",
        path.display()
    );
    Ok(poses)
}
