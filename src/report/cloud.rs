//! Returns, thinned and stored as small differences.

use nalgebra::{Point3, Vector3};

use super::Layer;

const MAX_POINTS: usize = 6000;
const FINEST_STEP: f64 = 0.01;

#[derive(Debug, serde::Serialize)]
pub(super) struct Cloud {
    pub(super) layer: Layer,
    origin: [f64; 3],
    step: f64,
    count: usize,
    offset: usize,
}

impl Cloud {
    /// Appends the points to `bytes` in the form that `cloudPoints` in page/frames.js reads.
    pub(super) fn new(
        points: impl IntoIterator<Item = Point3<f64>>,
        bytes: &mut Vec<u8>,
    ) -> Option<Self> {
        let finite = points.into_iter().filter(|point| point.iter().all(|x| x.abs() < 1e12));
        let points: Vec<Vector3<f64>> = finite.map(|point| point.coords).collect();
        let low = points.iter().copied().reduce(|a, b| a.inf(&b))?;
        let high = points.iter().fold(low, |a, b| a.sup(b));
        let step = ((high - low).max() / 4000.0).max(FINEST_STEP);
        let mut steps: Vec<[u16; 3]> = points
            .iter()
            .map(|point| [0, 1, 2].map(|axis| ((point[axis] - low[axis]) / step + 0.5) as u16))
            .collect();
        // Thinning by place, not by count, keeps sparse far objects and drops crowded near ones.
        let mut shift = 0;
        while steps.len() > MAX_POINTS {
            shift += 1;
            let place = |&[x, y, _]: &[u16; 3]| u32::from(x >> shift) << 16 | u32::from(y >> shift);
            steps.dedup_by_key(|point| place(point));
            steps.sort_unstable_by_key(place);
            steps.dedup_by_key(|point| place(point));
        }
        let offset = bytes.len();
        for axis in 0..3 {
            let mut before = 0;
            for point in &steps {
                bytes.extend(point[axis].wrapping_sub(before).to_le_bytes());
                before = point[axis];
            }
        }
        Some(Self { layer: Layer::Points, origin: low.into(), step, count: steps.len(), offset })
    }
}
