//! The fields of an `LMDscandata` telegram.

use num_traits::Float;

use super::model::Axes;
use crate::Scan;
use crate::bytes::Cursor;
use crate::planar::Reading;

/// Smaller distances are codes. Even 0 does not tell a missing echo from one that is too close.
const FIRST_DISTANCE: u16 = 16;

pub(super) struct Telegram<'a> {
    pub(super) has_fault: bool,
    pub(super) counter: u16,
    pub(super) microseconds: u32,
    pub(super) layer: u16,
    turns_per_second: f64,
    distances: Channel<'a>,
    intensities: Option<Channel<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Channel<'a> {
    scale: f32,
    offset: f32,
    /// In degrees.
    start: f64,
    step: f64,
    value_len: usize,
    values: &'a [u8],
}

impl<'a> Telegram<'a> {
    pub(super) fn parse(mut fields: Cursor<'a>) -> Option<Self> {
        fields.take(8)?; // Version, device number, serial number
        let (status, counter, _scans, microseconds) =
            (fields.u16()?, fields.u16()?, fields.u16()?, fields.u32()?);
        fields.take(8)?; // Time of sending, inputs, outputs
        let (layer, frequency, _shots, encoders) =
            (fields.u16()?, fields.u32()?, fields.u32()?, fields.u16()?);
        fields.take(6 * usize::from(encoders))?;
        let (mut distances, mut intensities) = (None, None);
        for value_len in [2, 1] {
            for _ in 0..fields.u16()? {
                let (name, scale, offset) = (fields.array::<5>()?, fields.f32()?, fields.f32()?);
                let (start, step, count) = (fields.i32()?, fields.u16()?, fields.u16()?);
                let values = fields.take(value_len * usize::from(count))?;
                let channel = Some(Channel {
                    scale,
                    offset,
                    start: f64::from(start) * 1e-4,
                    step: exact_step(step),
                    value_len,
                    values,
                });
                match &name {
                    b"DIST1" => distances = channel,
                    b"RSSI1" => intensities = channel,
                    _ => {}
                }
            }
        }
        let turns_per_second = f64::from(frequency) / 100.0;
        Some(Self {
            has_fault: status != 0,
            counter,
            microseconds,
            layer,
            turns_per_second,
            distances: distances?,
            intensities,
        })
    }

    /// The angles of the first and the last beam, in degrees.
    pub(super) fn sector(&self) -> [f64; 2] {
        let Channel { start, step, .. } = self.distances;
        [start, start + step * self.distances.values().len().saturating_sub(1) as f64]
    }

    /// The seconds from one beam to the next.
    pub(super) fn time_step(&self) -> f64 {
        self.distances.step / (360.0 * self.turns_per_second)
    }

    pub(super) fn fill(&self, axes: Axes, scan: &mut Scan) {
        let (distances, time_step) = (self.distances, self.time_step());
        let count = distances.values().len();
        let mut intensities = (self.intensities.iter())
            .filter(|channel| channel.values().len() == count)
            .flat_map(Channel::values);
        scan.clear();
        scan.planar = true;
        for (index, value) in distances.values().enumerate() {
            let range = (f32::from(value) * distances.scale + distances.offset) * 1e-3;
            let reading =
                if value < FIRST_DISTANCE { Reading::Invalid } else { Reading::Echo(range) };
            scan.push_beam(
                axes.angle(distances.start + distances.step * index as f64),
                reading,
                Some((time_step * index as f64) as f32),
                intensities.next().map(f32::from),
            );
        }
    }
}

/// A third of a degree is sent as 0.3333°, which would add up over a scan.
fn exact_step(rounded: u16) -> f64 {
    let step = f64::from(rounded) * 1e-4;
    let fraction = 1.0 / Float::round(1.0 / step);
    if (fraction - step).abs() < 1e-4 { fraction } else { step }
}

impl Channel<'_> {
    fn values(&self) -> impl ExactSizeIterator<Item = u16> {
        self.values
            .chunks_exact(self.value_len)
            .map(|bytes| bytes.iter().fold(0, |high, &low| high << 8 | u16::from(low)))
    }
}
