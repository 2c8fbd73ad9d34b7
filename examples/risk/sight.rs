//! What the ego vehicle could see, if the objects were all that blocked its view.

use clearway::nalgebra::Point2;
use clearway::occgrid::Occupancy;
use clearway::riskmap::{Footprint, Object};

pub(crate) fn occupancy(eye: Point2<f64>, objects: &[Object], position: Point2<f64>) -> Occupancy {
    if objects.iter().any(|object| crosses(&object.footprint, position, position)) {
        Occupancy::Occupied
    } else if objects.iter().any(|object| crosses(&object.footprint, eye, position)) {
        Occupancy::Unknown
    } else {
        Occupancy::Free
    }
}

/// Whether neither the footprint's sides nor the segment's own line separate the two.
fn crosses(footprint: &Footprint, from: Point2<f64>, to: Point2<f64>) -> bool {
    let [from, to] =
        [from, to].map(|end| footprint.world_from_footprint.inverse_transform_point(&end));
    let (middle, reach) = ((from.coords + to.coords) / 2.0, (to - from) / 2.0);
    let (half_length, half_width) = (footprint.length / 2.0, footprint.width / 2.0);
    middle.x.abs() <= half_length + reach.x.abs()
        && middle.y.abs() <= half_width + reach.y.abs()
        && middle.perp(&reach).abs() <= half_length * reach.y.abs() + half_width * reach.x.abs()
}
