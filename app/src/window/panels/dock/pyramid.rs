//! The levels of a pyramid of B pictures, for streams whose temporal ids do not tell them.

use blockscope_analysis::{Index, Picture};

/// Enough for a GOP of 64. It also bounds the search in a stream that is no pyramid.
const HIGHEST: u8 = 6;

/// 0 for a picture that refers to none that is shown after it. Any other lies one level above its nearest
/// references on both sides.
pub(super) fn level(index: &Index, picture: &Picture) -> u8 {
    level_up_to(HIGHEST, index, picture)
}

fn level_up_to(highest: u8, index: &Index, Picture { info, .. }: &Picture) -> u8 {
    let references = info.dependencies.iter().filter_map(|&id| index.picture(id));
    let references = references.filter(|reference| reference.info.layer == info.layer);
    let after = references.clone().filter(|it| it.info.poc > info.poc).min_by_key(|it| it.info.poc);
    if after.is_none() || highest == 0 {
        return 0;
    }
    let before = references.filter(|it| it.info.poc < info.poc).max_by_key(|it| it.info.poc);
    1 + [before, after].into_iter().flatten().map(|it| level_up_to(highest - 1, index, it)).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use blockscope_analysis::Stream;
    use blockscope_assets::VVC_TOUR;

    use super::*;

    /// VVenC gives each level of its pyramid a temporal id.
    #[test]
    fn the_levels_are_those_that_an_encoder_signals() {
        let index = Stream::opener().bytes(VVC_TOUR.name, VVC_TOUR.bytes).unwrap().index_all();
        let (derived, signalled): (Vec<_>, Vec<_>) =
            index.pictures.iter().map(|picture| (level(&index, picture), picture.info.temporal_id)).unzip();
        assert_eq!(signalled.iter().max(), Some(&4));
        assert_eq!(derived, signalled);
    }
}
