//! What the summary says of a macroblock and its partitions.

use super::detail::macroblock;
use super::names as macroblock_names;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::names;
use crate::draw::subject::Subject;

/// The lines of the summary that give a macroblock's type.
pub(super) fn type_facts(sheet: &mut Sheet, subject: &Subject) {
    let Some(macroblock) = macroblock(subject.block) else { return };
    sheet.fact("mb_type", macroblock.mb_type);
    if let Some(sub_types) = &macroblock.sub_mb_types {
        sheet.fact("sub_mb_type", sub_types.join(", "));
    }
    if let Some((parity, poc)) = macroblock.field.zip(macroblock.field_poc) {
        let area = subject.unit.area;
        let [first, last] = [area.y, area.bottom() - 1].map(|y| macroblock.frame_row(y, 16));
        let (name, poc) = (parity.name(), names::number(poc));
        sheet.fact("Field", format!("The {name} field, POC {poc}: every other row from {first} to {last}"));
    }
    if !subject.transforms().is_empty() {
        let pattern = macroblock.coded_block_pattern;
        let quarters = ["upper left", "upper right", "lower left", "lower right"].into_iter().enumerate();
        let quarters: Vec<_> = quarters.filter(|(i, _)| pattern >> i & 1 == 1).map(|(_, name)| name).collect();
        let luma = match quarters.len() {
            0 => "No luma".to_owned(),
            4 => "All of luma".to_owned(),
            _ => format!("Luma at the {}", quarters.join(" and ")),
        };
        let chroma = ["", "; chroma DC", "; chroma DC and AC"][usize::from(pattern / 16).min(2)];
        sheet.fact("Coded blocks", format!("{luma}{chroma} (pattern {pattern})"));
    }
    if let Some(modes) = macroblock.intra_4x4.as_deref() {
        let rows =
            modes.chunks(4).map(|row| row.iter().map(|mode| mode.signalled.to_string()).collect::<Vec<_>>().join(" "));
        sheet.fact("Luma modes", rows.collect::<Vec<_>>().join(" / "));
    }
}

/// The same for how a partition gets its motion.
pub(super) fn motion_facts(sheet: &mut Sheet, subject: &Subject) {
    let Some(partition) = subject.partition() else { return };
    sheet.fact("Coded as", macroblock_names::origin(partition.origin));
    let fields = (0..).zip(partition.reference_fields).filter_map(|(list, it)| Some(format!("L{list} {}", it?.name())));
    let fields: Vec<_> = fields.collect();
    if !fields.is_empty() {
        sheet.fact("Reads fields", format!("{}; vectors count field rows", fields.join(", ")));
    }
}
