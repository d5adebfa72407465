//! The eight reference slots, over time.

use blockscope_core::index::PictureId;

use super::sheet::Sheet;
use crate::Picture;
use crate::draw::font::Style;
use crate::draw::palette::of_slice_type;
use crate::draw::{Area, Figure, Pos, Scene, Swatch, Theme, names};
use crate::family::Slot;
use crate::family::answers::{is_held_back, slots};

const MARGIN: f32 = 46.0;
const LANE: f32 = 17.0;

/// Places in which frames leave something for later ones.
pub(crate) struct Lanes {
    pub(crate) title: &'static str,
    /// Of one lane, before its number.
    pub(crate) name: &'static str,
    /// What a dot means.
    pub(crate) used: &'static str,
    pub(crate) note: &'static str,
    pub(crate) of: fn(&Picture) -> Option<Vec<Slot>>,
    /// A lane while a picture is decoded.
    pub(crate) describe: fn(&Scene, PictureId, &Slot) -> String,
}

const SLOTS: Lanes = Lanes {
    title: "Reference slots, in decoding order",
    name: "Slot",
    used: "The picture refers to the slot",
    note: "Each bar is the picture that a slot holds.",
    of: |picture| slots(picture).map(Vec::from),
    describe,
};

/// A lane for each slot, along as many pictures around the scene's as fit. The scene needs its index.
pub fn slots_over_time(scene: &Scene, theme: Theme, width: f32) -> Option<Figure> {
    lanes_over_time(scene, theme, width, &SLOTS)
}

/// The same for any lanes.
pub(crate) fn lanes_over_time(scene: &Scene, theme: Theme, width: f32, kind: &Lanes) -> Option<Figure> {
    let (index, current) = (scene.index?, scene.info.id);
    let step = 21.0 + 7.0 * (current + 64).ilog10() as f32;
    let count = (((width - MARGIN) / step) as u32).max(4);
    // The window moves in steps, so that the lanes hold still while the user steps through them.
    let first = (current.saturating_sub(count / 4) / (count / 2) * (count / 2))
        .min(index.picture_ids().end.saturating_sub(count));
    let shown: Vec<_> = (first..first + count).map_while(|id| index.picture(id)).collect();
    let states: Vec<_> = shown.iter().map(|picture| (kind.of)(picture)).collect::<Option<_>>()?;
    let lane_count = states.first()?.len();
    let mut sheet = Sheet::with_width(kind.title, theme, (MARGIN + step * shown.len() as f32).max(Figure::WIDTH));
    let (heading, lanes) = (sheet.row(LANE), sheet.row(lane_count as f32 * LANE + 4.0));
    let cell =
        |column: usize, slot: usize| Area::new(MARGIN + step * column as f32, lanes.y + LANE * slot as f32, step, LANE);
    sheet.text(Pos::new(0.0, heading.centre().y), sheet.weak(), "Picture");
    for (column, picture) in shown.iter().enumerate() {
        let style = Style::new(10.0, if is_held_back(picture) { theme.weak_text() } else { theme.text() });
        let number = if is_held_back(picture) { format!("({})", picture.info.id) } else { picture.info.id.to_string() };
        sheet.text(Pos::new(cell(column, 0).centre().x, heading.centre().y), style.centred(), number);
    }
    for slot in 0..lane_count {
        sheet.text(Pos::new(0.0, cell(0, slot).centre().y), sheet.weak(), format!("{} {slot}", kind.name));
        let mut column = 0;
        for run in states.chunk_by(|a, b| a[slot].picture == b[slot].picture) {
            let bar = Area { w: step * run.len() as f32, ..cell(column, slot) }.grown(-1.5);
            column += run.len();
            let Some(held) = run[0][slot].picture.and_then(|id| index.picture(id)).map(|it| &it.info) else { continue };
            sheet.fill(bar, theme.surface().mixed(of_slice_type(held.slice_type), 0.3));
            sheet.text(Pos::new(bar.x + 2.0, bar.centre().y), Style::new(10.0, theme.text()), held.id.to_string());
        }
        for (column, (state, picture)) in states.iter().zip(&shown).enumerate() {
            let (Slot { references, .. }, area) = (&state[slot], cell(column, slot));
            if !references.is_empty() {
                let colour = if picture.info.id == current { theme.text() } else { theme.weak_text().with_alpha(130) };
                sheet.symbol(Swatch::Dot, Pos::new(area.right() - 6.0, area.centre().y), 3.0, colour);
            }
            sheet.tooltip(area, (kind.describe)(scene, picture.info.id, &state[slot]));
        }
    }
    let own = cell((current - first) as usize, 0);
    sheet.focus(Area { y: heading.y + 1.0, h: (lane_count + 1) as f32 * LANE, ..own });
    sheet.keys(&[(Swatch::Dot, theme.text(), kind.used)]);
    sheet.note(&format!("{} A picture in brackets is hidden when it is decoded.", kind.note));
    Some(sheet.finish())
}

fn describe(scene: &Scene, reader: PictureId, slot: &Slot) -> String {
    let held = slot.picture.and_then(|id| scene.index?.picture(id)).map(|it| &it.info);
    let order = scene.term("POC");
    let held = held.map_or("nothing".to_owned(), |it| format!("picture {} ({order} {})", it.id, names::number(it.poc)));
    let uses = if slot.references.is_empty() {
        String::new()
    } else {
        format!("\nIt is its {}.", slot.references.join(" and "))
    };
    let refresh = if slot.is_refreshed { format!("\nPicture {reader} then takes its place.") } else { String::new() };
    format!("For picture {reader}, the slot holds {held}.{uses}{refresh}")
}
