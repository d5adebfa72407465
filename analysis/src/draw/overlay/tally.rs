//! Blocks coloured by category, with a legend of the categories that occur.

use blockscope_core::Rect;

use crate::draw::canvas::Canvas;
use crate::draw::names::{self, Category};
use crate::draw::{Colour, Legend, Scene, Swatch};

/// The categories met, each with the sum of its blocks' weights.
pub(crate) struct Tally<K>(Vec<(K, i64)>);

impl<K: Ord + Copy> Tally<K> {
    /// In the categories' order.
    pub(crate) fn of(weighted: impl Iterator<Item = (K, i32)>) -> Self {
        let mut sums: Vec<(K, i64)> = Vec::new();
        for (key, weight) in weighted {
            match sums.iter_mut().find(|(known, _)| *known == key) {
                Some((_, sum)) => *sum += i64::from(weight),
                None => sums.push((key, weight.into())),
            }
        }
        sums.sort_unstable();
        Self(sums)
    }

    pub(crate) fn into_sums(self) -> impl Iterator<Item = (K, i64)> {
        self.0.into_iter()
    }
}

/// A share of the picture's area.
pub(crate) fn share(samples: i64, picture: Rect) -> String {
    match 100.0 * samples as f64 / f64::from(picture.area().max(1)) {
        ..1.0 => "<1% of area".to_owned(),
        percent if percent > 99.0 && percent < 100.0 => ">99% of area".to_owned(),
        percent => format!("{percent:.0}% of area"),
    }
}

/// The units that an overlay of one `plane` shows and, where that is not the same, all that Find counts.
pub(crate) fn units_in(scene: &Scene, plane: &str, shown: usize, all: usize) -> String {
    let units = names::counted(shown, scene.standard().unit[1]);
    if shown == all { units } else { format!("{units} in {plane}, {} in all", names::grouped(all as f64, 0)) }
}

/// Tints the visible ones of all the picture's blocks, and lists each category with its share of the area.
pub(crate) fn tint(
    title: &str,
    canvas: &mut Canvas,
    picture: Rect,
    blocks: impl Iterator<Item = (Rect, Category)>,
) -> Legend {
    let mut sums: Vec<(Colour, &str, i64)> = Vec::new();
    for (area, (colour, name)) in blocks.filter_map(|(area, category)| Some((area.intersection(picture)?, category))) {
        canvas.tint(area, colour);
        match sums.iter_mut().find(|known| known.0 == colour && known.1 == name) {
            Some(known) => known.2 += i64::from(area.area()),
            None => sums.push((colour, name, area.area().into())),
        }
    }
    // By name, so that the legend does not reshuffle from picture to picture.
    sums.sort_unstable_by_key(|&(_, name, _)| name);
    let legend = Legend::new(title).note_if(sums.is_empty(), "None in this picture.");
    sums.into_iter().fold(legend, |legend, (colour, name, samples)| {
        legend.key(Swatch::Fill, colour, format!("{name} · {}", share(samples, picture)))
    })
}
