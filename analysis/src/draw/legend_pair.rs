//! One legend for two pictures that stand side by side.

use super::Legend;
use super::legend::Key;

/// What both have is said once. Where their counts differ, each stands after its side's name.
pub fn joined_legends([left, right]: [&[Legend]; 2], sides: [&str; 2]) -> Vec<Legend> {
    let is_same = |a: &Legend, b: &Legend| a.title == b.title && a.scale == b.scale;
    let legends = paired(left, right, is_same).map(|pair| match pair {
        Pair::Both(a, b) => joined(a, b, sides),
        Pair::One(side, legend) => Legend { title: format!("{}: {}", sides[side], legend.title), ..legend.clone() },
    });
    legends.collect()
}

enum Pair<'a, T> {
    Both(&'a T, &'a T),
    One(usize, &'a T),
}

/// In the order of the left, and then what only the right has.
fn paired<'a, T>(
    left: &'a [T],
    right: &'a [T],
    is_same: impl Fn(&T, &T) -> bool + Copy,
) -> impl Iterator<Item = Pair<'a, T>> {
    let of_left = left.iter().map(move |a| match right.iter().find(|b| is_same(a, b)) {
        Some(b) => Pair::Both(a, b),
        None => Pair::One(0, a),
    });
    of_left.chain(right.iter().filter(move |b| !left.iter().any(|a| is_same(a, b))).map(|b| Pair::One(1, b)))
}

/// A key's label is a name, a count, or both.
fn name_and_count(label: &str) -> (&str, &str) {
    let is_count = label.starts_with(|first: char| first.is_ascii_digit());
    label.split_once(" · ").unwrap_or(if is_count { ("", label) } else { (label, "") })
}

fn joined(left: &Legend, right: &Legend, sides: [&str; 2]) -> Legend {
    let is_same = |a: &Key, b: &Key| {
        (a.swatch, a.colour) == (b.swatch, b.colour) && name_and_count(&a.label).0 == name_and_count(&b.label).0
    };
    let labelled = |key: &Key, count: String| {
        let (name, _) = name_and_count(&key.label);
        Key { label: if name.is_empty() { count } else { format!("{name} · {count}") }, ..key.clone() }
    };
    let keys = paired(&left.keys, &right.keys, is_same).map(|pair| match pair {
        Pair::Both(a, b) if a.label == b.label => a.clone(),
        Pair::Both(a, b) => labelled(a, both_counts([a, b].map(|key| name_and_count(&key.label).1), sides)),
        Pair::One(side, key) => match name_and_count(&key.label) {
            (_, "") => key.clone(),
            (_, count) => labelled(key, format!("{}: {count}", sides[side])),
        },
    });
    let shared = left.notes.iter().filter(|note| right.notes.contains(note)).cloned();
    let own = [(left, right), (right, left)].into_iter().zip(sides).filter_map(|((legend, other), side)| {
        let notes: Vec<_> =
            legend.notes.iter().filter(|note| !other.notes.contains(note)).map(String::as_str).collect();
        (!notes.is_empty()).then(|| format!("{side}: {}", notes.join(" ")))
    });
    let notes = shared.chain(own);
    Legend { keys: keys.collect(), notes: notes.collect(), ..left.clone() }
}

/// A unit that both numbers have is said once.
fn both_counts([a, b]: [&str; 2], [left, right]: [&str; 2]) -> String {
    let shared = a.split_once(' ').zip(b.split_once(' ')).filter(|((_, unit), (_, other))| unit == other);
    format!("{left}: {} | {right}: {b}", shared.map_or(a, |((number, _), _)| number))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Swatch;
    use crate::draw::palette::{BLUE, GREEN, WHITE};

    #[test]
    fn what_both_have_is_said_once() {
        let modes = |intra| Legend::new("Modes").key(Swatch::Fill, GREEN, intra).key(Swatch::Line, WHITE, "Border");
        let a = [modes("Intra · 54% of area").note("Same."), Legend::new("Grid").key(Swatch::Line, WHITE, "9 units")];
        let b = [
            modes("Intra · 30% of area").key(Swatch::Fill, BLUE, "Skip · 2% of area").note("Same.").note("Own."),
            Legend::new("Grid").key(Swatch::Line, WHITE, "7 units in luma, 8 in all"),
            Legend::new("Damage"),
        ];
        let expected = [
            modes("Intra · A: 54% | B: 30% of area").key(Swatch::Fill, BLUE, "Skip · B: 2% of area"),
            Legend::new("Grid").key(Swatch::Line, WHITE, "A: 9 units | B: 7 units in luma, 8 in all"),
            Legend::new("B: Damage"),
        ];
        let [first, second, third] = expected;
        assert_eq!(joined_legends([&a, &b], ["A", "B"]), [first.note("Same.").note("B: Own."), second, third]);
        assert_eq!(joined_legends([&a, &a], ["A", "B"]), a);
    }
}
