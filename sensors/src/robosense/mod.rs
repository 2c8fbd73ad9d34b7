//! RoboSense RS-16 and Helios packets.
//!
//! With ω the laser's elevation, α the head's azimuth at the instant it fired (clockwise from x),
//! δ the laser's own and `r` the range, an echo lies at
//! `(r cos ω cos(α + δ) + a cos α, −r cos ω sin(α + δ) − a sin α, r sin ω)`. The lens is `a`, under
//! 4 cm, from the spin axis.

mod model;
mod packet;

use alloc::format;
use alloc::string::String;

pub use model::Model;
use packet::{Data, Info};

use crate::spinning::{Packet, Turns};
use crate::{Calibration, Counters, Decoder, Error, Scan};

/// The sensor sends its information once a second.
const INFO_WAIT: f64 = 1.2;

/// Gathers data (MSOP) packets into turns. Push the device information (DIFOP) packets too: they
/// have the unit's own angles.
///
/// The first turns are held back until such a packet comes, for at most 1.2 s or until a flush.
/// Without one, the model's usual angles are used, with a warning. A turn ends between two packets,
/// where the azimuth passes 0°. A firing gives a second point only if its two ranges differ.
#[derive(Clone, Debug)]
pub struct RobosenseDecoder {
    pub(crate) turns: Turns,
    model: Option<Model>,
    calibration: Option<Calibration>,
    info: Option<Info>,
    has_own_angles: bool,
    /// Whether a 16-laser sensor gives two returns.
    dual: bool,
    flushed: bool,
    foreign: Option<&'static str>,
    warning: Option<String>,
}

impl RobosenseDecoder {
    /// A decoder that has seen no packet.
    pub fn new() -> Self {
        Self {
            turns: Turns::new(),
            model: None,
            calibration: None,
            info: None,
            has_own_angles: false,
            dual: false,
            flushed: false,
            foreign: None,
            warning: None,
        }
    }

    /// A decoder that uses these angles, whatever the sensor says.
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

    /// Whether most packets are 24 firing sequences apart rather than 12, as only those of a
    /// 16-laser sensor with one return are. `None` if neither spacing is seen.
    fn is_slow(&self, packet: Data) -> Option<bool> {
        let spaced = |sequences: f64| {
            let period = sequences * packet.sequence_period();
            self.turns.intervals().filter(|interval| (interval / period - 1.0).abs() < 0.15).count()
        };
        let (slow, fast) = (spaced(24.0), spaced(12.0));
        (slow != fast).then_some(slow > fast)
    }

    /// Many firmware versions do not name their model, so the timing and the angles tell.
    fn identify(&self, packet: Data) -> Result<Model, Error> {
        let (info, slow) = (self.info.as_ref(), self.is_slow(packet) == Some(true));
        let has_16_given = self.calibration.as_ref().is_some_and(|given| given.lasers() == 16);
        if packet.is_helios() {
            let has_16_angles = info.is_some_and(|info| {
                info.helios_angles(16).is_some() && info.helios_angles(32).is_none()
            });
            return Ok(match packet.kind() {
                (_, 3) => Model::Helios16,
                (_, 0) if slow || has_16_angles || has_16_given => Model::Helios16,
                _ => Model::Helios32,
            });
        }
        let has_16_angles = info.and_then(Info::rs16_angles).is_some();
        Err(unreadable(match packet.kind().0 {
            2 => "a RoboSense RS-32",
            3 => "a RoboSense Bpearl",
            _ if info.is_some_and(Info::is_early_rs16) => "a RoboSense with early firmware",
            1 => return Ok(Model::Rs16),
            _ if slow || has_16_angles || has_16_given => return Ok(Model::Rs16),
            _ => "a RoboSense RS-32 or Bpearl, or an RS-16 with two returns and no DIFOP packets",
        }))
    }

