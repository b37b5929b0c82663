//! Picks the best match among candidates, for pairing list items and lines.

/// The candidate with the highest score. `None` if there is a tie, or the score is below `least`.
pub fn clear_best(
    candidates: &[usize],
    least: usize,
    score: impl Fn(usize) -> usize,
) -> Option<usize> {
    let mut scored: Vec<(usize, usize)> = candidates.iter().map(|&at| (score(at), at)).collect();
    scored.sort_unstable();
    let (best, at) = scored.pop()?;
    (best >= least && scored.last().is_none_or(|(second, _)| *second < best)).then_some(at)
}
