//! The tour of decoder-side motion vector refinement.

use blockscope_analysis::draw::Topic;
use blockscope_assets::VVC_TOUR;
use blockscope_core::Point;

use super::{Lower, PLAIN, Step, Tour};

const PICTURE: Step = Step { picture: 2, overlays: &["cu", "refinement"], tab: Topic::Refinement, ..PLAIN };
const BLOCK: Step = Step { block: Some(Point::new(212, 114)), zooms: true, ..PICTURE };

pub(super) const TOUR: Tour = Tour {
    name: "Vector refinement",
    subject: "How the decoder improves a vector that it was never sent",
    sample: VVC_TOUR,
    steps: &[
        Step {
            title: "Better vectors, no bits",
            text: "A vector that is copied from a neighbour is cheap, but only roughly right. With DMVR the decoder \
                   improves it for no further bit, by shifting both predictions of a block until they agree. It \
                   runs on 72 units here, and the overlay shows how far each sub-block moved.",
            ..PICTURE
        },
        Step {
            title: "The search",
            text: "The decoder tries 25 offsets, moving the L0 vector one way and the L1 vector the opposite way. \
                   At each it measures the SAD between both predictions. That cost falls from 1365 at the centre to \
                   720 at the offset (1, 0), which wins.",
            figure: Some("SAD map"),
            ..BLOCK
        },
        Step {
            title: "Less than a sample",
            text: "A parabola through the costs around the winner gives a fraction of a sample, with no further \
                   search. So the L0 vector goes from (26, 0) to (38, 0), in units of 1/16 sample, and L1 mirrors \
                   it. The patches below show how much better the predictions agree at the winner.",
            figure: Some("Vectors before"),
            ..BLOCK
        },
        Step {
            title: "Leaving early",
            text: "In this smooth part of the block the predictions agree already. The centre's cost of 24 is below \
                   the threshold of 256, so the decoder spares itself the search. In this picture, 72 of the 168 \
                   sub-blocks end that way.",
            block: Some(Point::new(196, 100)),
            figure: Some("SAD map"),
            ..BLOCK
        },
        Step {
            title: "Where it does not run",
            text: "DMVR compares a prediction from the past with one from as far in the future. This block merges \
                   too, but it predicts from one list, so it keeps the vector that it copied. The tab names every \
                   condition that fails.",
            block: Some(Point::new(230, 100)),
            figure: Some("Not refined"),
            ..BLOCK
        },
        Step {
            title: "What if there were no DMVR?",
            text: "Without refinement, the MSE of this block's luma prediction would rise from about 1.2 to 7.4. \
                   That is measured against the decoded block, which was built on the real prediction and so \
                   flatters DMVR.",
            overlays: &["cu"],
            design: Some("dmvr=off"),
            figure: Some("What if: the prediction"),
            ..BLOCK
        },
        Step {
            title: "Searching one list",
            text: "This design searches only L0, against the average of both predictions, and lets L1 follow. Here \
                   it finds DMVR's winner, (1, 0), in 25 positions. It is meant to beat a search of each list, \
                   which needs 50.",
            overlays: &["cu"],
            design: Some("one-list-refinement"),
            figure: Some("What if: the search"),
            ..BLOCK
        },
        Step {
            title: "Gain and price",
            text: "Over all 17 pictures, the design tries 91,700 positions where a search of each list tries 183,400, and \
                   its luma prediction has 39.3 dB against 37.3 dB. The real DMVR tries only 45,904 and is far \
                   ahead with 50.4 dB. None of this is a coding gain, since the encoder chose these vectors with \
                   DMVR at work.",
            design: Some("one-list-refinement"),
            lower: Some(Lower::Study),
            ..PICTURE
        },
    ],
};
