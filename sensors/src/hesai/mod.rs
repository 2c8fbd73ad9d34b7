//! Hesai XT16, XT32, XT32M, Pandar40P and Pandar64 packets.
//!
//! With ω the laser's elevation, α the block's azimuth plus the laser's own (clockwise) and `r` the
//! range, an echo lies at `(r cos ω cos α, −r cos ω sin α, r sin ω)`. So x is the sensor's 0°,
//! which its manual and its ROS drivers call y.

mod model;

use alloc::format;
use alloc::string::String;

pub use model::Model;

use crate::spinning::{Packet, Turns};
use crate::{Calibration, Counters, Decoder, Error, Scan};

const GPS_PACKET_LEN: usize = 512;

/// Gathers point cloud packets into turns. GPS packets are ignored.
///
/// A turn ends between two packets, where the azimuth passes 0°. The model and the return mode are
/// found from the packets. A firing gives a further point only for a range that differs.
#[derive(Clone, Debug)]
pub struct HesaiDecoder {
    pub(crate) turns: Turns,
    model: Option<Model>,
    calibration: Option<Calibration>,
    foreign: Option<&'static str>,
    warning: Option<String>,
}

impl HesaiDecoder {
    /// A decoder that uses the model's design angles, and warns of that.
    pub fn new() -> Self {
        Self { turns: Turns::new(), model: None, calibration: None, foreign: None, warning: None }
    }

    /// A decoder that uses a unit's own angles.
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

    fn adopt(&mut self, model: Model) -> Result<Model, Error> {
        let mut optics = model.optics();
        self.warning = match &self.calibration {
            Some(calibration) => calibration.apply(&mut optics, model.lasers(), model)?,
            None => {
                // As in the maker's SDK, the turn during a firing counts only with a unit's own
                // angles. The design angles are off by as much.
                optics.channels.iter_mut().for_each(|laser| laser.lag = 0.0);
                Some(format!(
                    "the {model}'s design angles are used, which can be 0.3° off; add \
                     ?calibration=FILE.csv with this unit's angle correction file"
                ))
            }
        };
        self.turns.set_optics(&optics);
        Ok(*self.model.insert(model))
    }
}

impl Default for HesaiDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for HesaiDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        match Model::of(bytes).and_then(|model| model.read(bytes)) {
            Some((layout, time)) => self.turns.push(Packet { bytes, layout }, time, arrival_time),
            None if bytes.len() == GPS_PACKET_LEN => {}
            None => {
                let foreign = model::foreign(bytes).filter(|_| !self.turns.has_started());
                self.foreign = self.foreign.or(foreign);
                self.turns.damaged();
            }
        }
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        if let Some(found) = self.foreign.take() {
            let known = "the XT16, XT32, XT32M, Pandar40P and Pandar64";
            return Err(Error::unreadable_device(found, known));
        }
        let Some(sender) = self.turns.ready().and_then(Model::of) else { return Ok(false) };
        let model = match self.model {
            Some(model) => model,
            None => self.adopt(sender).inspect_err(|_| self.turns.discard())?,
        };
        let layout =
            |bytes: &[u8]| Some(Model::of(bytes).filter(|&of| of == model)?.read(bytes)?.0);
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
        self.model.map_or("Hesai".into(), |model| format!("Hesai {model}"))
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}
