//! The tour of merge candidates and merge estimation regions.

use blockscope_analysis::draw::Topic;
use blockscope_assets::VVC_TOUR;
use blockscope_core::Point;

use super::{Lower, PLAIN, Step, Tour};

const PICTURE: Step = Step { picture: 2, overlays: &["cu", "mer"], tab: Topic::Candidates, ..PLAIN };
const BLOCK: Step = Step { overlays: &["cu"], block: Some(Point::new(230, 118)), zooms: true, ..PICTURE };
/// It loses its motion to a larger region, and gets it back from that region's border.
const LOSER: Step =
    Step { overlays: &["cu"], block: Some(Point::new(88, 104)), figure: Some("What if: this block"), ..PICTURE };

pub(super) const TOUR: Tour = Tour {
    name: "Merge regions",
    subject: "How a block copies its motion, and why some neighbours are barred",
    sample: VVC_TOUR,
    steps: &[
        Step {
            title: "Copying motion",
            text: "Neighbouring blocks mostly move alike, so a block can copy its motion from a short list instead \
                   of sending vectors. That is merging, and 216 of this picture's 278 coding units do it. The \
                   overlay shows where each one's motion came from.",
            overlays: &["cu", "merge"],
            ..PICTURE
        },
        Step {
            title: "Asking the neighbours",
            text: "The decoder asks fixed positions around the block for their motion. Here B1 and A1 enter the \
                   list, B0 and B2 would only repeat them, and A0 is not decoded yet. Point at a position in the \
                   diagram to find it on the picture.",
            figure: Some("Merge neighbours"),
            ..BLOCK
        },
        Step {
            title: "The list",
            text: "A reference picture, the history of recent blocks and an average fill the list up to 6 entries. \
                   This block sends the index #1 in place of its vectors, and so its motion costs only 3.1 bits.",
            figure: Some("Merge list"),
            ..BLOCK
        },
        Step {
            title: "Why there are regions",
            text: "A list cannot be built until the neighbours' motion is known, so an encoder must search one \
                   block after another. This stream therefore has regions of 16×16, whose blocks ignore each other \
                   and can be searched at once. The price is that 54 units lose a neighbour.",
            ..PICTURE
        },
        Step {
            title: "A block that lost neighbours",
            text: "B1 and B0 lie in this block's own region, so it may not use them. Here that does no harm: A1 has \
                   the same motion as B1, and the block takes it from there.",
            block: Some(Point::new(242, 90)),
            zooms: true,
            figure: Some("Merge neighbours"),
            ..PICTURE
        },
        Step {
            title: "What if regions were larger?",
            text: "Regions of 32×32 would let more blocks be searched at once. But 36 of the 156 blocks with this \
                   kind of list would no longer find their motion in it. They are crossed on the picture, and the \
                   selected block is among them.",
            design: Some("mer=32"),
            ..LOSER
        },
        Step {
            title: "Replacing the neighbours",
            text: "This design does not drop a neighbour that lies inside the region, but takes one from the \
                   region's border in its place. The selected block finds its motion again, and 28 blocks lose \
                   theirs instead of 36.",
            design: Some("replaced-neighbours"),
            ..LOSER
        },
        Step {
            title: "Gain and price",
            text: "Over all 17 pictures, the larger regions take 39% fewer serial steps, and replacing cuts the \
                   blocks that lose their motion from 264 to 230. That is no coding gain. The blocks were chosen \
                   for the real design, and only encoding anew could tell the bits.",
            design: Some("replaced-neighbours"),
            lower: Some(Lower::Study),
            ..PICTURE
        },
    ],
};
