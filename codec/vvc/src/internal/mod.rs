//! What Blockscope's encoder needs of the decoder. It is not offered, and may change in any release.

mod processes;

use std::sync::OnceLock;

use blockscope_core::decode::{DecodeInput, PictureDecoder, TraceRequest};
pub use processes::{Mark, Processes};

use crate::filters::lmcs::InverseMapping;
pub use crate::headers::{PictureHeaders, SliceHeader, Sps, default_lists};
use crate::inter::{self, ForwardMapping};
pub use crate::intra::mip::mode_count as matrix_count;
pub use crate::intra::modes::{CCLM, DC, HORIZONTAL, LAST_ANGLE, PLANAR, SAME_AS_LUMA, VERTICAL};
use crate::model::MotionField;
pub use crate::model::{
    Adjacent, AlfChoice, Channel, CodedGroups, Constraint, Context, Cut, Extent, Fork, Groups, IndexMap, InterSyntax,
    IntraSyntax, Level, LevelContexts, Modes, MvdSyntax, NEXT_STATE, Node, Palette, ParsedCtu, ParsedPicture, QpState,
    SECOND_GTX, Sao, Sbt, Surroundings, TransformUnit, TreeRules, Unit, ctu_area,
};
pub use crate::motion::references::{has_signalled_weights, none_follows, symmetric_pair};
pub use crate::motion::stepwise::Vectors;
use crate::parse;
pub use crate::residual::forward::{BlockPlan, Lfnst};
pub use crate::tables::transforms::{dct2, dct8, dst7};

/// The first context of each syntax element.
pub mod contexts {
    pub use crate::tables::contexts::*;
}

/// A picture that is parsed, with its references at hand.
pub struct OpenPicture<'a> {
    pub headers: &'a PictureHeaders,
    pub parsed: &'a ParsedPicture,
    input: &'a DecodeInput<'a>,
    inter: inter::Picture<'a>,
    mappings: Option<(ForwardMapping, InverseMapping)>,
}

/// `None` if the decoder is not VVC's, or if some of the slice data is missing or damaged.
pub fn open<T>(decoder: &dyn PictureDecoder, input: &DecodeInput, work: impl FnOnce(&OpenPicture) -> T) -> Option<T> {
    let headers: &PictureHeaders = decoder.headers()?.downcast_ref()?;
    let input = &DecodeInput { trace: &TraceRequest::default(), ..*input };
    let (mut parsed, mut faults) = (ParsedPicture::default(), Vec::new());
    parse::parse_picture(headers, input, &mut parsed, &mut faults);
    if !faults.is_empty() || parsed.order.len() < parsed.ctus.len() {
        return None;
    }
    Some(open_with(headers, &parsed, input, work))
}

/// For a picture whose slice data is still to be made. `None` if the decoder is not VVC's.
pub fn open_unread<T>(
    decoder: &dyn PictureDecoder,
    input: &DecodeInput,
    work: impl FnOnce(&OpenPicture) -> T,
) -> Option<T> {
    Some(open_with(decoder.headers()?.downcast_ref()?, &ParsedPicture::default(), input, work))
}

fn open_with<T>(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    input: &DecodeInput,
    work: impl FnOnce(&OpenPicture) -> T,
) -> T {
    let (no_motion, grey, depth) = (MotionField::default(), OnceLock::new(), headers.sps.bit_depth);
    let inter = inter::Picture::new(headers, parsed, &no_motion, input, true, &grey);
    let mappings =
        headers.lmcs.as_ref().map(|curve| (ForwardMapping::new(curve, depth), InverseMapping::new(curve, depth)));
    work(&OpenPicture { headers, parsed, input, inter, mappings })
}

impl OpenPicture<'_> {
    /// With no unit decoded yet.
    pub fn processes(&self) -> Processes<'_> {
        Processes::new(self)
    }

    /// LMCS's forward and inverse mapping by sample, if any slice uses it.
    pub fn luma_mappings(&self) -> Option<[&[u16]; 2]> {
        self.mappings.as_ref().map(|(forward, inverse)| [&forward.table[..], &inverse.table[..]])
    }
}
