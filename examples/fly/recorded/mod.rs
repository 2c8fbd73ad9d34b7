//! Traffic from an ADS-B recording.

#[cfg(not(feature = "adsb"))]
pub(crate) use disabled::Recording;
#[cfg(feature = "adsb")]
pub(crate) use enabled::Recording;

#[cfg(not(feature = "adsb"))]
mod disabled {
    use anyhow::{Result, bail};
    use clearway::reachset::Intruder;

    use crate::{mission::Adsb, world::Body};

    /// There can be none without the feature.
    pub(crate) enum Recording {}

    impl Recording {
        pub(crate) fn load(_: &Adsb, _: Option<&std::path::Path>, _: f64) -> Result<Self> {
            bail!(
                "a mission with ADS-B traffic needs the Cargo feature `adsb`: add --features adsb"
            )
        }

        pub(crate) fn reported(&mut self, _: f64) -> Result<Vec<Intruder>> {
            match *self {}
        }

        pub(crate) fn bodies(&self, _: f64) -> Vec<Body> {
            match *self {}
        }

        pub(crate) fn summary(&self, _: f64) -> String {
            match *self {}
        }
    }
}

#[cfg(feature = "adsb")]
mod enabled;
