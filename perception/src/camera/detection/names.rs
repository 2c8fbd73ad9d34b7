use alloc::vec::Vec;

use crate::Class;

/// What a detector's class numbers mean. The default is COCO's 80 classes, as YOLO numbers them.
///
/// Collect it from an `Option<Class>` for each number, if your names are not among those of
/// [`from_names`](Self::from_names). Detections of a class that is `None` are dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassNames {
    pub(in crate::camera) classes: Vec<Option<Class>>,
}

impl ClassNames {
    /// From each number's name. Case does not matter, and other names are no road user.
    ///
    /// | class | names |
    /// |---|---|
    /// | `Car` | car, van |
    /// | `Truck` | truck, lorry, bus, tram, train, trailer |
    /// | `Cyclist` | cyclist, bicycle, bike, motorcycle, motorbike, motor, motorcyclist, rider |
    /// | `Pedestrian` | pedestrian, person, person_sitting, people |
    pub fn from_names<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Self {
        names.into_iter().map(|name| class_named(name.as_ref())).collect()
    }
}

impl Default for ClassNames {
    fn default() -> Self {
        let first = ["person", "bicycle", "car", "motorcycle", "airplane", "bus", "train", "truck"];
        Self::from_names(first.into_iter().chain(core::iter::repeat("")).take(80))
    }
}

impl FromIterator<Option<Class>> for ClassNames {
    fn from_iter<I: IntoIterator<Item = Option<Class>>>(classes: I) -> Self {
        Self { classes: classes.into_iter().collect() }
    }
}

pub(super) fn class_named(name: &str) -> Option<Class> {
    Some(match name.trim().to_lowercase().as_str() {
        "car" | "van" => Class::Car,
        "truck" | "lorry" | "bus" | "tram" | "train" | "trailer" => Class::Truck,
        "cyclist" | "bicycle" | "bike" | "motorcycle" | "motorbike" | "motor" | "motorcyclist"
        | "rider" => Class::Cyclist,
        "pedestrian" | "person" | "person_sitting" | "people" => Class::Pedestrian,
        _ => return None,
    })
}
