//! Slice data syntax (7.3.11). Parsing reads no reference picture.

mod cabac;
mod coefficients;
mod filter_parameters;
mod inter;
mod intra;
mod levels;
mod levels_skip;
mod palette;
mod qp;
mod recorder;
mod slice;
mod transform_tree;
mod tree;
mod unit;

use blockscope_core::Fault;
use blockscope_core::decode::DecodeInput;
pub(crate) use recorder::ParseRecord;

use self::cabac::{Cabac, OptionalLog};
use self::coefficients::Templates;
use self::palette::PalettePredictor;
use self::recorder::Recorder;
use crate::headers::{PictureHeaders, SliceHeader, Sps};
use crate::model::{ParsedPicture, QpState, Surroundings};

/// Parses all slices into `parsed`. The record is there when the input asks for a trace.
pub(crate) fn parse_picture(
    headers: &PictureHeaders,
    input: &DecodeInput,
    parsed: &mut ParsedPicture,
    faults: &mut Vec<Fault>,
) -> Option<ParseRecord> {
    parsed.reset(headers);
    let mut recorder = input.trace.picture.then(|| Recorder::new(input.trace));
    let mut templates = Templates::default();
    for (index, (nal, info)) in input.slices.iter().zip(&input.info.slices).enumerate() {
        let job = slice::SliceJob { headers, index: index as u16, nal, cancel: input.cancel };
        job.parse(parsed, &mut templates, recorder.as_mut(), &mut |fault| faults.push(fault.in_nal(info.nal)));
    }
    recorder.map(Recorder::finish)
}

/// The state while one tile's part of a slice is parsed. Each syntax structure has its own file.
struct Parser<'a, 'request> {
    headers: &'a PictureHeaders,
    sps: &'a Sps,
    slice: &'a SliceHeader,
    slice_index: u16,
    cabac: Cabac<'a, 'a, OptionalLog>,
    carried: Carried,
    qp: QpState,
    around: Surroundings,
    templates: &'a mut Templates,
    out: &'a mut ParsedPicture,
    recorder: Option<&'a mut Recorder<'request>>,
}

/// What is reset, and passed from row to row of a wavefront, together with the contexts.
#[derive(Clone)]
struct Carried {
    /// StatCoeff, by component.
    rice_statistics: [u32; 3],
    palette: PalettePredictor,
}

impl Carried {
    fn new(sps: &Sps) -> Self {
        Self { rice_statistics: [sps.first_rice_statistic(); 3], palette: PalettePredictor::default() }
    }
}
