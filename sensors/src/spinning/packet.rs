//! The firings of one data packet.

/// Azimuths count hundredths of a degree, clockwise.
pub(super) const FULL_TURN: u32 = 36_000;
/// Over twice what a VLP-16 turns between firings at its top speed.
pub(super) const MAX_STEP: u32 = 200;

/// Clockwise angle between two azimuths of at most a full turn.
pub(super) fn sweep(from: u32, to: u32) -> u32 {
    let turned = if to < from { to + FULL_TURN - from } else { to - from };
    if turned == FULL_TURN { 0 } else { turned }
}

/// Where things are in a packet. A firing is a two-byte azimuth and then runs of echoes: for each
/// bank of lasers, a run for each return.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// Bytes before the first azimuth.
    pub(crate) start: usize,
    pub(crate) firings: usize,
    /// Bytes from one firing to the next.
    pub(crate) firing_len: usize,
    /// Seconds from one firing to the next.
    pub(crate) firing_period: f64,
    pub(crate) banks: usize,
    pub(crate) returns: usize,
    /// Bytes from one run to the next.
    pub(crate) run_len: usize,
    /// Echoes in a run; a multiple of 8.
    pub(crate) channels: usize,
    /// 3 or 4. An echo starts with two bytes of distance and one of intensity.
    pub(crate) echo_len: usize,
    pub(crate) big_endian: bool,
}

/// A packet that is as long as its layout needs.
#[derive(Clone, Copy)]
pub(crate) struct Packet<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) layout: Layout,
}

impl Packet<'_> {
    #[inline]
    fn word(&self, at: usize) -> u16 {
        let bytes = [self.bytes[at], self.bytes[at + 1]];
        if self.layout.big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    #[inline]
    pub(super) fn azimuth(&self, firing: usize) -> u32 {
        self.word(self.layout.start + firing * self.layout.firing_len).into()
    }

    /// Where the first echo of a run is.
    #[inline]
    pub(super) fn run(&self, firing: usize, bank: usize, echo: usize) -> usize {
        let Layout { start, firing_len, returns, run_len, .. } = self.layout;
        start + firing * firing_len + 2 + (bank * returns + echo) * run_len
    }

    /// The raw distance and the intensity of one echo of a run.
    pub(super) fn echo(&self, run: usize, channel: usize) -> (u16, u8) {
        let at = run + channel * self.layout.echo_len;
        (self.word(at), self.bytes[at + 2])
    }

    /// `None` unless the azimuths are those of a head that turns clockwise.
    pub(super) fn motion(&self) -> Option<Motion> {
        let firings = self.layout.firings;
        let (first, mut resumes_at, mut turned) = (self.azimuth(0), firings, 0);
        let mut before = first;
        // Some sensors write 36000 for 0.
        if first > FULL_TURN {
            return None;
        }
        for firing in 1..firings {
            let azimuth = Some(self.azimuth(firing)).filter(|&azimuth| azimuth <= FULL_TURN)?;
            match sweep(before, azimuth) {
                step @ ..=MAX_STEP => turned += step,
                _ if resumes_at == firings => resumes_at = firing,
                _ => return None,
            }
            before = azimuth;
        }
        let steps = firings - 1 - usize::from(resumes_at < firings);
        let step = (steps > 0).then(|| turned as f32 / steps as f32);
        Some(Motion { first, last: self.azimuth(resumes_at - 1), resumes_at, step })
    }
}

/// How the head turned during a packet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub(super) first: u32,
    /// The last azimuth before the packet ends or leaves the field of view.
    pub(super) last: u32,
    /// At the edge of its field of view, a sensor fills the packet up from the other edge. This is
    /// the first firing from there, or the number of firings.
    pub(super) resumes_at: usize,
    /// Azimuth turned from one firing to the next, if the packet has two.
    pub(super) step: Option<f32>,
}
