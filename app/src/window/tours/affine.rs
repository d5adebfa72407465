//! The tour of affine motion, and of what it reads.

use blockscope_analysis::draw::Topic;
use blockscope_assets::VVC_TOUR;
use blockscope_core::Point;

use super::{Lower, PLAIN, Step, Tour};

const PICTURE: Step = Step { picture: 2, overlays: &["affine"], tab: Topic::Affine, ..PLAIN };
const BLOCK: Step = Step { block: Some(Point::new(292, 68)), zooms: true, ..PICTURE };
const READS: Step = Step { overlays: &["cu"], tab: Topic::References, ..BLOCK };
const SHORT_FILTER: Step = Step { design: Some("short-subblock-filter"), ..READS };

pub(super) const TOUR: Tour = Tour {
    name: "Affine motion",
    subject: "How a block turns and zooms, and what that costs in memory traffic",
    sample: VVC_TOUR,
    steps: &[
        Step {
            title: "Motion that turns",
            text: "One vector can only shift a block, but the wheel in this scene turns. An affine block has \
                   vectors that vary across it, so it can turn and zoom. This picture has 57 such units, and most \
                   are on the wheel.",
            ..PICTURE
        },
        Step {
            title: "Control points",
            text: "The block has vectors of its own only at its top corners: for L0 they are (−44, −68) and (−35, \
                   −33). From these the decoder works out a vector for each of its 16 sub-blocks. The diagram takes \
                   their mean away, which leaves the rotation.",
            figure: Some("L0 field"),
            ..BLOCK
        },
        Step {
            title: "The vectors of chroma",
            text: "A chroma sub-block covers 4 luma sub-blocks here. It averages only the top-left and the \
                   bottom-right vector, which is less work and aims at the same centre. So (−47, −62) and (−54, \
                   −51) give (−50, −56).",
            figure: Some("L0 chroma vector"),
            ..BLOCK
        },
        Step {
            title: "A limit on the spread",
            text: "Vectors that spread far apart would make a decoder fetch from all over its memory. So the box \
                   around what each 8×8 group reads has a limit, beyond which the block falls back to one vector. \
                   This block's box of 13×13 is within the limit of 225 samples.",
            figure: Some("L0 bounding box"),
            ..BLOCK
        },
        Step {
            title: "What the block reads",
            text: "Each sub-block reads a margin around itself for the interpolation filter, so small sub-blocks \
                   are costly. This block reads 3295 samples, or 8.58 for each that it predicts. The mean of the \
                   picture is only 3.23.",
            figure: Some("Memory bandwidth"),
            ..READS
        },
        Step {
            title: "What if the filter were shorter?",
            text: "This design gives affine and DMVR sub-blocks a filter of 4 taps, which needs a narrower margin. \
                   The block would read 2331 samples instead of 3295. Blocks without sub-blocks keep the long \
                   filter.",
            figure: Some("What if: samples"),
            ..SHORT_FILTER
        },
        Step {
            title: "The price in this block",
            text: "A shorter filter blurs more, and the MSE of the luma prediction would rise from 16.0 to 33.3. \
                   That is measured against the decoded block, which was built on the real prediction and so \
                   favours it.",
            figure: Some("What if: the prediction"),
            ..SHORT_FILTER
        },
        Step {
            title: "Gain and price",
            text: "Over all 17 pictures, the design reads 6.6% fewer samples and loses 0.95 dB of luma prediction. \
                   The short filter in all blocks would read 14.9% fewer and lose 1.26 dB. These errors are no \
                   coding gain or loss, since the encoder chose its vectors for the real filter.",
            block: None,
            zooms: false,
            lower: Some(Lower::Study),
            ..SHORT_FILTER
        },
    ],
};
