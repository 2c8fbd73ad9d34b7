//! Frames of discernment and their subsets.

use core::fmt;
use core::ops::{BitAnd, BitOr};

use crate::Error;
use crate::error::require;

/// A set of hypotheses: bit `i` stands for hypothesis `i`. `|` is union and `&` intersection.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(u64);

impl Set {
    /// The empty set, ∅.
    pub const EMPTY: Self = Self(0);

    /// The set of the hypotheses whose bits are 1.
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// A bit for each hypothesis in the set.
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// The number of hypotheses in the set.
    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether this is ∅.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `other` holds every hypothesis of this set.
    pub const fn is_subset(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    /// The indices of the hypotheses in the set, rising.
    pub fn hypotheses(self) -> impl Iterator<Item = usize> + Clone {
        (0..Frame::MAX_HYPOTHESES).filter(move |index| self.0 >> index & 1 == 1)
    }
}

impl BitOr for Set {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Set {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl fmt::Display for Set {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.hypotheses()).finish()
    }
}

impl fmt::Debug for Set {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// A frame of discernment, Ω: hypotheses numbered from 0, of which exactly one is true.
///
/// ```
/// use clearway_evidential::Frame;
///
/// let (frame, [car, truck, cyclist]) = Frame::with_singletons()?;
/// assert_eq!(frame.complement(cyclist), car | truck);
/// assert_eq!(frame.set([0, 1])?, car | truck);
/// # Ok::<(), clearway_evidential::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    whole: Set,
}

impl Frame {
    /// The most hypotheses that a frame can have.
    pub const MAX_HYPOTHESES: usize = 64;

    pub(crate) const TWO_STATES: Self = Self { whole: Set(0b11) };

    /// A frame of 1 to 64 hypotheses. Any other number is an error.
    pub fn new(hypotheses: usize) -> Result<Self, Error> {
        let allowed = (1..=Self::MAX_HYPOTHESES).contains(&hypotheses);
        require(allowed, "hypotheses", hypotheses as f64, "from 1 to 64")?;
        Ok(Self { whole: Set(u64::MAX >> (Self::MAX_HYPOTHESES - hypotheses)) })
    }

    /// A frame of `N` hypotheses, 1 to 64, and the set of each one alone, for you to name.
    pub fn with_singletons<const N: usize>() -> Result<(Self, [Set; N]), Error> {
        Ok((Self::new(N)?, core::array::from_fn(|index| Set(1 << index))))
    }

    /// The number of hypotheses.
    pub const fn size(self) -> usize {
        self.whole.len()
    }

    /// The set of every hypothesis. Mass on it is ignorance.
    pub const fn whole(self) -> Set {
        self.whole
    }

    /// The set of the hypotheses with these indices. An index outside the frame is an error.
    pub fn set(self, hypotheses: impl IntoIterator<Item = usize>) -> Result<Set, Error> {
        hypotheses.into_iter().try_fold(Set::EMPTY, |set, index| {
            require(index < self.size(), "hypothesis", index as f64, "below the frame's size")?;
            Ok(set | Set(1 << index))
        })
    }

    /// The hypotheses of the frame that are not in `set`.
    pub const fn complement(self, set: Set) -> Set {
        Set(self.whole.0 & !set.0)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn check_contains(self, set: Set) -> Result<(), Error> {
        if set.is_subset(self.whole) {
            return Ok(());
        }
        Err(Error::OutsideFrame { set, hypotheses: self.size() })
    }

    pub(crate) fn check_same(self, other: Self) -> Result<(), Error> {
        if self == other {
            return Ok(());
        }
        Err(Error::FrameMismatch { expected: self.size(), found: other.size() })
    }
}
