//! Boxes, balls and paths, with the numbers that a click shows.

use nalgebra::{Isometry2, Point2, Point3, Vector3};
use serde::Serialize;

use super::{Layer, clipped, rounded};

/// How much a [`Shape`] stands out. Its colour comes from this and its [`Layer`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Style {
    /// A still track, a navigable path.
    #[default]
    Normal,
    /// A moving track, the chosen path, a goal. A body in this style shows its name.
    Highlight,
    /// A lane marking, the way already travelled.
    Muted,
    /// A blocked path, a contact.
    Alarm,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Line,
    Polygon,
    Sphere,
}

/// Something to draw, in metres in the world frame. A shape with a coordinate that is not finite
/// is left out.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Shape(pub(super) PackedShape);

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct PackedShape {
    pub(super) layer: Layer,
    kind: Kind,
    style: Style,
    pub(super) points: Vec<[f64; 3]>,
    pub(super) radius: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    velocity: Option<[f64; 3]>,
    key: String,
    name: String,
    facts: Vec<(String, String)>,
}

impl Shape {
    /// A box on the ground, centred on `world_from_box` with its length along that pose's x axis.
    pub fn rectangle(world_from_box: &Isometry2<f64>, length: f64, width: f64) -> Self {
        let corners = [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)];
        Self::polygon(corners.map(|(x, y)| world_from_box * Point2::new(x * length, y * width)))
    }

    /// A filled area on the ground.
    pub fn polygon(corners: impl IntoIterator<Item = Point2<f64>>) -> Self {
        Self::new(Kind::Polygon, corners.into_iter().map(|corner| [corner.x, corner.y, 0.0]))
    }

    /// A path on the ground.
    pub fn line(points: impl IntoIterator<Item = Point2<f64>>) -> Self {
        Self::new(Kind::Line, points.into_iter().map(|point| [point.x, point.y, 0.0]))
    }

    /// A path through the air.
    pub fn line_3d(points: impl IntoIterator<Item = Point3<f64>>) -> Self {
        Self::new(Kind::Line, points.into_iter().map(Into::into))
    }

    /// A ball, never drawn too small to see.
    pub fn sphere(center: Point3<f64>, radius: f64) -> Self {
        let mut shape = Self::new(Kind::Sphere, [center.into()].into_iter());
        shape.0.radius = rounded(radius.abs());
        shape
    }

    fn new(kind: Kind, points: impl Iterator<Item = [f64; 3]>) -> Self {
        Self(PackedShape {
            layer: Layer::Scene,
            kind,
            style: Style::Normal,
            points: points.map(|point| point.map(rounded)).collect(),
            radius: 0.0,
            velocity: None,
            key: String::new(),
            name: String::new(),
            facts: Vec::new(),
        })
    }

    /// Makes the shape clickable, as "`kind` `id`". A selection follows the `id` within a layer
    /// from frame to frame, even if the `kind` changes.
    pub fn named(mut self, kind: &str, id: impl std::fmt::Display) -> Self {
        self.0.key = clipped(&id.to_string());
        self.0.name = format!("{} {}", clipped(kind), self.0.key).trim().to_owned();
        self
    }

    /// Sets how much the shape stands out.
    pub fn styled(mut self, style: Style) -> Self {
        self.0.style = style;
        self
    }

    /// Adds an arrow to where `velocity` (m/s) takes the shape in one second.
    pub fn moving(mut self, velocity: Vector3<f64>) -> Self {
        let finite = velocity.iter().all(|part| part.is_finite());
        self.0.velocity = finite.then(|| velocity.map(rounded).into());
        self
    }

    /// Adds a number for a click to show, to three decimals. Put its unit in `name`.
    pub fn number(self, name: &str, value: f64) -> Self {
        self.text(name, &format!("{value:.3}"))
    }

    /// Adds a word for a click to show.
    pub fn text(mut self, name: &str, value: &str) -> Self {
        self.0.facts.push((clipped(name), clipped(value)));
        self
    }
}
