/// Only so many characters of a name are compared, which bounds the work.
const LONGEST_NAME: usize = 60;

/// The candidate that `name` is most likely a slip for. A swap of neighbours counts as one slip.
pub fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let letters = |word: &str| word.to_lowercase().chars().take(LONGEST_NAME).collect::<String>();
    let name = letters(name);
    let most = (name.chars().count() + 1) / 3;
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&name, &letters(candidate)), candidate));
    scored.min().filter(|&(slips, _)| slips <= most).map(|(_, candidate)| candidate)
}
