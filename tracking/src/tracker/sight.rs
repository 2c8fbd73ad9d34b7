//! What a sensor saw besides its detections.

use super::Track;

/// The empty space that a sensor saw, for [`Tracker::update_with`](super::Tracker::update_with).
///
/// Boxes alone cannot tell a miss from a frame that looked the other way, nor a tram from a wall of
/// which more comes into view. Rays can.
pub trait Sight {
    /// For a track that took no detection: `Some(true)` if its place was seen empty, `Some(false)`
    /// if something is there, and `None` if the frame could not see it.
    fn is_empty(&self, track: &Track) -> Option<bool>;

    /// For a track that took the `detection` with this index: `Some(true)` if it has entered space
    /// that was empty or left space that now is, in the direction of its velocity; `Some(false)` if
    /// it is where it was; `None` if there is no telling.
    fn has_moved(&self, track: &Track, detection: usize) -> Option<bool>;
}

/// `None` for a detector that sees everywhere and gives boxes alone.
pub(super) type Rays<'a> = Option<&'a dyn Sight>;
