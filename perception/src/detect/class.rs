//! A class from size alone.

/// A kind of road user.
///
/// From size alone this is a guess: a bush can pass for a car, and a post for a pedestrian.
/// A 2D scan has no heights, and gives only `Car` and `Unknown`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Class {
    /// A car or a van.
    Car,
    /// A lorry or a bus.
    Truck,
    /// A bicycle or a motorcycle, with its rider.
    Cyclist,
    /// A person on foot.
    Pedestrian,
    /// Anything else.
    #[default]
    Unknown,
}

/// A box no longer than this shows only the front or the rear of a vehicle, m.
const MAX_VEHICLE_WIDTH: f64 = 2.6;
/// A wider box is round a corner or a clump, and its sides are not those of any one body, m.
pub(super) const MAX_BODY_WIDTH: f64 = 3.6;
/// No car is taller, m.
const MAX_CAR_HEIGHT: f64 = 2.4;

/// What is seen of an object, m.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub(super) length: f64,
    pub(super) width: f64,
    /// `None` in a 2D scan, or with no ground to measure from.
    pub(super) profile: Option<Profile>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Profile {
    pub(super) base: f64,
    pub(super) height: f64,
    /// Length of the part near the top: a rider's shoulders, or a car's roof.
    pub(super) top_length: f64,
}

impl Size {
    pub(super) fn is_structure(&self) -> bool {
        // An articulated bus is 18.75 m long. Only something tall is that long and still drives.
        let max_length = match self.profile {
            Some(Profile { height, .. }) if height < 2.0 => 7.0,
            Some(Profile { height, .. }) if height > 4.8 => 3.0,
            _ => 19.5,
        };
        self.length > max_length || self.width > MAX_BODY_WIDTH
    }

    pub(super) fn class(&self) -> Class {
        let Self { length, width, profile } = *self;
        let Some(Profile { base, height, top_length }) = profile else {
            let is_car = (3.0..6.0).contains(&length) && (1.2..MAX_VEHICLE_WIDTH).contains(&width);
            return if is_car { Class::Car } else { Class::Unknown };
        };
        if base > 1.3 {
            Class::Unknown
        } else if (0.2..1.25).contains(&length) && (1.0..2.15).contains(&height) && top_length < 0.9
        {
            Class::Pedestrian
        } else if (1.25..2.4).contains(&length)
            && width < 1.0
            && (1.5..2.15).contains(&height)
            && top_length < 0.8
        {
            Class::Cyclist
        } else if (1.25..6.5).contains(&length)
            && width < MAX_VEHICLE_WIDTH
            && (0.8..MAX_CAR_HEIGHT).contains(&height)
        {
            Class::Car
        } else if length > 2.0
            && (width > 1.8 || length < MAX_VEHICLE_WIDTH + 0.2 && width < 0.6)
            && (MAX_CAR_HEIGHT..4.5).contains(&height)
        {
            Class::Truck
        } else {
            Class::Unknown
        }
    }
}

impl Class {
    /// The usual length and width, m. Zero if the class has no usual size.
    pub(super) fn usual_size(self) -> [f64; 2] {
        match self {
            Self::Car => [4.3, 1.8],
            Self::Truck => [8.0, 2.5],
            Self::Cyclist => [1.8, 0.6],
            Self::Pedestrian | Self::Unknown => [0.0; 2],
        }
    }
}
