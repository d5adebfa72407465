//! The bytes of a file, or of a NAL unit with its emulation-prevention bytes set apart.

use std::ops::Range;

use blockscope_analysis::NalSyntax;
use egui::text::LayoutJob;
use egui::{Color32, Role, Sense, TextFormat, Ui, WidgetInfo, vec2};

use crate::window::theme::{self, ROW_HEIGHT, tokens};
use crate::window::{text, widgets};

/// The characters before a row's first byte.
const OFFSET_WIDTH: usize = 10;

fn character_width(ui: &Ui) -> f32 {
    ui.painter().layout_no_wrap("0".repeat(64), theme::monospace(), Color32::WHITE).size().x / 64.0
}

/// The width and the bytes per row that suit this much room.
pub(super) fn fit(ui: &Ui, room: f32) -> (f32, usize) {
    let width = |per_row: usize| (OFFSET_WIDTH + 4 * per_row + 3) as f32 * character_width(ui);
    let per_row = if width(16) <= room { 16 } else { 8 };
    (width(per_row), per_row)
}

/// The bytes that are shown.
#[derive(Clone, Copy)]
enum Shown<'a> {
    Nal(&'a NalSyntax),
    /// With their offset.
    File(u64, &'a [u8]),
}

impl Shown<'_> {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Nal(syntax) => &syntax.bytes,
            Self::File(_, bytes) => bytes,
        }
    }

    fn file_offset(self, byte: usize) -> u64 {
        match self {
            Self::Nal(syntax) => syntax.file_offset(byte),
            Self::File(offset, _) => offset + byte as u64,
        }
    }

    fn is_escape(self, byte: usize) -> bool {
        matches!(self, Self::Nal(syntax) if syntax.is_escape(byte))
    }

    fn hint(self, byte: usize) -> String {
        let offset = text::grouped(self.file_offset(byte));
        match self {
            Self::File(..) => format!("Byte {offset}"),
            _ if self.is_escape(byte) => {
                format!("Emulation prevention: byte {byte} of the NAL unit, {offset} of the file")
            }
            _ => format!("Byte {byte} of the unit, {offset} of the file"),
        }
    }
}

/// Shows the `bytes` at an offset. `marked` and the byte that was clicked count from the start of the file.
pub(super) fn show_of_file(
    ui: &mut Ui,
    offset: u64,
    bytes: &[u8],
    per_row: usize,
    marked: Option<Range<u64>>,
) -> Option<u64> {
    let end = offset + bytes.len() as u64;
    let summary = match marked.clone().map(|marked| [marked.start, marked.end.saturating_sub(1)].map(text::grouped)) {
        Some([first, last]) if first == last => format!("Byte {first}"),
        Some([first, last]) => format!("Bytes {first} to {last}"),
        None => "A click on a byte finds its field".into(),
    };
    widgets::note(ui, summary);
    let within = |at: u64| (at.clamp(offset, end) - offset) as usize;
    let marked = marked.map(|marked| within(marked.start)..within(marked.end)).unwrap_or_default();
    rows(ui, Shown::File(offset, bytes), per_row, marked).map(|byte| offset + byte as u64)
}

/// Returns the byte that was clicked.
pub(super) fn show(ui: &mut Ui, syntax: &NalSyntax, per_row: usize, marked: Option<Range<usize>>) -> Option<usize> {
    let summary = match marked.as_ref().filter(|marked| marked.start < syntax.bytes.len()) {
        Some(marked) => {
            let bits =
                syntax.bytes[marked.clone()].iter().take(2).map(|byte| format!("{byte:08b} ")).collect::<String>();
            format!("From byte {}: {bits}{}", text::grouped(marked.start), if marked.len() > 2 { "…" } else { "" })
        }
        None => format!("{}, by offset in the file", text::counted(syntax.bytes.len(), "byte", "bytes")),
    };
    widgets::note(ui, summary);
    rows(ui, Shown::Nal(syntax), per_row, marked.unwrap_or_default())
}

fn rows(ui: &mut Ui, shown: Shown, per_row: usize, marked: Range<usize>) -> Option<usize> {
    let as_text = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ");
    let whole = ui.interact(ui.available_rect_before_wrap(), ui.scope_id().with("all bytes"), Sense::hover());
    widgets::copyable(
        &whole,
        if matches!(shown, Shown::Nal(_)) { "Copy all bytes" } else { "Copy these bytes" },
        || as_text(shown.bytes()),
        |ui| {
            if let Some(bytes) = shown.bytes().get(marked.clone()).filter(|bytes| !bytes.is_empty()) {
                widgets::copy_entry(ui, "Copy the marked bytes", || as_text(bytes));
            }
        },
    );
    let mut clicked = None;
    let follow = (!marked.is_empty()).then_some(marked.start / per_row);
    widgets::rows_following(ui, "bytes", shown.bytes().len().div_ceil(per_row), follow, |ui, row| {
        let bytes = row * per_row..((row + 1) * per_row).min(shown.bytes().len());
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
        let galley = ui.painter().layout_job(row_text(ui, shown, bytes.clone(), per_row, &marked));
        response.widget_info(|| WidgetInfo::labeled(Role::Row, true, galley.text()));
        ui.painter().galley(rect.left_center() - vec2(0.0, galley.size().y / 2.0), galley.clone(), tokens(ui).text);

        let column = response.hover_pos().map(|at| ((at.x - rect.left()) / character_width(ui) + 0.5) as usize);
        let place = column.and_then(|column| column.checked_sub(OFFSET_WIDTH)).map(|column| bytes.start + column / 3);
        let Some(byte) = place.filter(|byte| bytes.contains(byte)) else { return };
        if response.on_hover_text_at_pointer(shown.hint(byte)).clicked() {
            clicked = Some(byte);
        }
    });
    clicked
}

fn row_text(ui: &Ui, shown: Shown, bytes: Range<usize>, per_row: usize, marked: &Range<usize>) -> LayoutJob {
    let tokens = tokens(ui);
    let plain = TextFormat::simple(theme::monospace(), tokens.weak);
    let mut job = LayoutJob::default();
    job.append(&format!("{:<OFFSET_WIDTH$}", format!("{:08x}", shown.file_offset(bytes.start))), 0.0, plain.clone());
    for byte in bytes.clone() {
        let color = if shown.is_escape(byte) { tokens.warning } else { tokens.text };
        let background = if marked.contains(&byte) { tokens.selected } else { Color32::TRANSPARENT };
        let format = TextFormat { color, background, expand_bg: 2.0, ..plain.clone() };
        job.append(&format!("{:02x}", shown.bytes()[byte]), 0.0, format);
        job.append(" ", 0.0, plain.clone());
    }
    let printable = |&byte: &u8| if byte.is_ascii_graphic() { char::from(byte) } else { '.' };
    let padding = " ".repeat(3 * (per_row - bytes.len()) + 1);
    job.append(&(padding + &shown.bytes()[bytes].iter().map(printable).collect::<String>()), 0.0, plain);
    job
}
