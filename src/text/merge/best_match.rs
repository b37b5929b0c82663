//! Picks the one candidate that is most alike, for the pairing of items and of lines.

/// The one candidate with the highest score, if that is `least` or more.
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
