//! ADS-B traffic as intruders in a local east-north-up frame.
