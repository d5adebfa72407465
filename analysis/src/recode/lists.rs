//! The scaling lists that a new encode takes in place of the stream's: the default ones, or those of a file in HM's format.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use blockscope_core::trace::{ListOrigin, ScalingList};

/// The files of the reference encoders have about 8 kB.
const LARGEST_FILE: u64 = 1 << 20;

/// By name: the line on which it stands, and its values.
type Entries = BTreeMap<String, (usize, Vec<u8>)>;

/// `None` for `stream`. An error is about the file.
pub(super) fn named(name: &Path, defaults: Vec<ScalingList>) -> Result<Option<Vec<ScalingList>>, String> {
    match name.to_str() {
        Some("stream") => return Ok(None),
        Some("default") => return Ok(Some(defaults)),
        _ => {}
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(name).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    match read.map_err(|error| format!("cannot read it: {error}"))? as u64 {
        0..=LARGEST_FILE => parsed(&String::from_utf8_lossy(&bytes), &defaults).map(Some),
        _ => Err("it is too large for a file of scaling lists".into()),
    }
}

fn entries(text: &str) -> Result<Entries, String> {
    let mut entries = Entries::new();
    let mut current = None;
    if text.contains('\0') {
        return Err("it is not text in UTF-8 or ASCII".into());
    }
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let words =
            line.split('#').next().unwrap_or_default().split(|it: char| it.is_whitespace() || ",=".contains(it));
        // Old editors end a file with Ctrl+Z.
        for word in words.filter(|word| !word.is_empty() && *word != "\u{1a}") {
            let shown: String = word.chars().take(40).collect();
            if word.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("INT")) {
                let name = current.insert(word.to_ascii_uppercase());
                if let Some((earlier, _)) = entries.insert(name.clone(), (number, Vec::new())) {
                    return Err(format!("line {number}: {shown:?} stands on line {earlier} already"));
                }
                continue;
            }
            let Some((_, values)) = current.as_ref().and_then(|name| entries.get_mut(name)) else {
                return Err(format!("line {number}: {shown:?} is no name of a scaling list, such as INTRA4X4_LUMA"));
            };
            values.push(word.parse().map_err(|_| format!("line {number}: {shown:?} is no number from 1 to 255"))?);
        }
    }
    Ok(entries)
}

fn name_of(list: &ScalingList, size: u8) -> String {
    let component = ["LUMA", "CHROMAU", "CHROMAV"][list.component.index()];
    format!("{}{size}X{size}_{component}", if list.intra { "INTRA" } else { "INTER" })
}

/// `defaults` are the lists that are wanted.
fn parsed(text: &str, defaults: &[ScalingList]) -> Result<Vec<ScalingList>, String> {
    let entries = entries(text)?;
    let values = |name: &str, count: usize| match entries.get(name) {
        None => Err(format!("it lacks {name}")),
        // As in HM, a first value of 0 asks for the default.
        Some((_, values)) if values.first() == Some(&0) => Ok(None),
        Some((line, values)) if values.len() != count => {
            Err(format!("line {line}: {name} has {} values, not {count}", values.len()))
        }
        Some((line, values)) if values.contains(&0) => Err(format!("line {line}: {name} has a factor of 0")),
        Some((_, values)) => Ok(Some(values)),
    };
    let list = |default: &ScalingList| {
        // VVC's further lists come from those of the nearest size, if the file is HEVC's.
        let size = match (default.block_size, default.component.is_luma()) {
            (size, _) if entries.contains_key(&name_of(default, size)) => size,
            (2, _) => 4,
            (64, _) => 32,
            (32, false) => 16,
            (size, _) => size,
        };
        let (name, side, own_side) = (name_of(default, size), usize::from(size.min(8)), usize::from(default.side));
        let Some(sent) = values(&name, side * side)? else { return Ok(default.clone()) };
        let dc = default.dc.map(|_| values(&format!("{name}_DC"), 1)).transpose()?;
        let pitch = side / own_side;
        let coded: Vec<_> =
            (0..own_side * own_side).map(|i| sent[(i / own_side * side + i % own_side) * pitch]).collect();
        let dc = match dc {
            Some(None) => return Ok(default.clone()),
            dc => dc.flatten().map(|values| values[0]),
        };
        let origin =
            if (&coded, dc) == (&default.coded, default.dc) { ListOrigin::Default } else { ListOrigin::Explicit };
        Ok(ScalingList { coded, dc, origin, ..default.clone() })
    };
    defaults.iter().map(list).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// HEVC's lists. Each entry is its list's size, plus its column, plus ten times its row; each DC is 7.
    fn file() -> String {
        let text = |list: &ScalingList| {
            let (name, side) = (name_of(list, list.block_size), list.side);
            let row =
                |y: u8| (0..side).map(|x| format!("{},", list.block_size + x + 10 * y)).collect::<String>() + "\n";
            let dc = list.dc.map(|_| format!("{name}_DC =\n7\n")).unwrap_or_default();
            format!("{name} =  # a comment\n{}{dc}\n", (0..side).map(row).collect::<String>())
        };
        blockscope_hevc::internal::default_lists().iter().map(text).collect()
    }

    #[test]
    fn vvc_takes_its_further_lists_from_the_nearest_size() {
        let lists = parsed(&file(), &blockscope_vvc::internal::default_lists(true)).unwrap();
        assert_eq!(lists[0].coded, [4, 6, 24, 26]);
        let corner = |id: usize| (lists[id].block_size, lists[id].coded[9], lists[id].dc);
        assert_eq!([8, 21, 26].map(corner), [(8, 19, None), (32, 27, Some(7)), (64, 43, Some(7))]);
    }

    #[test]
    fn marks_and_line_ends_do_not_matter() {
        let read = |text: &str| parsed(text, &blockscope_hevc::internal::default_lists()).unwrap();
        for text in [format!("\u{feff}{}", file().replace('\n', "\r\n")), file().replace('\n', "\r").to_lowercase()] {
            assert_eq!(read(&text), read(&file()));
        }
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        let error = |from: &str, to: &str| {
            parsed(&file().replacen(from, to, 1), &blockscope_hevc::internal::default_lists()).unwrap_err()
        };
        assert_eq!(error("14,", "256,"), "line 3: \"256\" is no number from 1 to 255");
        assert_eq!(error("14,", ""), "line 1: INTRA4X4_LUMA has 15 values, not 16");
        assert_eq!(error("14,", "0,"), "line 1: INTRA4X4_LUMA has a factor of 0");
        assert_eq!(error("INTRA16X16_LUMA_DC", "INTRA16X16_LUMA_AC"), "it lacks INTRA16X16_LUMA_DC");
        assert!(error("INTRA4X4_CHROMAU", "INTRA4X4_LUMA").ends_with("stands on line 1 already"));
    }
}
