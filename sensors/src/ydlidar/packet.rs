//! A packet of samples, and what its numbers mean in each model.

use alloc::format;

use num_traits::Float;

use crate::Error;

pub(super) const HEADER: [u8; 2] = [0xaa, 0x55];
pub(super) const HEADER_LEN: usize = 10;

/// The header of a packet. Angles are degrees clockwise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub(super) starts_turn: bool,
    pub(super) samples: usize,
    pub(super) first: f32,
    /// From the first sample to the last.
    pub(super) span: f32,
}

impl Header {
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0xaa, 0x55, kind, samples @ 1..=255, a, b, c, d, _, _] = bytes.first_chunk()? else {
            return None;
        };
        // An angle has its lowest bit set, and counts 64ths of a degree above it.
        let angle = |word: u16| (word & 1 == 1).then(|| f32::from(word >> 1) / 64.0);
        let (first, last) =
            (angle(u16::from_le_bytes([a, b]))?, angle(u16::from_le_bytes([c, d]))?);
        let span = turned(first, last);
        (span < 180.0).then_some(Self {
            starts_turn: kind & 1 == 1,
            samples: samples.into(),
            first,
            span,
        })
    }

    pub(super) fn len(&self, sample_len: usize) -> usize {
        HEADER_LEN + self.samples * sample_len
    }

    /// Degrees from one sample to the next.
    pub(super) fn step(&self) -> f32 {
        self.span / (self.samples - 1).max(1) as f32
    }
}

/// Degrees clockwise from one angle to another.
pub(super) fn turned(from: f32, to: f32) -> f32 {
    (to - from + 720.0) % 360.0
}

/// The words of a packet XOR to 0. The intensity of a three-byte sample is a word of its own.
pub(super) fn is_sound(packet: &[u8], sample_len: usize) -> bool {
    let words = |bytes: &[u8]| {
        bytes
            .rchunks(2)
            .fold(0, |sum, word| sum ^ word.iter().rev().fold(0, |a, &b| a << 8 | u16::from(b)))
    };
    let (header, samples) = packet.split_at(HEADER_LEN);
    samples.chunks_exact(sample_len).fold(words(header), |sum, sample| sum ^ words(sample)) == 0
}

/// How a model measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Model {
    pub(super) name: &'static str,
    code: u8,
    /// Units of distance in a millimetre.
    units: f32,
    triangulates: bool,
    /// Samples a second, as delivered.
    pub(super) rate: f32,
    pub(super) max_range: f32,
}

const fn model(name: &'static str, code: u8, units: f32, rate: f32, max_range: f32) -> Model {
    Model { name, code, units, triangulates: code < 100, rate, max_range }
}

/// From the maker's SDK. Where models share a code, the first stands for them all.
const MODELS: [Model; 27] = [
    model("X4", 6, 4.0, 5000.0, 10.0),
    model("X2", 6, 4.0, 3000.0, 8.0),
    model("X3", 6, 4.0, 3000.0, 8.0),
    model("F4", 1, 4.0, 4000.0, 12.0),
    model("S4", 4, 4.0, 4000.0, 8.0),
    model("G4", 5, 4.0, 9000.0, 16.0),
    model("G4 Pro", 7, 4.0, 9000.0, 16.0),
    model("F4 Pro", 8, 4.0, 4000.0, 12.0),
    model("R2", 9, 4.0, 5000.0, 16.0),
    model("S4B", 11, 4.0, 4000.0, 8.0),
    model("S2", 12, 4.0, 3000.0, 8.0),
    model("G6", 13, 2.0, 18_000.0, 25.0),
    model("G2A", 14, 4.0, 5000.0, 12.0),
    model("G2", 15, 4.0, 5000.0, 16.0),
    model("G2C", 16, 4.0, 4000.0, 12.0),
    model("G4B", 17, 4.0, 10_000.0, 16.0),
    model("G4C", 18, 4.0, 4000.0, 12.0),
    model("G1", 19, 4.0, 9000.0, 16.0),
    model("G5", 20, 4.0, 9000.0, 16.0),
    model("G7", 21, 2.0, 18_000.0, 25.0),
    model("TG15", 100, 1.0, 20_000.0, 15.0),
    model("TX8", 100, 1.0, 4000.0, 8.0),
    model("TG30", 101, 1.0, 20_000.0, 30.0),
    model("TG50", 102, 1.0, 20_000.0, 50.0),
    model("T-mini", 140, 4.0, 4000.0, 12.0),
    model("T-mini Pro", 150, 4.0, 4000.0, 12.0),
    model("T-mini Plus", 151, 4.0, 4000.0, 12.0),
];

impl Model {
    pub(super) const X4: Self = MODELS[0];

    /// From the reply to a request for the device's information.
    pub(super) fn stated(code: u8, firmware: [u8; 2]) -> Result<Self, Error> {
        let found = MODELS.into_iter().find(|model| model.code == code);
        let model =
            found.ok_or_else(|| unreadable(&format!("a YDLIDAR with model code {code}")))?;
        // Until firmware 1.2, the TG models counted half millimetres.
        let is_early = matches!((code, firmware), (100..=102, [..=2, ..=1]));
        Ok(if is_early { Self { units: 2.0, ..model } } else { model })
    }

    pub(super) fn named(name: &str) -> Result<Self, Error> {
        let letters = |name: &str| {
            let letters = name.chars().filter(char::is_ascii_alphanumeric);
            letters.map(|letter| letter.to_ascii_lowercase()).collect::<alloc::string::String>()
        };
        MODELS.into_iter().find(|model| letters(model.name) == letters(name)).ok_or_else(|| {
            let known = MODELS.map(|model| model.name).join(", ");
            Error::selection(format!("unknown YDLIDAR model `{name}`; there are {known}"))
        })
    }

    /// The range in metres, the degrees to add to its angle, and the intensity.
    pub(super) fn read(&self, sample: &[u8]) -> (f32, f32, Option<f32>) {
        let (distance, intensity) = match *sample {
            // The two lowest bits are flags, or more bits of intensity.
            [intensity, low, high] => {
                (u16::from_le_bytes([low & 0xfc, high]), Some(intensity.into()))
            }
            _ => (u16::from_le_bytes([sample[0], sample[1]]), None),
        };
        let millimetres = f32::from(distance) / self.units;
        // The laser sits beside the lens, and their axes cross 155.3 mm out.
        let parallax = match self.triangulates && distance > 0 {
            true => Float::atan(21.8 * (155.3 - millimetres) / (155.3 * millimetres)).to_degrees(),
            false => 0.0,
        };
        (millimetres * 1e-3, parallax, intensity)
    }
}

pub(super) fn unreadable(found: &str) -> Error {
    Error::unreadable_device(found, "the X, G, S, F, TG, TX and T-mini series")
}
