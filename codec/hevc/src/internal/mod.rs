//! What Blockscope's encoder needs of the decoder. It is not offered, and may change in any release.

mod processes;
mod sent;

use std::sync::OnceLock;

use blockscope_core::Frame;
use blockscope_core::decode::{DecodeInput, PictureDecoder};
pub use processes::{Mark, Neighbour, Processes, Residual, Scaling};
pub use sent::Sent;

use crate::headers::PictureHeaders;
pub use crate::headers::{BlockSizes, Pcm, Pps, RangeTools, Segment, SliceHeader, Sps, default_lists};
use crate::layers;
pub use crate::model::{Availability, Level, Mode, Partition, Place, Rdpcm};
use crate::model::{Manner, Picture, Slice};
pub use crate::parse::initial_contexts;
pub use crate::residual::matrix_entry;
pub use crate::tables::{Context, Scan};

/// A picture's headers with its references at hand.
pub struct OpenPicture<'a> {
    headers: &'a PictureHeaders,
    picture: Picture<'a>,
}

/// `None` if the decoder is not HEVC's.
pub fn open<T>(decoder: &dyn PictureDecoder, input: &DecodeInput, work: impl FnOnce(&OpenPicture) -> T) -> Option<T> {
    let headers: &PictureHeaders = decoder.headers()?.downcast_ref()?;
    let parameters = &*headers.parameters;
    let format = parameters.sps.format;
    let grey = OnceLock::new();
    let stand_in = || grey.get_or_init(|| Frame::grey(format));
    let (resampled, _) = layers::resample_references(headers, input, Manner::USUAL);
    let slice = |(i, segment)| Slice::new(i, segment, input, Manner::USUAL, &resampled, &stand_in);
    let picture = Picture {
        input,
        sps: &parameters.sps,
        pps: &parameters.pps,
        format,
        makes_samples: true,
        scaling: parameters.scaling(),
        slices: (0..).zip(&headers.segments).map(slice).collect(),
        sample_recorder: None,
    };
    Some(work(&OpenPicture { headers, picture }))
}

impl<'a> OpenPicture<'a> {
    pub fn sps(&self) -> &'a Sps {
        self.picture.sps
    }

    pub fn pps(&self) -> &'a Pps {
        self.picture.pps
    }

    pub fn segments(&self) -> &'a [Segment] {
        &self.headers.segments
    }

    /// Whether it shows the same view as the layers below it. Its vectors into those are then zero (Annex H).
    pub fn is_of_base_view(&self) -> bool {
        self.headers.parameters.layer().is_none_or(|(_, layer)| layer.view_order == 0)
    }

    /// Reads its slice data.
    pub fn sent(&self) -> Sent {
        Sent::read(self.headers, self.picture.input)
    }

    /// With no block decoded yet.
    pub fn processes(&self) -> Processes<'_> {
        Processes::new(&self.picture)
    }
}
