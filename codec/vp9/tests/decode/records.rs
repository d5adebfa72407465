//! A picture's blocks as lines of text. A patched libvpx printed the same lines for the digests in `streams.tsv`.

use std::fmt::Write;

use blockscope_core::decode::DecodedPicture;
use blockscope_vp9::internal::{Mv, Tables};

/// It needs the derivations of all blocks.
pub(super) fn records(picture: &DecodedPicture) -> String {
    let (trace, tables) = (picture.trace.as_ref().unwrap(), picture.annex().own::<Tables>().unwrap());
    let (mut text, vectors) =
        (String::new(), |mvs: &[Mv]| mvs.iter().map(|mv| format!(" {},{}", mv.x, mv.y)).collect::<String>());
    for (i, (unit, traced)) in trace.units.iter().zip(&tables.blocks).enumerate() {
        let (block, qindex, level) = (&traced.modes, picture.annex().quantisers[i], traced.filter_level.level);
        _ = write!(text, "{} {} {}x{}", unit.area.x, unit.area.y, 1 << block.size.log2_w, 1 << block.size.log2_h);
        _ = write!(text, " skip {} segment {}", u8::from(unit.skip), block.segment_id);
        _ = write!(text, " qindex {qindex} tx {} level {level}", block.tx_size);
        if let Some(intra) = &unit.intra {
            text += " intra";
            intra
                .luma
                .iter()
                .cycle()
                .take(4)
                .chain(intra.chroma.iter())
                .for_each(|mode| _ = write!(text, " {}", mode.signalled));
        } else {
            _ = write!(text, " inter {} filter {}", block.y_mode() as u8, block.interp_filter as u8);
            for list in 0..block.references() {
                _ = write!(text, " ref {}{}", block.ref_frame[list] as u8, vectors(&block.mvs.map(|mvs| mvs[list])));
                if !block.size.is_below_8x8() {
                    let (detail, derivation) = (&tables.details[&i], &tables.details[&i].derivations[list]);
                    _ = write!(
                        text,
                        " from{}{}",
                        vectors(&derivation.candidates),
                        vectors(&derivation.nearest_and_near)
                    );
                    _ = write!(text, " context {}", detail.mode_context);
                }
            }
        }
        text += "\n";
        for (transform, traced) in
            unit.transforms.of(&trace.transforms).iter().zip(unit.transforms.of(&tables.transforms))
        {
            let shifts =
                if transform.component.is_luma() { (0, 0) } else { tables.header.as_ref().unwrap().colour.shifts };
            if transform.coded {
                _ = writeln!(
                    text,
                    "plane {} tx {} tokens {}",
                    transform.component.index(),
                    block.tx_size_in(shifts),
                    traced.tokens
                );
            }
        }
    }
    text
}
