//! Places on the WGS 84 ellipsoid, and the east-north-up frame at one.

use nalgebra::{Matrix3, Point3, Vector3};

use super::require;
use crate::Error;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

/// A latitude, longitude and altitude, on WGS 84.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geodetic {
    latitude: f64,
    longitude: f64,
    altitude: f64,
}

impl Geodetic {
    /// A place from degrees north and east, and metres up.
    ///
    /// # Errors
    /// When the latitude is beyond ±90°, the longitude beyond ±180° or the altitude beyond ±100 km.
    pub fn from_degrees(latitude: f64, longitude: f64, altitude: f64) -> Result<Self, Error> {
        require(latitude.abs() <= 90.0, "latitude", latitude, "within ±90 degrees")?;
        require(longitude.abs() <= 180.0, "longitude", longitude, "within ±180 degrees")?;
        require(altitude.abs() <= 1e5, "altitude", altitude, "within ±100,000 m")?;
        Ok(Self { latitude, longitude, altitude })
    }

    /// Degrees north.
    pub fn latitude_degrees(&self) -> f64 {
        self.latitude
    }

    /// Degrees east.
    pub fn longitude_degrees(&self) -> f64 {
        self.longitude
    }

    /// Metres up.
    pub fn altitude(&self) -> f64 {
        self.altitude
    }

    /// Metres east, north and up from `origin`.
    ///
    /// The frame is flat, so the Earth curves away below it: by 8 m at 10 km and 780 m at 100 km.
    pub fn to_local(&self, origin: &Self) -> Point3<f64> {
        (origin.local_from_earth() * (self.earth_centered() - origin.earth_centered())).into()
    }

    /// The rotation from Earth-centred axes to east, north and up here.
    pub(super) fn local_from_earth(&self) -> Matrix3<f64> {
        let (sin_lat, cos_lat) = self.latitude.to_radians().sin_cos();
        let (sin_lon, cos_lon) = self.longitude.to_radians().sin_cos();
        let east = Vector3::new(-sin_lon, cos_lon, 0.0);
        let up = Vector3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat);
        Matrix3::from_columns(&[east, up.cross(&east), up]).transpose()
    }

    pub(super) fn earth_centered(&self) -> Vector3<f64> {
        let eccentricity_squared = FLATTENING * (2.0 - FLATTENING);
        let up = self.local_from_earth().row(2).transpose();
        let normal = EQUATORIAL_RADIUS / (1.0 - eccentricity_squared * up.z * up.z).sqrt();
        up * (normal + self.altitude) - Vector3::z() * (eccentricity_squared * normal * up.z)
    }
}
