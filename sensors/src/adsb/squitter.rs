//! The fields of a 112-bit extended squitter (ICAO Annex 10 volume IV, and Doc 9871).

use std::prelude::rust_2024::*;

use nalgebra::Vector2;

use super::cpr::Encoded;
use super::{FOOT, KNOT};

pub(super) type Frame = [u8; 14];

const CHECKSUM_GENERATOR: u32 = 0x1ff_f409;

pub(super) enum Content {
    Callsign(String),
    Position { encoded: Encoded, altitude: Option<f64> },
    Velocity { ground: Option<Vector2<f64>>, climb: Option<f64> },
}

pub(super) fn is_extended_squitter(frame: &Frame) -> bool {
    matches!(frame[0] >> 3, 17 | 18)
}

pub(super) fn checksum_holds(frame: &Frame) -> bool {
    let divide = |remainder: u32, byte: &u8| {
        (0..8).fold(remainder ^ (u32::from(*byte) << 16), |r, _| {
            if r & 0x80_0000 == 0 { r << 1 } else { (r << 1) ^ CHECKSUM_GENERATOR }
        })
    };
    frame.iter().fold(0, divide) == 0
}

/// The sender's address and what it says; `None` for kinds of message that are not decoded.
pub(super) fn parse(frame: &Frame) -> Option<(u32, Content)> {
    let bits = frame.iter().fold(0u128, |bits, &byte| bits << 8 | u128::from(byte));
    // The standard counts the bits of the 56-bit message field from 1.
    let field =
        |first: u32, length: u32| (bits >> (81 - first - length)) as u32 & ((1 << length) - 1);
    let is_icao = match (frame[0] >> 3, frame[0] & 7) {
        (17, _) | (18, 0 | 2 | 6) => true,
        (18, 1 | 5) => false,
        _ => return None,
    };
    let address = u32::from_be_bytes([u8::from(!is_icao), frame[1], frame[2], frame[3]]);

    // 0 means that the value is not known; the rest count from 1.
    let signed = |sign_bit: u32, length: u32| {
        let magnitude = f64::from(field(sign_bit + 1, length).checked_sub(1)?);
        Some(if field(sign_bit, 1) == 1 { -magnitude } else { magnitude })
    };
    let content = match (field(1, 5), field(6, 3)) {
        (1..=4, _) => {
            let letters = (0..8).map(|i| letter(field(9 + 6 * i, 6)));
            Content::Callsign(letters.collect::<Option<String>>()?.trim().into())
        }
        (9..=18 | 20..=22, _) => Content::Position {
            encoded: Encoded::new(field(22, 1) == 1, field(23, 17), field(40, 17)),
            altitude: altitude_in_feet(field(9, 12)).map(|feet| f64::from(feet) * FOOT),
        },
        (19, subtype @ 1..=4) => {
            let unit = if subtype == 2 { 4.0 * KNOT } else { KNOT };
            // Subtypes 3 and 4 give airspeed and heading, which leave out the wind.
            let ground = signed(14, 10).zip(signed(25, 10)).filter(|_| subtype <= 2);
            Content::Velocity {
                ground: ground.map(|(east, north)| Vector2::new(east, north) * unit),
                climb: signed(37, 9).map(|steps| steps * 64.0 * FOOT / 60.0),
            }
        }
        _ => return None,
    };
    Some((address, content))
}

fn letter(code: u32) -> Option<char> {
    match code {
        1..=26 => char::from_u32(code + 64),
        32 | 48..=57 => char::from_u32(code),
        _ => None,
    }
}

/// The bits are C1 A1 C2 A2 C4 A4 B1 Q B2 D2 B4 D4. With Q set they count steps of 25 ft;
/// without, they are the Gillham code.
fn altitude_in_feet(code: u32) -> Option<i32> {
    if code & 0x10 != 0 {
        return Some(((code >> 5 << 4) | (code & 0xf)) as i32 * 25 - 1000);
    }
    let from_gray = |places: &[u32]| {
        places.iter().fold(0, |value, place| value << 1 | ((value ^ (code >> place)) & 1)) as i32
    };
    let five_hundreds = from_gray(&[2, 0, 10, 8, 6, 5, 3, 1]);
    let hundreds = match from_gray(&[11, 9, 7]) {
        0 | 5 | 6 => return None,
        7 => 5,
        hundreds => hundreds,
    };
    let hundreds = if five_hundreds % 2 == 1 { 6 - hundreds } else { hundreds };
    Some(five_hundreds * 500 + hundreds * 100 - 1300)
}
