use alloc::vec::Vec;

use super::mixture;
use crate::{Error, Real, check};

/// The discrete Bayes (histogram) filter: a probability for each of a fixed list of states.
///
/// - Predict: `p(j) = Σᵢ p(j | i)·p(i)`.
/// - Update: `p(j) ∝ p(z | j)·p(j)`.
///
/// Source: *Mapping of Static and Dynamic Obstacle for Unmanned Ground Vehicle* (Istanbul Technical
/// University), section 2.3.1.
///
/// ```
/// use clearway_tracking::DiscreteBayesFilter;
///
/// // A door is open or shut. The sensor says "open" for 60% of open doors and 20% of shut ones.
/// let mut door = DiscreteBayesFilter::new(&[0.5_f64, 0.5])?;
/// door.update(|state| [0.6, 0.2][state])?;
/// assert!((door.probabilities()[0] - 0.75).abs() < 1e-12);
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DiscreteBayesFilter<T> {
    probabilities: Vec<T>,
    next: Vec<T>,
}

impl<T: Real> DiscreteBayesFilter<T> {
    /// A filter with one state for each weight. The weights are scaled to sum to 1.
    ///
    /// # Errors
    /// A weight is negative or not finite, or none is above 0.
    pub fn new(weights: &[T]) -> Result<Self, Error> {
        let mut probabilities = weights.to_vec();
        mixture::normalize("weights", &mut probabilities)?;
        Ok(Self { next: probabilities.clone(), probabilities })
    }

    /// The probability of each state; they sum to 1.
    pub fn probabilities(&self) -> &[T] {
        &self.probabilities
    }

    /// Takes one step. `successors(i)` lists the states that can follow state `i`, each with its
    /// probability, so the cost follows the number of possible moves.
    ///
    /// # Errors
    /// A successor is not a state, or a state's probabilities are negative or do not sum to 1.
    pub fn predict<S>(&mut self, mut successors: impl FnMut(usize) -> S) -> Result<(), Error>
    where
        S: IntoIterator<Item = (usize, T), IntoIter: Clone>,
    {
        self.next.fill(T::zero());
        for (from, &probability) in self.probabilities.iter().enumerate() {
            let moves = successors(from).into_iter();
            mixture::check_transitions(moves.clone().map(|(_, chance)| chance))?;
            for (to, chance) in moves {
                check::parameter(
                    "successor",
                    to as f64,
                    to < self.next.len(),
                    "below the number of states",
                )?;
                self.next[to] += probability * chance;
            }
        }
        mixture::normalize("probabilities", &mut self.next)?;
        core::mem::swap(&mut self.probabilities, &mut self.next);
        Ok(())
    }

    /// Takes in a measurement, given its `likelihood` in each state. Returns the logarithm of
    /// its likelihood over all states.
    ///
    /// # Errors
    /// A likelihood is negative or not finite, or [`Error::ImpossibleMeasurement`].
    pub fn update(&mut self, mut likelihood: impl FnMut(usize) -> T) -> Result<T, Error> {
        for (state, (next, probability)) in
            self.next.iter_mut().zip(&self.probabilities).enumerate()
        {
            let likelihood = likelihood(state);
            check::non_negative("likelihood", likelihood)?;
            *next = probability.ln() + likelihood.ln();
        }
        let log_likelihood = mixture::normalize_logarithms(&mut self.next)?;
        core::mem::swap(&mut self.probabilities, &mut self.next);
        Ok(log_likelihood)
    }
}
