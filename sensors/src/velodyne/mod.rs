//! Velodyne VLP-16, Puck Hi-Res, VLP-32C, HDL-32E and VLS-128 packets.
//!
//! With ω the laser's elevation, α its azimuth at the instant it fired (clockwise from x) and `r`
//! the range, a return lies at `(r cos ω cos α, −r cos ω sin α, r sin ω + h)`. `h` is the height at
//! which that laser's beam crosses the spin axis, 2 cm at most.

mod model;
mod packet;

use alloc::format;
use alloc::string::String;

pub use model::Model;
use packet::Fields;

use crate::spinning::{Packet, Turns};
use crate::{Calibration, Counters, Decoder, Error, Scan};

/// Gathers 1206-byte data packets into turns. Position packets are ignored.
///
/// A turn ends between two packets, where the azimuth passes straight ahead. The model is found
/// from the packets. In dual-return mode, a firing gives a second point only if its two ranges
/// differ.
///
/// ```
/// use clearway_sensors::{Decoder, Scan, velodyne::VelodyneDecoder};
///
/// // A VLP-16 packet in which laser 1 (1° up) sees something 10 m ahead.
/// let mut packet = [0; 1206];
/// packet.chunks_exact_mut(100).for_each(|block| block[..2].copy_from_slice(&[0xff, 0xee]));
/// packet[7..9].copy_from_slice(&5000_u16.to_le_bytes());
/// packet[1204..].copy_from_slice(&[0x37, 0x22]);
///
/// let (mut decoder, mut scan) = (VelodyneDecoder::new(), Scan::new());
/// decoder.push(&packet, None);
/// decoder.flush();
/// assert!(decoder.pop(&mut scan)?);
/// assert!((scan.points()[0].x - 10.0 * 1_f32.to_radians().cos()).abs() < 1e-4);
/// # Ok::<(), clearway_sensors::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct VelodyneDecoder {
    pub(crate) turns: Turns,
    model: Option<Model>,
    calibration: Option<Calibration>,
    foreign: Option<&'static str>,
    warning: Option<String>,
}

impl VelodyneDecoder {
    /// A decoder that has seen no packet.
    pub fn new() -> Self {
        Self { turns: Turns::new(), model: None, calibration: None, foreign: None, warning: None }
    }

    /// A decoder that takes a unit's own calibration in place of its model's angles.
    pub fn with_calibration(calibration: Calibration) -> Self {
        Self { calibration: Some(calibration), ..Self::new() }
    }

    /// Chooses between SIMD, the default, and plain scalar code. Both give the same points.
    pub fn set_simd(&mut self, enabled: bool) {
        self.turns.simd = enabled;
    }

    /// The model, once a scan has been decoded.
    pub fn model(&self) -> Option<Model> {
        self.model
    }

    /// Early VLP-16 firmware claims to be an HDL-32E, and early HDL-32E firmware claims nothing.
    /// The spacing of their packets tells them apart.
    fn identify(&self, first: Fields) -> Result<(Model, Option<&'static str>), Error> {
        let timed = self.turns.intervals().find_map(|interval| {
            [Model::Hdl32e, Model::Vlp16].into_iter().find(|&model| {
                let period = first.layout(model).firings as f64 * model.firing_period();
                (interval / period - 1.0).abs() < 0.03
            })
        });
        match (Model::from_product_id(first.product_id()), timed) {
            (Some(Model::Hdl32e), Some(Model::Vlp16)) => {
                let warning = "the packets claim an HDL-32E but are timed like a VLP-16 with early \
                               firmware; decoded as a VLP-16";
                Ok((Model::Vlp16, Some(warning)))
            }
            (Some(model), _) | (None, Some(model @ Model::Hdl32e)) => Ok((model, None)),
            (None, Some(model)) if first.product_id() == 0 => Ok((model, None)),
            _ => Err(unreadable(&match first.product_id() {
                0x23 => "a Velodyne VLP-32A or VLP-32B".into(),
                0x31 => "a Velodyne Velarray (product id 0x31)".into(),
                id => format!("a sensor that writes Velodyne's format with product id {id:#04x}"),
            })),
        }
    }

    fn adopt(&mut self, model: Model, warning: Option<&str>) -> Result<Model, Error> {
        let mut optics = model.optics();
        self.warning = warning.map(String::from);
        if let Some(calibration) = &self.calibration {
            self.warning =
                calibration.apply(&mut optics, model.lasers(), model)?.or(self.warning.take());
        }
        self.turns.set_optics(&optics);
        Ok(*self.model.insert(model))
    }
}

impl Default for VelodyneDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for VelodyneDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        let Ok(fields) = bytes.try_into().map(Fields) else { return };
        // The models with one bank differ only in their timing, which does not matter yet.
        let layout = fields.layout(if fields.is_vls128() { Model::Vls128 } else { Model::Vlp16 });
        if fields.has_flags_of(&layout) {
            self.turns.push(Packet { bytes, layout }, fields.device_time(), arrival_time);
        } else {
            self.foreign = self.foreign.or(fields.foreign().filter(|_| !self.turns.has_started()));
            self.turns.damaged();
        }
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        if let Some(found) = self.foreign.take() {
            return Err(unreadable(found));
        }
        let Some(Ok(first)) = self.turns.ready().map(|bytes| bytes.try_into().map(Fields)) else {
            return Ok(false);
        };
        let model = match self.model {
            Some(model) => model,
            None => (self.identify(first))
                .and_then(|(model, warning)| self.adopt(model, warning))
                .inspect_err(|_| self.turns.discard())?,
        };
        let layout = |bytes: &[u8]| {
            let fields = Fields(bytes.try_into().ok()?);
            (fields.is_vls128() == (model == Model::Vls128)).then(|| fields.layout(model))
        };
        self.turns.pop(layout, scan);
        Ok(true)
    }

    fn flush(&mut self) {
        self.turns.end_turn();
    }

    fn counters(&self) -> Counters {
        self.turns.counters()
    }

    fn description(&self) -> String {
        self.model().map_or("Velodyne".into(), |model| format!("Velodyne {model}"))
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}

fn unreadable(found: &str) -> Error {
    Error::unreadable_device(found, "the VLP-16, Puck Hi-Res, VLP-32C, HDL-32E and VLS-128")
}
