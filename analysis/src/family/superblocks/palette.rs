//! A block's palettes and the maps that index them.

use blockscope_core::trace::SampleBlock;

use crate::draw::diagram::heat_map::{HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::Ramp;
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Theme, names};

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((modes, detail)) = subject.story() else { return Vec::new() };
    let Some(palette) = detail.palette else { return Vec::new() };
    let [y, cb, cr] = [0, 1, 2].map(|plane| &palette.0[plane][..modes.palette_size[plane.min(1)].into()]);
    let [luma, chroma] = detail.colour_maps.each_ref().map(Option::as_ref);
    let luma = luma.map(|map| figure("Luma", &[("Y", y)], map, theme));
    luma.into_iter().chain(chroma.map(|map| figure("Chroma", &[("Cb", cb), ("Cr", cr)], map, theme))).collect()
}

fn figure(kind: &str, planes: &[(&str, &[u16])], indices: &SampleBlock, theme: Theme) -> Figure {
    const COLUMN: f32 = 35.0;
    let count = planes[0].1.len();
    let mut sheet = Sheet::new(format!("{kind} palette of {}", names::counted(count, "colour")), theme);
    let shading = Shading::Range(Ramp::Level, 0, count as i32 - 1);
    let cell = |row: Area, index: usize| Area::new(38.0 + COLUMN * index as f32, row.y + 1.0, COLUMN - 2.0, 17.0);
    let row = sheet.row(19.0);
    sheet.text(Pos::new(0.0, row.centre().y), sheet.weak(), "Index");
    (0..count).for_each(|i| sheet.badge(cell(row, i), &i.to_string(), shading.colour(i as i32, theme)));
    for &(name, colours) in planes {
        let row = sheet.row(19.0);
        sheet.text(Pos::new(0.0, row.centre().y), sheet.weak(), name);
        for (i, colour) in colours.iter().enumerate() {
            sheet.text(cell(row, i).centre(), sheet.small().centred(), colour.to_string());
        }
    }
    let side = HeatMap::cell_to_fit(indices, Figure::WIDTH - 2.0, 192.0, 20.0);
    let room = sheet.row(side * indices.h as f32 + 6.0);
    let corner = Pos::new((room.w - side * indices.w as f32) / 2.0, room.y + 4.0);
    HeatMap { block: indices, shading, name: "Index" }.draw(&mut sheet, corner, side);
    sheet.finish()
}
