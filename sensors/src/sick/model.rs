//! Which of a scanner's angles is forward. The figures are those of SICK's driver, sick_scan_xd.

use crate::bytes::find;

/// No scanner that faces 90° starts below this angle or ends above that one, in degrees.
const USUAL_SECTOR: [f64; 2] = [-50.0, 230.0];
/// A sector is centred on an angle if it is within this many degrees.
const CENTRED: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axes {
    /// The scanner's angle that becomes x, in degrees.
    pub(super) forward: f64,
    /// Its angles count clockwise.
    pub(super) is_mirrored: bool,
    pub(super) is_certain: bool,
}

impl Axes {
    /// From the reply to `DeviceIdent`.
    pub(super) fn of_model(identity: &[u8]) -> Option<Self> {
        let identity = identity.to_ascii_uppercase();
        let has = |name: &[u8]| find(&identity, name);
        // The LRS3600 and LRS3610 are mirrored, and the LRS3601 and LRS3611 are not.
        let lrs = has(b"LRS36").and_then(|at| identity.get(at + 6));
        let (forward, is_mirrored) = match lrs {
            Some(b'0') => (-90.0, true),
            Some(b'1') => (180.0, false),
            _ if has(b"NAV31").or(has(b"OEM15")).is_some() => (0.0, true),
            _ if has(b"NAV35").is_some() => (180.0, true),
            _ if has(b"TIM2").or(has(b"LRS4")).is_some() => (0.0, false),
            _ if has(b"TIM").or(has(b"LMS")).or(has(b"NAV2")).is_some() => (90.0, false),
            _ => return None,
        };
        // Versions of that driver differ on where the mirrored models face.
        Some(Self { forward, is_mirrored, is_certain: !is_mirrored })
    }

    /// From the first and last angle of a scan, for a recording that does not name the model.
    pub(super) fn of_sector(first: f64, last: f64) -> Self {
        let centre = (first + last) / 2.0;
        let (forward, is_certain) = match centre {
            _ if last > USUAL_SECTOR[1] => (90.0, false),
            _ if first < USUAL_SECTOR[0] => (0.0, true),
            _ if centre.abs() < CENTRED => (0.0, false),
            _ => (90.0, (centre - 90.0).abs() < CENTRED || last > 120.0 + CENTRED),
        };
        Self { forward, is_mirrored: false, is_certain }
    }

    /// The angle anticlockwise from x of the scanner's `degrees`, in radians.
    pub(super) fn angle(self, degrees: f64) -> f64 {
        (degrees - self.forward).to_radians() * if self.is_mirrored { -1.0 } else { 1.0 }
    }
}