    /// The model, its own angles if they are known, and a warning.
    fn configure(&self, packet: Data) -> Result<Setup, Error> {
        const REMEDY: &str = "receive or record its DIFOP packets too (UDP port 7788, or \
                              ?info_port=PORT), or add ?calibration=angle.csv";
        let model = self.identify(packet)?;
        let mut optics = model.optics(packet);
        let stated = self.info.as_ref().and_then(|info| match model {
            Model::Rs16 => info.rs16_angles(),
            _ => info.helios_angles(model.lasers()),
        });
        let Some(own) = self.calibration.as_ref().or(stated.as_ref()) else {
            if model == Model::Helios32 && !matches!(packet.kind(), (0 | 6, 0 | 1)) {
                let problem = format!("the beam angles of this Helios are unknown; {REMEDY}");
                return Err(Error::selection(problem));
            }
            let warning =
                format!("this unit's angles are unknown, so {}; {REMEDY}", model.assumption());
            return Ok(Setup { model, optics, has_own_angles: false, warning: Some(warning) });
        };
        // The variants of the Helios-32 have nothing in common to compare with.
        let warning = own.apply(&mut optics, model.lasers(), model)?;
        let warning = warning.filter(|_| model != Model::Helios32 && self.calibration.is_some());
        Ok(Setup { model, optics, has_own_angles: true, warning })
    }
}

struct Setup {
    model: Model,
    optics: crate::spinning::Optics,
    has_own_angles: bool,
    warning: Option<String>,
}

impl Default for RobosenseDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for RobosenseDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        if let Some(packet) = Data::new(bytes) {
            // All models have their azimuths in the same places, which is all that matters yet.
            let layout = packet.layout_of_16(false);
            self.turns.push(Packet { bytes, layout }, packet.device_time(), arrival_time);
        } else if let Some(info) = Info::new(bytes) {
            self.info = Some(info).filter(|_| !self.has_own_angles);
        } else {
            let foreign = packet::foreign(bytes).filter(|_| !self.turns.has_started());
            self.foreign = self.foreign.or(foreign);
            self.turns.damaged();
        }
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        if let Some(found) = self.foreign.take() {
            return Err(unreadable(found));
        }
        let Some(first) = self.turns.ready().and_then(Data::new) else { return Ok(false) };
        let is_informed = self.info.is_some() || self.calibration.is_some() || self.model.is_some();
        if !is_informed && !self.flushed && self.turns.backlog() < INFO_WAIT {
            return Ok(false);
        }
        let is_helios = first.is_helios();
        let timed = self.is_slow(first).map(|slow| !slow);
        self.dual = timed.or(self.info.as_ref().map(Info::says_dual)).unwrap_or(self.dual);
        if self.model.is_none() || self.info.is_some() {
            let setup = self.configure(first).inspect_err(|_| self.turns.discard())?;
            if self.model.is_none() || setup.has_own_angles {
                self.turns.set_optics(&setup.optics);
                (self.model, self.warning) = (Some(setup.model), setup.warning);
            }
            (self.has_own_angles, self.info) = (setup.has_own_angles, None);
        }
        let (has_32, dual) = (self.model == Some(Model::Helios32), self.dual);
        let layout = |bytes: &[u8]| {
            let packet = Data::new(bytes).filter(|packet| packet.is_helios() == is_helios)?;
            Some(if has_32 { packet.layout_of_32() } else { packet.layout_of_16(dual) })
        };
        self.turns.pop(layout, scan);
        Ok(true)
    }

    fn flush(&mut self) {
        self.flushed |= self.turns.has_started();
        self.turns.end_turn();
    }

    fn counters(&self) -> Counters {
        self.turns.counters()
    }

    fn description(&self) -> String {
        self.model.map_or("RoboSense".into(), |model| format!("RoboSense {model}"))
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}

fn unreadable(found: &str) -> Error {
    Error::unreadable_device(found, "the RS-16 and the Helios")
}
