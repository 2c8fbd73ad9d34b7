use crate::error::{Error, require};
use nalgebra::Point3;

/// A box with its sides along the sensor's axes.
///
/// In text formats an infinite side is stored as `"inf"` or `"-inf"`, since JSON has no such number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Bounds {
    /// The smallest x, y and z inside, m. May be minus infinity.
    #[cfg_attr(feature = "serde", serde(serialize_with = "super::corner::serialize"))]
    #[cfg_attr(feature = "serde", serde(deserialize_with = "super::corner::lowest"))]
    pub min: [f64; 3],
    /// The largest x, y and z inside, m. May be infinity.
    #[cfg_attr(feature = "serde", serde(serialize_with = "super::corner::serialize"))]
    #[cfg_attr(feature = "serde", serde(deserialize_with = "super::corner::highest"))]
    pub max: [f64; 3],
}

impl Bounds {
    /// The box between two corners, its faces included.
    pub fn new(min: [f64; 3], max: [f64; 3]) -> Self {
        Self { min, max }
    }

    fn validate(&self, name: &'static str) -> Result<(), Error> {
        match self.min.iter().zip(&self.max).find(|(min, max)| !min.le(max)) {
            Some((&value, _)) => {
                Err(Error::InvalidParameter { name, value, allowed: "at most the matching max" })
            }
            None => Ok(()),
        }
    }
}

/// Which points of a cloud to use, in the sensor frame.
///
/// Points with a NaN or an infinity are never used. Nor are all-zero points, which many drivers
/// write for a beam with no return.
///
/// ```
/// use clearway_perception::{Bounds, Crop};
/// use clearway_perception::nalgebra::Point3;
///
/// let mut crop = Crop::default();
/// crop.own_vehicle = Some(Bounds::new([-2.0, -1.0, -2.0], [2.5, 1.0, 0.0]));
///
/// let (bonnet, road) = (Point3::new(1.8, 0.0, -0.9), Point3::new(6.0, 0.0, -1.7));
/// let mut points = vec![bonnet, Point3::origin(), road];
/// crop.retain(&mut points)?;
/// assert_eq!(points, [road]);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct Crop {
    /// Points this near to the sensor, or nearer, are dropped, m. Default 0.05.
    pub min_range: f64,
    /// Points farther from the sensor are dropped, m. At most 1000; default 120.
    pub max_range: f64,
    /// If given, points outside this box are dropped.
    pub region: Option<Bounds>,
    /// If given, points inside this box are dropped: they are returns from the vehicle itself.
    pub own_vehicle: Option<Bounds>,
}

impl Default for Crop {
    fn default() -> Self {
        Self { min_range: 0.05, max_range: 120.0, region: None, own_vehicle: None }
    }
}

impl Crop {
    /// Removes the points that are not to be used, and keeps the order of the rest.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a field is outside its range.
    pub fn retain(&self, points: &mut alloc::vec::Vec<Point3<f32>>) -> Result<(), Error> {
        let test = CropTest::new(self)?;
        points.retain(|point| test.keeps(point));
        Ok(())
    }
}

/// A validated [`Crop`] in the precision of the points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CropTest {
    pub(crate) min_range_squared: f32,
    pub(crate) max_range_squared: f32,
    /// Smallest and largest value on each axis.
    pub(crate) region: [[f32; 2]; 3],
    pub(crate) own_vehicle: [[f32; 2]; 3],
}

impl CropTest {
    pub(crate) fn new(crop: &Crop) -> Result<Self, Error> {
        require("crop.max_range", crop.max_range, 0.1..=1000.0, "from 0.1 to 1000 m")?;
        require(
            "crop.min_range",
            crop.min_range,
            0.0..crop.max_range,
            "from 0 to below max_range",
        )?;
        crop.region.map_or(Ok(()), |bounds| bounds.validate("crop.region.min"))?;
        crop.own_vehicle.map_or(Ok(()), |bounds| bounds.validate("crop.own_vehicle.min"))?;
        let spans = |b: Bounds| [0, 1, 2].map(|axis| [b.min[axis] as f32, b.max[axis] as f32]);
        Ok(Self {
            min_range_squared: (crop.min_range * crop.min_range) as f32,
            max_range_squared: (crop.max_range * crop.max_range) as f32,
            region: crop.region.map_or([[f32::MIN, f32::MAX]; 3], spans),
            own_vehicle: crop.own_vehicle.map_or([[f32::MAX, f32::MIN]; 3], spans),
        })
    }

    #[inline]
    pub(crate) fn keeps(&self, point: &Point3<f32>) -> bool {
        let (x, y, z) = (point.x, point.y, point.z);
        let within = |value: f32, [min, max]: [f32; 2]| (value >= min) & (value <= max);
        let inside = |[a, b, c]: [[f32; 2]; 3]| within(x, a) & within(y, b) & within(z, c);
        let range_squared = x * x + y * y + z * z;
        (range_squared > self.min_range_squared)
            & (range_squared <= self.max_range_squared)
            & inside(self.region)
            & !inside(self.own_vehicle)
    }
}

setters!(Crop {
    with_min_range(min_range: f64),
    with_max_range(max_range: f64),
    with_region(region: impl Into<Option<Bounds>>),
    with_own_vehicle(own_vehicle: impl Into<Option<Bounds>>),
});
