//! Numbers and names as the window writes them.

use blockscope_analysis::Picture;
use blockscope_analysis::internal::{family, timing, words};
use blockscope_core::Rect;

/// With a comma between thousands.
pub(super) fn grouped(number: impl TryInto<u64>) -> String {
    let mut text = number.try_into().unwrap_or(u64::MAX).to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

/// Such as `1 picture` and `2,000 pictures`.
pub(super) fn counted(count: usize, singular: &str, plural: &str) -> String {
    format!("{} {}", grouped(count), if count == 1 { singular } else { plural })
}

/// To three digits, with a decimal prefix before the unit.
pub(super) fn quantity(value: f64, unit: &str) -> String {
    let power = (0..4).find(|&power| value.abs() < 999.5 * 1000f64.powi(power)).unwrap_or(4);
    let scaled = value / 1000f64.powi(power);
    let decimals = usize::from(scaled.abs() < 99.95) + usize::from(scaled.abs() < 9.995);
    format!("{} {}{unit}", trimmed(scaled, decimals), ["", "k", "M", "G", "T"][power as usize])
}

/// Without trailing zeros.
pub(super) fn trimmed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

pub(super) fn clock(seconds: f64) -> String {
    let sign = if seconds < 0.0 { "−" } else { "" };
    format!("{sign}{}", timing::clock(seconds.abs(), 3))
}

pub(super) fn block(area: Rect) -> String {
    format!("{}×{} at ({}, {})", area.w, area.h, area.x, area.y)
}

/// Such as `Picture 12 (POC 6, B, T2)`.
pub(super) fn picture(picture: &Picture) -> String {
    picture_among_layers(picture, 1)
}

/// Where there are several `layers`, layer 0 is named too.
pub(super) fn picture_among_layers(picture: &Picture, layers: usize) -> String {
    let (info, order) = (&picture.info, words::term(picture.standard(), "POC"));
    let layer = if info.layer == 0 && layers < 2 { String::new() } else { format!(", layer {}", info.layer) };
    let tid =
        if family::has_temporal_ids(picture.standard()) { format!(", T{}", info.temporal_id) } else { String::new() };
    format!("Picture {} ({order} {}, {:?}{tid}{layer})", info.id, info.poc, info.slice_type)
}

/// A message of the other crates, which begin in lower case, as a sentence of its own.
pub(super) fn sentence(message: &str) -> String {
    let is_word = message.split([' ', ',']).next().is_some_and(|word| word.bytes().all(|b| b.is_ascii_lowercase()));
    match message.split_at_checked(1) {
        Some((first, rest)) if is_word => first.to_uppercase() + rest,
        _ => message.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!([0, 999, 1000, 1_234_567].map(grouped), ["0", "999", "1,000", "1,234,567"]);
        assert_eq!([0.0, 999.6, 20_567.0, 1e8].map(|bytes| quantity(bytes, "B")), ["0 B", "1 kB", "20.6 kB", "100 MB"]);
        assert_eq!([0.04, 59.9996, 3723.5, -0.5].map(clock), ["0:00.040", "1:00.000", "1:02:03.500", "−0:00.500"]);
    }

    #[test]
    fn a_syntax_element_keeps_its_case() {
        assert_eq!(["the file is empty", "sps_id is 17", ""].map(sentence), ["The file is empty", "sps_id is 17", ""]);
    }
}
