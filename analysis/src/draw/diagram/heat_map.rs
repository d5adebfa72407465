//! A rectangle of numbers as coloured cells.

use blockscope_core::trace::SampleBlock;

use super::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::palette::Ramp;
use crate::draw::{Area, Colour, Pos, Theme, names};

/// Beyond this many cells, only those that are not zero get a tooltip.
const MAX_TOOLTIPS: usize = 1024;

/// How numbers become colours.
#[derive(Clone, Copy)]
pub(crate) enum Shading {
    /// From the lowest to the highest value.
    Range(Ramp, i32, i32),
    /// Zero is blank; the rest grows faster than its magnitude at first, up to this magnitude.
    Signed(i32),
}

impl Shading {
    pub(crate) fn spanning<'a>(ramp: Ramp, values: impl IntoIterator<Item = &'a i32>) -> Self {
        let range = values.into_iter().map(|&v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (lowest, highest) = range.unwrap_or_default();
        Self::Range(ramp, lowest, highest)
    }

    pub(crate) fn signed<'a>(values: impl IntoIterator<Item = &'a i32>) -> Self {
        Self::Signed(values.into_iter().map(|value| value.saturating_abs()).max().unwrap_or(0))
    }

    pub(crate) fn colour(self, value: i32, theme: Theme) -> Colour {
        match self {
            Self::Range(ramp, lowest, highest) if lowest == highest => ramp.at(0.4),
            Self::Range(ramp, lowest, highest) => {
                ramp.at((value as f32 - lowest as f32) / (highest as f32 - lowest as f32))
            }
            Self::Signed(_) if value == 0 => theme.surface(),
            Self::Signed(limit) => {
                let strength = 0.1 + 0.9 * ((value as f32).abs() / limit as f32).powf(0.6);
                theme.surface().mixed(Ramp::Signed.at(0.5 + 0.25 * value.signum() as f32), strength.min(1.0))
            }
        }
    }

    /// Such as `16 to 115` or `±40`.
    pub(crate) fn extent(self) -> String {
        match self {
            Self::Range(_, lowest, highest) if lowest == highest => format!("all {lowest}"),
            Self::Range(_, lowest, highest) => names::number(format_args!("{lowest} to {highest}")),
            Self::Signed(0) => "all 0".to_owned(),
            Self::Signed(limit) => format!("±{limit}"),
        }
    }
}

pub(crate) struct HeatMap<'a> {
    pub(crate) block: &'a SampleBlock,
    pub(crate) shading: Shading,
    /// What a cell holds, for its tooltip; empty for no tooltips.
    pub(crate) name: &'a str,
}

impl HeatMap<'_> {
    /// The largest whole cell, up to `largest`, with which a block fits a room.
    pub(crate) fn cell_to_fit(block: &SampleBlock, w: f32, h: f32, largest: f32) -> f32 {
        let cell = (w / block.w.max(1) as f32).min(h / block.h.max(1) as f32).min(largest);
        if cell >= 3.0 { cell.floor() } else { cell }
    }

    /// The size of text with which every number fits a cell, if that is readable.
    pub(crate) fn text_size(&self, cell: f32) -> Option<f32> {
        let extremes = [self.block.values.iter().min()?, self.block.values.iter().max()?];
        let style = Style::new(1.0, Ramp::Grey.at(0.0));
        let ems = extremes.into_iter().map(|value| style.width(&names::number(value))).fold(1.2, f32::max);
        Some((((cell - 2.0) / ems * 2.0).floor() / 2.0).min(11.0)).filter(|&size| size >= 8.0)
    }

    /// Returns the area drawn.
    pub(crate) fn draw(&self, sheet: &mut Sheet, corner: Pos, cell: f32) -> Area {
        let corner = Pos::new(corner.x.round(), corner.y.round());
        let SampleBlock { w, h, values } = self.block;
        let place = |x: usize, y: usize, cells: usize| {
            Area::new(corner.x + x as f32 * cell, corner.y + y as f32 * cell, cells as f32 * cell, cell)
        };
        let text_size = self.text_size(cell);
        for (y, row) in values.chunks((*w).max(1)).enumerate() {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                sheet.fill(place(x, y, run.len()), self.shading.colour(run[0], sheet.theme));
                x += run.len();
            }
        }
        for (i, &value) in values.iter().enumerate() {
            let (x, y) = (i % w, i / w);
            let is_blank = value == 0 && matches!(self.shading, Shading::Signed(_));
            if let Some(size) = text_size {
                let colour =
                    if is_blank { sheet.theme.rule() } else { self.shading.colour(value, sheet.theme).contrasting() };
                sheet.text(place(x, y, 1).centre(), Style::new(size, colour).centred(), names::number(value));
            }
            if !self.name.is_empty() && (values.len() <= MAX_TOOLTIPS || !is_blank) {
                sheet.tooltip(place(x, y, 1), format!("{} at ({x}, {y}): {}", self.name, names::number(value)));
            }
        }
        let area = Area::new(corner.x, corner.y, *w as f32 * cell, *h as f32 * cell);
        sheet.outline(area.grown(0.5), 1.0, sheet.theme.rule());
        area
    }
}

/// Maps of one shape in a row, each with its name above and its range below. Returns the first one's cell size.
pub(crate) fn side_by_side(sheet: &mut Sheet, maps: &[HeatMap]) -> f32 {
    const GAP: f32 = 9.0;
    let header = sheet.row(18.0);
    let column = ((header.w - 2.0 - GAP * (maps.len() - 1) as f32) / maps.len() as f32).floor();
    let cell = HeatMap::cell_to_fit(maps[0].block, column, 200.0, 34.0);
    let body = sheet.row(cell * maps[0].block.h as f32 + 2.0);
    let footer = sheet.row(19.0);
    for (i, map) in maps.iter().enumerate() {
        let centre = 1.0 + i as f32 * (column + GAP) + column / 2.0;
        let cell = cell * maps[0].block.w as f32 / map.block.w as f32;
        sheet.text(Pos::new(centre, header.centre().y), sheet.small().centred(), map.name);
        map.draw(sheet, Pos::new(centre - cell * map.block.w as f32 / 2.0, body.y + 1.0), cell);
        sheet.text(Pos::new(centre, footer.centre().y), sheet.weak().centred(), map.shading.extent());
    }
    cell
}
