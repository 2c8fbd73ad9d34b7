//! The movement automaton and its predictor.

use alloc::{string::String, vec, vec::Vec};

use nalgebra::{Isometry3, Point3, UnitComplex, UnitQuaternion, Vector3, Vector6};

use crate::error::{Error, at_most, finite, non_negative, positive, require, rigid};
use crate::math::{Float, pitch_rotation};
use crate::vehicle::VehicleModel;

/// Points kept of each movement, evenly spaced in time.
pub(crate) const SAMPLES: usize = 8;
const STEPS_PER_SAMPLE: usize = 4;
const MAX_MOVEMENTS: usize = 64;
const MAX_ATTITUDES: usize = 64;

/// A vehicle's movements, integrated once, and which may follow which (definition 12).
///
/// The paper rotates one table of displacements by the vehicle's attitude (4.14), which is exact
/// only in level flight. Here each movement is integrated from every roll and pitch that a chain
/// can reach, so a prediction matches the model however long the chain is.
#[derive(Clone, Debug, PartialEq)]
pub struct MovementAutomaton {
    pub(crate) duration: f64,
    pub(crate) movements: Vec<MovementRule>,
    /// The first is level.
    pub(crate) attitudes: Vec<Attitude>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct MovementRule {
    pub name: String,
    pub smooth: bool,
    pub penalty: f64,
    pub successors: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Attitude {
    pub roll: f64,
    pub pitch: f64,
    /// One for each movement that is allowed from here.
    pub paths: Vec<Path>,
}

/// One movement, begun at the origin with no yaw.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Path {
    pub movement: usize,
    pub end_attitude: usize,
    pub end_yaw: f64,
    pub points: [[f64; 3]; SAMPLES],
}

impl Path {
    pub(crate) fn end(&self) -> Vector3<f64> {
        self.points[SAMPLES - 1].into()
    }

    /// How far the vehicle can be from one that covers the chord at constant speed.
    fn sag(&self) -> f64 {
        let at = |i: usize| if i == 0 { Vector3::zeros() } else { self.points[i - 1].into() };
        let off_chord = |i: usize| (at(i) - self.end() * (i as f64 / SAMPLES as f64)).norm();
        // Between samples a curve strays by an eighth of its second difference; this allows double.
        let between = |i: usize| (at(i - 1) - at(i) * 2.0 + at(i + 1)).norm() / 4.0;
        (1..SAMPLES).map(|i| off_chord(i) + between(i)).fold(0.0, f64::max)
    }
}

/// The vehicle between two movements, in the level frame where its chain began.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Junction {
    pub position: Point3<f64>,
    pub yaw: UnitComplex<f64>,
    pub attitude: usize,
}

impl Junction {
    pub(crate) fn start(attitude: usize) -> Self {
        Self { position: Point3::origin(), yaw: UnitComplex::identity(), attitude }
    }

    /// Where a point of a path that begins here lies.
    pub(crate) fn place(&self, &[x, y, z]: &[f64; 3]) -> Point3<f64> {
        self.position + (self.yaw * nalgebra::Vector2::new(x, y)).push(z)
    }

    pub(crate) fn after(&self, path: &Path) -> Self {
        Self {
            position: self.place(&path.points[SAMPLES - 1]),
            yaw: self.yaw * UnitComplex::new(path.end_yaw),
            attitude: path.end_attitude,
        }
    }
}

/// A measured pose, matched to the nearest of the automaton's attitudes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub attitude: usize,
    /// Tilted by whatever pitch the attitude does not account for.
    pub world_from_level: Isometry3<f64>,
    /// The vehicle's pose without its roll.
    pub world_from_grid: Isometry3<f64>,
}

