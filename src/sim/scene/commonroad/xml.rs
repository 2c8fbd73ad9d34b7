//! CommonRoad's numbers, points and shapes, with the place of whatever is wrong.

use std::f64::consts::TAU;
use std::fmt::Display;
use std::ops::RangeInclusive;

use nalgebra::{Isometry2, Point2};
use roxmltree::Node;

use crate::sim::SceneError;
use crate::sim::scene::goal::{mean, rectangle};

pub(super) type Result<T> = std::result::Result<T, SceneError>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Element<'a>(pub Node<'a, 'a>);

impl<'a> Element<'a> {
    pub(super) fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub(super) fn error(self, cause: impl Display) -> SceneError {
        let at = self.0.document().text_pos_at(self.0.range().start);
        SceneError::new(format!("line {}, column {}: <{}> {cause}", at.row, at.col, self.name()))
    }

    pub(super) fn elements(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub(super) fn all(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| child.name() == name)
    }

    pub(super) fn find(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    pub(super) fn child(self, name: &'static str) -> Result<Self> {
        self.find(name).ok_or_else(|| self.error(format!("has no <{name}>")))
    }

    pub(super) fn attribute(self, name: &str) -> Result<&'a str> {
        self.0
            .attribute(name)
            .map(str::trim)
            .ok_or_else(|| self.error(format!("has no {name} attribute")))
    }

    pub(super) fn text(self) -> &'a str {
        let texts = self.0.children().filter(Node::is_text).filter_map(|node| node.text());
        texts.map(str::trim).find(|text| !text.is_empty()).unwrap_or_default()
    }

    pub(super) fn number(self) -> Result<f64> {
        let number = self.text().parse().ok().filter(|number: &f64| number.abs() <= 1e8);
        number.ok_or_else(|| {
            self.error(format!("holds {:.40?}, which is not a number within ±1e8", self.text()))
        })
    }

    fn size(self, name: &'static str) -> Result<f64> {
        let element = self.child(name)?;
        let size = element.number()?;
        if size > 0.0 {
            Ok(size)
        } else {
            Err(element.error(format!("is {size}, but must be above 0")))
        }
    }

    /// An `<exact>` value or an interval.
    pub(super) fn interval(self) -> Result<RangeInclusive<f64>> {
        let (start, end) = match (self.find("exact"), self.find("intervalStart")) {
            (Some(exact), _) => (exact, exact),
            (None, Some(start)) => (start, self.child("intervalEnd")?),
            (None, None) => return Err(self.error("has neither <exact> nor <intervalStart>")),
        };
        let interval = start.number()?..=end.number()?;
        if interval.is_empty() { Err(self.error("ends before it starts")) } else { Ok(interval) }
    }

    /// An `<exact>` value, or the middle of an interval.
    pub(super) fn value(self) -> Result<f64> {
        self.interval().map(|interval| interval.start().midpoint(*interval.end()))
    }

    fn point(self) -> Result<Point2<f64>> {
        Ok(Point2::new(self.child("x")?.number()?, self.child("y")?.number()?))
    }

    pub(super) fn points(self, least: usize) -> Result<Vec<Point2<f64>>> {
        let points = self.all("point").map(Self::point).collect::<Result<Vec<_>>>()?;
        if points.len() < least {
            Err(self.error(format!("needs at least {least} points")))
        } else {
            Ok(points)
        }
    }

    /// The outline of each shape in this element.
    pub(super) fn shapes(self) -> Result<Vec<Vec<Point2<f64>>>> {
        self.elements().filter_map(|child| child.outline().transpose()).collect()
    }

    fn outline(self) -> Result<Option<Vec<Point2<f64>>>> {
        let center = self.find("center").map_or(Ok(Point2::origin()), Self::point)?;
        Ok(match self.name() {
            "rectangle" => {
                let yaw = self.find("orientation").map_or(Ok(0.0), Self::number)?;
                let pose = Isometry2::new(center.coords, yaw);
                Some(rectangle(&pose, self.size("length")?, self.size("width")?).to_vec())
            }
            "circle" => {
                let rim = Point2::new(self.size("radius")?, 0.0);
                let corner =
                    |index| Isometry2::new(center.coords, TAU * f64::from(index) / 32.0) * rim;
                Some((0..32).map(corner).collect())
            }
            "polygon" => Some(self.points(3)?),
            _ => None,
        })
    }

    /// A `<position>` that is a point, or the middle of the area that it may be in.
    pub(super) fn position(self) -> Result<Point2<f64>> {
        if let Some(point) = self.find("point") {
            return point.point();
        }
        let corners = self.shapes()?.concat();
        if corners.is_empty() {
            Err(self.error("has neither a <point> nor a shape"))
        } else {
            Ok(mean(&corners))
        }
    }
}
