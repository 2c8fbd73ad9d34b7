/// The kind of road user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Class {
    /// A car or a van.
    Car,
    /// A lorry, a bus or a tram.
    Truck,
    /// A bicycle or a motorcycle, with its rider.
    Cyclist,
    /// A person on foot.
    Pedestrian,
    /// Anything else, or not known.
    #[default]
    Unknown,
}

/// In the order of declaration, so that a class indexes it.
const CLASSES: [Class; 5] =
    [Class::Car, Class::Truck, Class::Cyclist, Class::Pedestrian, Class::Unknown];

/// The votes on one track's class.
#[derive(Clone, Debug, Default)]
pub(super) struct ClassVotes {
    /// Each class's share of the recent detections; they sum to at most 1.
    detected: [f64; CLASSES.len()],
    /// Votes from outside, which do not fade.
    extra: [f64; CLASSES.len()],
}

impl ClassVotes {
    pub(super) fn add_detected(&mut self, class: Class, gain: f64) {
        self.detected.iter_mut().for_each(|share| *share *= 1.0 - gain);
        // "Unknown" often means only that too little was in view.
        self.detected[class as usize] += if class == Class::Unknown { gain / 2.0 } else { gain };
    }

    pub(super) fn add_extra(&mut self, class: Class, weight: f64) {
        self.extra[class as usize] += weight;
    }

    pub(super) fn keep_extra(&mut self, of: &Self) {
        self.extra = of.extra;
    }

    /// With no votes that count, the class is unknown.
    pub(super) fn winner(&self, count_detected: bool) -> Class {
        let detected = if count_detected { self.detected } else { Default::default() };
        let votes = |class: &Class| detected[*class as usize] + self.extra[*class as usize];
        CLASSES.into_iter().max_by(|a, b| votes(a).total_cmp(&votes(b))).unwrap_or_default()
    }
}