impl MovementAutomaton {
    /// Integrates the model's movements.
    ///
    /// # Errors
    /// [`Error::TooLarge`] for more than 64 movements or 64 reachable attitudes, and
    /// [`Error::InvalidParameter`] if the model has no movement or its motion is not finite.
    pub fn new<M: VehicleModel + ?Sized>(model: &M) -> Result<Self, Error> {
        let (duration, movements) = (model.movement_duration(), model.movements());
        positive("movement_duration", duration)?;
        at_most("movements", movements.len(), MAX_MOVEMENTS)?;

        let mut attitudes = vec![Attitude { roll: 0.0, pitch: 0.0, paths: Vec::new() }];
        let mut from = 0;
        while let Some(&Attitude { roll, pitch, .. }) = attitudes.get(from) {
            for (index, movement) in movements.iter().enumerate() {
                let (points, end) = integrate(model, &movement.input, roll, pitch);
                finite("the model's state", end.as_slice())?;
                let (roll, pitch) = (end[3], end[4]);
                if !model.allows_attitude(roll, pitch) {
                    continue;
                }
                let known = attitudes.iter().position(|a| a.distance(roll, pitch) < 1e-6);
                let end_attitude = known.unwrap_or(attitudes.len());
                if known.is_none() {
                    attitudes.push(Attitude { roll, pitch, paths: Vec::new() });
                    at_most("attitudes (steps of roll and pitch)", attitudes.len(), MAX_ATTITUDES)?;
                }
                let path = Path { movement: index, end_attitude, end_yaw: end[5], points };
                attitudes[from].paths.push(path);
            }
            from += 1;
        }

        let count = movements.len();
        let rules = movements.into_iter().enumerate().map(|(index, movement)| MovementRule {
            name: movement.name,
            smooth: movement.smooth,
            penalty: movement.penalty,
            successors: (0..count).filter(|&next| model.allows_transition(index, next)).collect(),
        });
        Self { duration, movements: rules.collect(), attitudes }.validated()
    }

    pub(crate) fn validated(self) -> Result<Self, Error> {
        let (movements, attitudes) = (self.movements.len(), self.attitudes.len());
        let index = |name, i: usize, count| require(i < count, name, i as f64, "a valid index");
        positive("movement_duration", self.duration)?;
        at_most("movements", movements, MAX_MOVEMENTS)?;
        at_most("attitudes", attitudes, MAX_ATTITUDES)?;
        require(movements > 0, "the number of movements", 0.0, "at least 1")?;
        require(attitudes > 0, "the number of attitudes", 0.0, "at least 1")?;
        for rule in &self.movements {
            non_negative("penalty", rule.penalty)?;
            rule.successors.iter().try_for_each(|&next| index("successor", next, movements))?;
        }
        for attitude in &self.attitudes {
            finite("attitude", &[attitude.roll, attitude.pitch])?;
            let (ordered, count) =
                (attitude.paths.is_sorted_by(|a, b| a.movement < b.movement), attitude.paths.len());
            require(ordered, "the list of paths", count as f64, "in order of movement")?;
            for path in &attitude.paths {
                index("movement", path.movement, movements)?;
                index("end_attitude", path.end_attitude, attitudes)?;
                finite("end_yaw", &[path.end_yaw])?;
                finite("path", path.points.as_flattened())?;
            }
        }
        positive("the longest movement's length", self.longest_step())?;
        Ok(self)
    }

    /// How long each movement lasts, in seconds.
    pub fn movement_duration(&self) -> f64 {
        self.duration
    }

