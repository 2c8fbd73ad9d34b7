//! From the pixels of one column to points.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use nalgebra::{Matrix3, Point3};
use num_traits::Float;

use super::metadata::Metadata;
use super::profile::{Echo, Profile};
use crate::Scan;

/// Has an array for each quantity, so that the loops over the beams vectorise.
#[derive(Clone, Debug)]
pub(super) struct Projector {
    profile: Profile,
    /// The part of a range that lies inside the sensor, in metres.
    head_start: f32,
    /// The x, y and z of each beam's direction at encoder angle 0.
    directions: [Vec<f32>; 3],
    /// The first and the second echo of the column at hand.
    echoes: [Echoes; 2],
}

#[derive(Clone, Debug)]
struct Echoes {
    ranges: Vec<i32>,
    intensities: Vec<f32>,
    points: Vec<Point3<f32>>,
}

impl Projector {
    pub(super) fn new(metadata: &Metadata) -> Self {
        let direction = |&(up, right): &(f64, f64)| {
            let ((sin_up, cos_up), (sin, cos)) = (Float::sin_cos(up), Float::sin_cos(-right));
            [cos_up * cos, cos_up * sin, sin_up].map(|value| value as f32)
        };
        let beams = metadata.beams.len();
        let echoes = Echoes {
            ranges: vec![0; beams],
            intensities: vec![0.0; beams],
            points: vec![Point3::origin(); beams],
        };
        Self {
            profile: metadata.profile,
            head_start: metadata.beam_origin.norm() as f32,
            directions: [0, 1, 2]
                .map(|axis| metadata.beams.iter().map(|beam| direction(beam)[axis]).collect()),
            echoes: [echoes.clone(), echoes],
        }
    }

    /// Appends a column whose beams leave from `origin`, turned by `rotation`.
    pub(super) fn append(
        &mut self,
        pixels: &[u8],
        (origin, rotation): (Point3<f32>, Matrix3<f32>),
        time_offset: f32,
        scan: &mut Scan,
    ) {
        self.project(0, self.profile.first, pixels, origin, &rotation);
        if let Some(echo) = self.profile.second {
            self.project(1, echo, pixels, origin, &rotation);
        }
        // Beams that have just one good echo are copied in runs.
        let ([first, second], mut start) = (&self.echoes, 0);
        for (beam, (&near, &far)) in first.ranges.iter().zip(&second.ranges).enumerate() {
            let has_second = far != 0 && far != near;
            if near == 0 || has_second {
                first.copy(start..beam + usize::from(near != 0), scan);
                start = beam + 1;
                if near == 0 {
                    scan.push_invalid();
                }
                if has_second {
                    second.copy(beam..beam + 1, scan);
                }
            }
        }
        first.copy(start..first.ranges.len(), scan);
        scan.time_offsets.resize(scan.points.len(), time_offset);
    }

    /// A point that is not finite, or is the origin, gets a range of 0.
    fn project(
        &mut self,
        which: usize,
        echo: Echo,
        pixels: &[u8],
        origin: Point3<f32>,
        rotation: &Matrix3<f32>,
    ) {
        let Echoes { ranges, intensities, points } = &mut self.echoes[which];
        let fields = ranges.iter_mut().zip(intensities.iter_mut());
        for (pixel, (range, intensity)) in pixels.chunks_exact(self.profile.pixel_len).zip(fields) {
            (*range, *intensity) =
                (echo.range.read(pixel) as i32, echo.intensity.read(pixel) as f32);
        }
        let [xs, ys, zs] = &self.directions;
        let (unit, head_start, rotation) = (self.profile.range_unit, self.head_start, *rotation);
        for ((point, range), ((x, y), z)) in
            points.iter_mut().zip(ranges).zip(xs.iter().zip(ys).zip(zs))
        {
            let length = *range as f32 * unit - head_start;
            let along = |row: usize| {
                origin[row]
                    + (rotation[(row, 0)] * x + rotation[(row, 1)] * y + rotation[(row, 2)] * z)
                        * length
            };
            *point = Point3::new(along(0), along(1), along(2));
            let size = point.x.abs() + point.y.abs() + point.z.abs();
            *range = if (size > 0.0) & (size < f32::INFINITY) { *range } else { 0 };
        }
    }
}

impl Echoes {
    #[inline]
    fn copy(&self, beams: Range<usize>, scan: &mut Scan) {
        if !beams.is_empty() {
            scan.points.extend_from_slice(&self.points[beams.clone()]);
            scan.intensities.extend_from_slice(&self.intensities[beams.clone()]);
            scan.rings.extend(beams.start as u16..beams.end as u16);
        }
    }
}
