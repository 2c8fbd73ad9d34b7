//! Fast Möbius transforms, in place: n 2ⁿ⁻¹ additions on a table indexed by the bits of a set.

/// Replaces each value by the sum over the subsets of its set.
pub(super) fn sum_subsets(table: &mut [f64]) {
    butterflies(table, |without, with| *with += *without);
}

/// The inverse of [`sum_subsets`].
pub(super) fn unsum_subsets(table: &mut [f64]) {
    butterflies(table, |without, with| *with -= *without);
}

/// Replaces each value by the sum over the supersets of its set.
pub(super) fn sum_supersets(table: &mut [f64]) {
    butterflies(table, |without, with| *without += *with);
}

/// The inverse of [`sum_supersets`].
pub(super) fn unsum_supersets(table: &mut [f64]) {
    butterflies(table, |without, with| *without -= *with);
}

/// For each hypothesis in turn, visits every set without it beside the same set with it.
#[inline]
fn butterflies(table: &mut [f64], step: impl Fn(&mut f64, &mut f64)) {
    // The first two hypotheses are unrolled, as their runs are too short to loop over.
    let mut bit = 1;
    if table.len() >= 4 {
        for [neither, first, second, both] in table.as_chunks_mut().0 {
            step(neither, first);
            step(second, both);
            step(neither, second);
            step(first, both);
        }
        bit = 4;
    }
    while bit < table.len() {
        for block in table.chunks_exact_mut(2 * bit) {
            let (without, with) = block.split_at_mut(bit);
            without.iter_mut().zip(with).for_each(|(without, with)| step(without, with));
        }
        bit *= 2;
    }
}