    /// The movements' names, in order of index.
    pub fn movement_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.movements.iter().map(|rule| rule.name.as_str())
    }

    /// Whether `next` may follow `previous`. False if either does not exist.
    pub fn allows_transition(&self, previous: usize, next: usize) -> bool {
        self.movements.get(previous).is_some_and(|rule| rule.successors.contains(&next))
    }

    /// The pose at the end of each movement of a buffer (4.16). Buffers chain by concatenation.
    ///
    /// A start between the automaton's attitudes takes the paths of the nearest, tilted by the
    /// difference in pitch.
    ///
    /// # Errors
    /// [`Error::ForbiddenMovement`] if a movement does not exist, may not follow the one before it,
    /// or ends at a forbidden attitude; [`Error::InvalidParameter`] if the pose is not finite.
    pub fn predict(
        &self,
        world_from_vehicle: &Isometry3<f64>,
        movements: &[usize],
    ) -> Result<Vec<Isometry3<f64>>, Error> {
        rigid("world_from_vehicle", world_from_vehicle)?;
        let anchor = self.anchor(world_from_vehicle);
        let (mut junction, mut previous) = (Junction::start(anchor.attitude), None);
        let step = |(place, &movement): (usize, &usize)| {
            let path = self.path(junction.attitude, previous, movement);
            junction = junction.after(path.ok_or(Error::ForbiddenMovement { movement, place })?);
            previous = Some(movement);
            Ok(anchor.world_from_level * self.pose(&junction))
        };
        movements.iter().enumerate().map(step).collect()
    }

    pub(crate) fn pose(&self, junction: &Junction) -> Isometry3<f64> {
        let Attitude { roll, pitch, .. } = self.attitudes[junction.attitude];
        let rotation = UnitQuaternion::from_euler_angles(roll, pitch, junction.yaw.angle());
        Isometry3::from_parts(junction.position.into(), rotation)
    }

    pub(crate) fn anchor(&self, world_from_vehicle: &Isometry3<f64>) -> Anchor {
        let (roll, pitch, yaw) = world_from_vehicle.rotation.euler_angles();
        let distance = |index: &usize| self.attitudes[*index].distance(roll, pitch);
        let nearest = (0..self.attitudes.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let attitude = nearest.unwrap_or(0);
        let rotation = UnitQuaternion::from_euler_angles(0.0, pitch, yaw);
        let world_from_grid = Isometry3::from_parts(world_from_vehicle.translation, rotation);
        let world_from_level = world_from_grid * self.grid_from_level(attitude);
        Anchor { attitude, world_from_level, world_from_grid }
    }

    pub(crate) fn grid_from_level(&self, attitude: usize) -> UnitQuaternion<f64> {
        pitch_rotation(-self.attitudes[attitude].pitch)
    }

    /// The movements that are allowed next.
    pub(crate) fn options(
        &self,
        attitude: usize,
        previous: Option<usize>,
    ) -> impl Iterator<Item = &Path> {
        let paths = self.attitudes[attitude].paths.iter();
        paths.filter(move |path| previous.is_none_or(|p| self.allows_transition(p, path.movement)))
    }

    pub(crate) fn path(
        &self,
        attitude: usize,
        previous: Option<usize>,
        movement: usize,
    ) -> Option<&Path> {
        self.options(attitude, previous).find(|path| path.movement == movement)
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.attitudes.iter().flat_map(|attitude| &attitude.paths)
    }

    pub(crate) fn longest_step(&self) -> f64 {
        self.paths().map(|path| path.end().norm()).fold(0.0, f64::max)
    }

    /// The most that any movement strays from its chord, in metres.
    pub(crate) fn sag(&self) -> f64 {
        self.paths().map(Path::sag).fold(0.0, f64::max)
    }
}

impl Attitude {
    fn distance(&self, roll: f64, pitch: f64) -> f64 {
        Float::hypot(self.roll - roll, self.pitch - pitch)
    }
}

fn integrate<M: VehicleModel + ?Sized>(
    model: &M,
    input: &M::Input,
    roll: f64,
    pitch: f64,
) -> ([[f64; 3]; SAMPLES], Vector6<f64>) {
    let dt = model.movement_duration() / (SAMPLES * STEPS_PER_SAMPLE) as f64;
    let mut state = Vector6::new(0.0, 0.0, 0.0, roll, pitch, 0.0);
    let points = core::array::from_fn(|sample| {
        for step in sample * STEPS_PER_SAMPLE..(sample + 1) * STEPS_PER_SAMPLE {
            state = model.advance(&state, input, step as f64 * dt, dt);
        }
        [state[0], state[1], state[2]]
    });
    (points, state)
}
