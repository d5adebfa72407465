//! Telling a cause once, however often it comes.

use std::collections::HashMap;

use crate::Finding;
use crate::segments::PLACE_MARK;

/// A cause that comes so often, or less, is listed each time.
pub const FEW: usize = 3;

/// A message without its numbers and hashes, which differ from one time to the next.
pub fn cause_of(message: &str) -> String {
    let is_number = |word: &str| {
        let digits = word.trim_matches(|c: char| !c.is_alphanumeric()).trim_start_matches("0x");
        digits.chars().all(|c| c.is_ascii_hexdigit() || c == '.') && digits.contains(|c: char| c.is_ascii_digit())
    };
    let message = message.split(PLACE_MARK).next().unwrap_or(message);
    message.split(' ').map(|word| if is_number(word) { "#" } else { word }).collect::<Vec<_>>().join(" ")
}

/// The places in `findings` of those that share a line, in the order of each line's first. None is empty.
pub fn fold<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Vec<usize>> {
    let mut causes = HashMap::<_, Vec<usize>>::new();
    for (place, finding) in findings.into_iter().enumerate() {
        causes.entry((std::mem::discriminant(&finding.kind), cause_of(&finding.message))).or_default().push(place);
    }
    let lines_of = |places: Vec<usize>| match places.len() {
        ..=FEW => places.into_iter().map(|place| vec![place]).collect(),
        _ => vec![places],
    };
    let mut lines: Vec<_> = causes.into_values().flat_map(lines_of).collect();
    lines.sort_by_key(|places| places[0]);
    lines
}

/// What follows the first of `count` findings with one cause; nothing for a single one.
pub fn extent(count: usize, first: &Finding, last: &Finding) -> String {
    if count < 2 {
        return String::new();
    }
    let times = if first.message == last.message { "times" } else { "like this" };
    let place = [last.offset.map(|it| format!("byte {it}")), last.picture.map(|it| format!("picture {it}"))];
    match place.into_iter().flatten().collect::<Vec<_>>().join(", ") {
        place if place.is_empty() => format!(" ({count} {times})"),
        place => format!(" ({count} {times}, the last at {place})"),
    }
}
