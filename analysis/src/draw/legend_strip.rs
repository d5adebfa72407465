//! Legends as a low strip, for a screen where they must not hide the picture.

use super::font::Style;
use super::{Area, Figure, HotSpot, Legend, Pos, Theme};

const LINE: f32 = 17.0;
const GAP: f32 = 12.0;
const SWATCH: f32 = 20.0;
const SCALE_WIDTH: f32 = 196.0;
/// A note with less room than this is left to the tooltip.
const NOTE_ROOM: f32 = 60.0;

impl Legend {
    /// A line or so for each legend. Notes are cut short at the line's end; the hot spots have them in full.
    pub fn strip(legends: &[Self], theme: Theme, width: f32) -> Figure {
        let mut figure = Figure { title: "Legend".to_owned(), width, ..Figure::default() };
        let title = Style::new(11.0, theme.text()).bold();
        let widths = legends.iter().map(|legend| title.width(&legend.title));
        let indent = widths.filter(|&width| width < 140.0).fold(0.0, f32::max) + GAP;
        for legend in legends {
            let top = figure.height;
            figure.shapes.push(title.at(Pos::new(0.0, top + LINE / 2.0), &legend.title));
            let start = Pos::new(indent.max(title.width(&legend.title) + GAP), top);
            figure.height = legend.flow(&mut figure, start, indent, theme);
            let area = Area::new(0.0, top, width, figure.height - top);
            figure.spots.push(HotSpot { area, tooltip: legend.notes.join("\n"), ..HotSpot::default() });
        }
        figure
    }

    /// Returns where the last line ends below.
    fn flow(&self, figure: &mut Figure, mut at: Pos, indent: f32, theme: Theme) -> f32 {
        let mut bottom = at.y + LINE;
        let mut place = |at: &mut Pos, width: f32, height: f32| {
            if at.x + width > figure.width && at.x > indent {
                *at = Pos::new(indent, bottom);
            }
            bottom = bottom.max(at.y + height);
            std::mem::replace(at, at.moved(width + GAP, 0.0))
        };
        if let Some(scale) = &self.scale {
            let corner = place(&mut at, SCALE_WIDTH, LINE + 11.0);
            figure.shapes.extend(scale.shapes(Area::new(corner.x, corner.y + 4.0, SCALE_WIDTH, 8.0), theme));
        }
        let label = Style::new(11.0, theme.text());
        for key in &self.keys {
            let corner = place(&mut at, SWATCH + 4.0 + label.width(&key.label), LINE);
            figure.shapes.extend(key.shapes(Area::new(corner.x, corner.y + 2.0, SWATCH, LINE - 4.0)));
            figure.shapes.push(label.at(corner.moved(SWATCH + 4.0, LINE / 2.0), &key.label));
        }
        let note = Style::new(10.5, theme.weak_text());
        let room = figure.width - at.x - GAP;
        let text = match &note.wrap(&self.notes.join(" "), room.max(NOTE_ROOM))[..] {
            _ if self.notes.is_empty() => return bottom,
            [only] if room >= NOTE_ROOM => only.clone(),
            [first, ..] if room >= NOTE_ROOM => format!("{first} …"),
            _ => "…".to_owned(),
        };
        figure.shapes.push(note.at(at.moved(0.0, LINE / 2.0), text));
        bottom
    }
}
