//! How bright the dynamic HDR metadata says that each picture is.

use blockscope_core::facts::Fact;

use super::Index;

/// The figures of a picture, each by its key and its name on screen.
pub const FIGURES: [(&str, &str); 6] = [
    ("hdr10plus_maxscl", "HDR10+ maxscl"),
    ("hdr10plus_average", "HDR10+ average"),
    ("dolby_vision_max", "Dolby Vision maximum"),
    ("dolby_vision_average", "Dolby Vision average"),
    ("dolby_vision_min", "Dolby Vision minimum"),
    ("max_cll", "MaxCLL"),
];

/// The [`FIGURES`] in cd/m².
pub type Brightness = [Option<f32>; FIGURES.len()];

const MAX_CLL: usize = 5;

/// By picture. HDR10+ comes before a picture's slices and an RPU after them, and both hold for all its layers.
pub fn of_pictures(index: &Index) -> Vec<Brightness> {
    let mut all = vec![Brightness::default(); index.pictures.len()];
    let mut statements = index.brightness.iter().peekable();
    let (mut latest, mut awaiting) = (None, None);
    // From level 6, which an RPU may leave out while it does not change.
    let mut dolby_max_content = None;
    for (id, nal) in (0..).zip(index.nals.iter()) {
        if nal.header.is_vcl {
            // What comes with a slice of no picture is lost with it.
            latest = nal.picture.or(latest.filter(|_| nal.header.layer > 0));
        }
        let mates = || latest.into_iter().flat_map(|id| index.access_unit(id)).map(|mate| mate.info.id as usize);
        if let Some(levels) = awaiting.take_if(|_| nal.header.is_vcl) {
            mates().for_each(|id| [all[id][0], all[id][1]] = levels);
        }
        while let Some((_, fact)) = statements.next_if(|(nal, _)| *nal == id) {
            match *fact {
                Fact::Hdr10PlusLevels { maxscl: [red, green, blue], average, .. } => {
                    awaiting = Some([red.max(green).max(blue), average].map(Some));
                }
                Fact::DolbyVisionLevels { minimum, maximum, average, max_content, .. } => {
                    dolby_max_content = known(max_content).or(dolby_max_content);
                    let levels = [Some(maximum), Some(average), Some(minimum), dolby_max_content];
                    mates().for_each(|id| all[id][2..].copy_from_slice(&levels));
                }
                _ => {}
            }
        }
    }
    for (brightness, picture) in all.iter_mut().zip(index.pictures.iter()) {
        let stated = picture.look.light_level().and_then(|level| known(level.max_content));
        brightness[MAX_CLL] = stated.or(brightness[MAX_CLL]);
    }
    all
}

/// Whether any picture so far has a figure of its own.
pub fn is_stated(index: &Index) -> bool {
    !index.brightness.is_empty()
}

fn known(nits: u16) -> Option<f32> {
    (nits > 0).then_some(nits.into())
}
