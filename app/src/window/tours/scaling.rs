//! The tour of scaling lists.

use blockscope_analysis::draw::Topic;
use blockscope_assets::HEVC_TOUR;
use blockscope_core::Point;

use super::{Lower, PLAIN, Step, Tour};

const PICTURE: Step = Step { overlays: &["scaling"], tab: Topic::Residual, ..PLAIN };

pub(super) const TOUR: Tour = Tour {
    name: "Scaling lists",
    subject: "How quantisation varies with frequency, and what its matrices cost to send",
    sample: HEVC_TOUR,
    steps: &[
        Step {
            title: "A step for each frequency",
            text: "The eye forgives errors in fine detail sooner than errors in broad shapes. A scaling list makes \
                   use of that by letting the quantiser's step vary with frequency. The overlay shows the list of \
                   each transform block, which goes by its size, its plane and whether it is intra.",
            ..PICTURE
        },
        Step {
            title: "The matrix in a block",
            text: "The decoder multiplies each level that was sent by its entry of the matrix. In this 16×16 block \
                   the entries rise from 12 at the top left to 40 at the bottom right. So its finest detail is \
                   quantised 3.3 times as coarsely as its mean.",
            block: Some(Point::new(244, 196)),
            zooms: true,
            figure: Some("Y coefficients"),
            ..PICTURE
        },
        Step {
            title: "All the lists",
            text: "This HEVC stream sends 20 lists in its SPS, which takes 1,805 bits. To save some, a list can be \
                   the standard's default, or a copy of an earlier one. An arrow leads to each copy.",
            lower: Some(Lower::ScalingLists(None)),
            figure: Some("Scaling lists of"),
            ..PICTURE
        },
        Step {
            title: "Small lists for large blocks",
            text: "List 12 is the one that the block used. Although it serves 16×16 blocks, it has only 8×8 \
                   entries, each of which is repeated. The DC entry is sent apart, since the mean of a block \
                   matters most.",
            lower: Some(Lower::ScalingLists(Some(12))),
            figure: Some("List 12"),
            ..PICTURE
        },
        Step {
            title: "A chain of differences",
            text: "The entries are sent along the diagonals, each as its difference from the one before. Small \
                   differences have short codes, so a smooth list is cheap. This chain has 65 differences, and 50 \
                   of them are zero.",
            lower: Some(Lower::ScalingLists(Some(12))),
            figure: Some("Chain of"),
            ..PICTURE
        },
        Step {
            title: "What if lists were predicted?",
            text: "HEVC can only copy a list whole, and only from one of the same size. This design sends a list as \
                   its difference from any earlier one. List 15, predicted from list 7, would take 245 bits instead \
                   of 370.",
            design: Some("predicted-lists"),
            lower: Some(Lower::ScalingLists(Some(15))),
            figure: Some("What if: the bits of list"),
            ..PICTURE
        },
        Step {
            title: "The same lists in fewer bits",
            text: "All lists together would take 1,488 bits instead of 1,805, with no entry changed. These bits are \
                   exact, but they save only 0.24% of this short file. VVC has a prediction of this kind.",
            design: Some("predicted-lists"),
            lower: Some(Lower::Study),
            ..PICTURE
        },
        Step {
            title: "Fewer still, at a price",
            text: "This design also quantises, thins out and folds the differences, and gets down to 550 bits. But \
                   entries would be off by up to 24. That is no coding gain, since the study cannot tell what such \
                   matrices would do to the pictures.",
            design: Some("chained-lists"),
            lower: Some(Lower::Study),
            ..PICTURE
        },
    ],
};
