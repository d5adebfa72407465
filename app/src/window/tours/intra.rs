//! The tour of wide angles and the 4:2:2 table.

use blockscope_analysis::draw::Topic;
use blockscope_assets::VVC_422;
use blockscope_core::Point;

use super::{Lower, PLAIN, Step, Tour};

const LUMA: Step = Step { overlays: &["cu", "intra"], tab: Topic::Intra, ..PLAIN };
const CHROMA: Step = Step { overlays: &["chroma-intra"], ..LUMA };

pub(super) const TOUR: Tour = Tour {
    name: "Wide angles",
    subject: "How intra directions are adapted to a block's shape and to 4:2:2 chroma",
    sample: VVC_422,
    steps: &[
        Step {
            title: "Predicting along a direction",
            text: "The first picture has no other to refer to, so each block is predicted from the decoded samples \
                   above it and to its left. Many blocks carry those samples on along a direction, which suits \
                   edges and stripes. The arrows point to where the samples come from.",
            overlays: &["intra"],
            ..LUMA
        },
        Step {
            title: "A square block",
            text: "A square block has 65 directions, from its bottom-left corner round to its top-right corner. \
                   This one takes mode 7, and so carries the stripes of the field on from its left side.",
            block: Some(Point::new(264, 168)),
            zooms: true,
            figure: Some("Luma mode"),
            ..LUMA
        },
        Step {
            title: "A wide angle",
            text: "In this 32×16 block, mode 6 would fetch from far below the short left side. So its code means \
                   the wide angle 71 instead, which runs nearly the opposite way and fetches from the long top \
                   side. The block gets directions that suit its shape, and no further bit is sent.",
            block: Some(Point::new(232, 200)),
            zooms: true,
            figure: Some("Luma mode"),
            ..LUMA
        },
        Step {
            title: "Chroma in 4:2:2",
            text: "In 4:2:2, chroma has half the width of luma but its full height, so the same mode would draw \
                   another slope there. A table therefore corrects each chroma mode. It changes 163 units of this \
                   picture, which are framed.",
            ..CHROMA
        },
        Step {
            title: "The table at work",
            text: "This chroma block takes mode 25 from its luma, and the table turns that into 30. That doubles \
                   the slope in chroma samples, so on the picture the direction stays that of the luma.",
            block: Some(Point::new(36, 148)),
            zooms: true,
            figure: Some("Chroma mode"),
            ..CHROMA
        },
        Step {
            title: "Both steps in one block",
            text: "Here the luma's mode 65 goes through both steps. The table makes it 59, and since the block is \
                   only 4×16 chroma samples, that becomes the wide angle −8.",
            block: Some(Point::new(354, 70)),
            zooms: true,
            figure: Some("Chroma mode"),
            ..CHROMA
        },
        Step {
            title: "What if the table kept corners?",
            text: "In this other table, a direction through the luma block's corner also passes through the chroma \
                   block's corner. It would change 31 blocks of this picture. This one would get mode 11 in place \
                   of 10, and the MSE of its Cb prediction would fall from 66.7 to 52.1.",
            block: Some(Point::new(276, 74)),
            zooms: true,
            design: Some("corner-table"),
            figure: Some("What if: the chroma mode"),
            ..CHROMA
        },
        Step {
            title: "Gain and price",
            text: "That block was lucky: over all 203 angular chroma blocks, the design predicts with 27.27 dB and \
                   the real table with 27.31 dB. It only beats the table of an earlier draft of VVC, which has \
                   27.24 dB. None of this is a coding gain, since the encoder chose its modes for the real table.",
            design: Some("corner-table"),
            lower: Some(Lower::Study),
            ..CHROMA
        },
    ],
};
