use alloc::{collections::BTreeMap, vec::Vec};

use nalgebra::Point;

use crate::{Assignment, Error, check};

/// The CLEAR MOT scores of a run (Bernardin and Stiefelhagen, 2008), added up frame by frame.
///
/// An object keeps the track it last had while that is near enough. The others are paired at the
/// least total distance, and one that gets another track than its last counts as a switch.
///
/// ```
/// use clearway_tracking::{ClearMot, nalgebra::Point2};
///
/// let mut score = ClearMot::new(2.0)?;
/// for (x, track_id) in [(0.0, 7), (1.0, 7), (2.0, 8), (3.0, 8)] {
///     score.add_frame(&[(1, Point2::new(x, 0.0))], &[(track_id, Point2::new(x, 0.5))])?;
/// }
/// assert_eq!((score.switches(), score.mota(), score.motp()), (1, Some(0.75), Some(0.5)));
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ClearMot {
    max_distance: f64,
    last_tracks: BTreeMap<u64, u64>,
    objects: usize,
    tracks: usize,
    pairs: usize,
    switches: usize,
    total_distance: f64,
}

impl ClearMot {
    /// Scores of no frames. A track farther than `max_distance` metres from an object is not its.
    ///
    /// # Errors
    /// `max_distance` is not from 0 to 10⁹.
    pub fn new(max_distance: f64) -> Result<Self, Error> {
        let valid = (0.0..=1e9).contains(&max_distance);
        check::parameter("max_distance", max_distance, valid, "from 0 to 1e9")?;
        Ok(Self {
            max_distance,
            last_tracks: BTreeMap::new(),
            objects: 0,
            tracks: 0,
            pairs: 0,
            switches: 0,
            total_distance: 0.0,
        })
    }

    /// Adds the next frame: the id and position of each true object, and of each track.
    ///
    /// # Errors
    /// A position is not finite, an id is twice in one list, or there are more than
    /// [`Assignment::MAX_PAIRS`] pairs. The scores are then unchanged.
    pub fn add_frame<const D: usize>(
        &mut self,
        truth: &[(u64, Point<f64, D>)],
        tracks: &[(u64, Point<f64, D>)],
    ) -> Result<(), Error> {
        places_by_id("an object's id", truth)?;
        let mut free_tracks = places_by_id("a track's id", tracks)?;
        let gap = |row: usize, column: usize| {
            Some((truth[row].1 - tracks[column].1).norm()).filter(|&gap| gap <= self.max_distance)
        };
        let (mut pairs, mut rows) = (Vec::new(), Vec::new());
        for (row, (id, _)) in truth.iter().enumerate() {
            let last = self.last_tracks.get(id).and_then(|track| free_tracks.get(track)).copied();
            match last.filter(|&column| gap(row, column).is_some()) {
                Some(column) => {
                    free_tracks.remove(&tracks[column].0);
                    pairs.push((row, column));
                }
                None => rows.push(row),
            }
        }
        let (columns, mut assignment) =
            (Vec::from_iter(free_tracks.into_values()), Assignment::new());
        let cost = |i: usize, j: usize| gap(rows[i], columns[j]).unwrap_or(f64::INFINITY);
        let chosen = assignment.solve(rows.len(), columns.len(), f64::INFINITY, cost)?;
        pairs.extend(rows.iter().zip(chosen).filter_map(|(&row, j)| Some((row, columns[(*j)?]))));

        for &(row, column) in &pairs {
            let ((object, here), (track, there)) = (truth[row], tracks[column]);
            let last = self.last_tracks.insert(object, track);
            self.switches += usize::from(last.is_some_and(|last| last != track));
            self.total_distance += (here - there).norm();
        }
        self.objects += truth.len();
        self.tracks += tracks.len();
        self.pairs += pairs.len();
        Ok(())
    }

    /// The accuracy, `1 − (missed + false tracks + switches) / objects`; `None` with no objects.
    pub fn mota(&self) -> Option<f64> {
        let errors = self.missed() + self.false_tracks() + self.switches;
        (self.objects > 0).then(|| 1.0 - errors as f64 / self.objects as f64)
    }

    /// The precision: the mean distance within a pair, m. `None` with no pairs.
    pub fn motp(&self) -> Option<f64> {
        (self.pairs > 0).then(|| self.total_distance / self.pairs as f64)
    }

    /// Objects without a track, summed over the frames.
    pub fn missed(&self) -> usize {
        self.objects - self.pairs
    }

    /// Tracks without an object, summed over the frames.
    pub fn false_tracks(&self) -> usize {
        self.tracks - self.pairs
    }

    /// How often an object got another track than its last.
    pub fn switches(&self) -> usize {
        self.switches
    }
}

fn places_by_id<const D: usize>(
    name: &'static str,
    items: &[(u64, Point<f64, D>)],
) -> Result<BTreeMap<u64, usize>, Error> {
    let mut places = BTreeMap::new();
    for (place, (id, position)) in items.iter().enumerate() {
        check::finite("position", &position.coords)?;
        check::parameter(
            name,
            *id as f64,
            places.insert(*id, place).is_none(),
            "unique in a frame",
        )?;
    }
    Ok(places)
}
