//! Soft association: joint integrated probabilistic data association (Mušicki and Evans, 2004).
//!
//! Each track has a probability of being there to be detected, its presence. Its filter takes
//! every detection in its gate, weighted by the chance that it is its own. Its box, class and life
//! cycle take the likeliest one, if that is likelier than none.

use nalgebra::ComplexField;

use super::{ClutterConfig, Detection, Rays, Tracker, object::Object, turns::share, whole_cost};

impl ClutterConfig {
    /// Detections per square metre that belong to no track: false ones, and new objects.
    fn stray_density(&self) -> f64 {
        self.density / (1.0 - self.new_object_probability)
    }

    /// The presence of a track whose last was `presence`, `dt` seconds on. A confirmed object is
    /// known to exist, so it can come back into view as it can leave.
    pub(super) fn presence_after(&self, presence: f64, confirmed: bool, dt: f64) -> f64 {
        let kept = ComplexField::exp(-dt / self.visible_duration);
        if confirmed { 0.5 + (presence - 0.5) * kept * kept } else { presence * kept }
    }

    /// The presence of a track, given that it took no detection.
    fn presence_if_missed(&self, presence: f64) -> f64 {
        let chance = self.detection_probability;
        presence * (1.0 - chance) / (1.0 - presence * chance)
    }

    /// The probability that the object exists and was missed, given that of its being detected.
    fn missed(&self, object: &Object, detected: f64) -> f64 {
        let exists = if object.confirmed { 1.0 } else { self.presence_if_missed(object.presence) };
        (1.0 - detected) * exists
    }
}

impl Tracker {
    pub(super) fn match_softly(
        &mut self,
        detections: &[Detection],
        rays: Rays,
        clutter: &ClutterConfig,
    ) {
        self.weigh_pairs(detections, clutter);
        let Self { objects, frame, joint, matcher, config, assignments, .. } = self;
        let detected =
            |row| joint.pairs_of(row).iter().map(|pair| pair.probability).sum::<f64>().min(1.0);

        matcher.reset(frame.sightings.len());
        for (row, object) in objects.iter().enumerate() {
            let missed = clutter.missed(object, detected(row));
            for pair in joint.pairs_of(row) {
                let new_object = joint.unclaimed(pair.column) * clutter.new_object_probability;
                let cost = ComplexField::ln((missed + new_object) / pair.probability);
                matcher.allow(pair.column, whole_cost(cost.min(0.0)));
            }
            matcher.finish_row();
        }

        for (row, object) in objects.iter_mut().enumerate() {
            let (chosen, detected) = (matcher.column_of(row), detected(row));
            // The belief if the chosen detection is not its own, and the probability of that.
            let (mut otherwise, mut weight) =
                (object.kinematics.clone(), clutter.missed(object, detected));
            let total = weight + detected;
            for pair in joint.pairs_of(row).iter().filter(|pair| Some(pair.column) != chosen) {
                let sighting = &frame.sightings[pair.column];
                if let Some(taken) = object.if_taken(sighting, &detections[sighting.index], config)
                {
                    weight += pair.probability;
                    otherwise.blend(&taken, share(pair.probability, weight));
                }
            }
            let presence =
                detected + (1.0 - detected) * clutter.presence_if_missed(object.presence);
            if let Some(sighting) = chosen.map(|column| &frame.sightings[column]) {
                object.presence = presence;
                let otherwise = Some((otherwise, share(weight, total)));
                object.update(sighting, &detections[sighting.index], otherwise, rays, config);
                assignments[sighting.index] = object.detection.map(|_| object.id);
            } else {
                object.kinematics = otherwise;
                if object.miss(rays, config) {
                    object.presence = presence;
                }
            }
        }
    }

    fn weigh_pairs(&mut self, detections: &[Detection], clutter: &ClutterConfig) {
        let Self { objects, frame, joint, config, .. } = self;
        joint.reset(frame.sightings.len());
        for object in objects.iter() {
            let detectable = object.presence * clutter.detection_probability;
            let odds = detectable / (1.0 - detectable) / clutter.stray_density();
            frame.search(&object.search_region(config), |column, sighting| {
                if let Some(misfit) = object.misfit(sighting, &detections[sighting.index], config) {
                    let density = ComplexField::exp(-misfit / 2.0) / core::f64::consts::TAU;
                    joint.allow(column, odds * density);
                }
            });
            joint.finish_row();
        }
        joint.solve();
    }
}
