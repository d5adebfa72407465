use std::collections::HashMap;

use blockscope_core::decode::{BlockDepth, DecodeInput, TraceRequest};
use blockscope_core::trace::{Annex, PictureTrace, TransformKind};

use super::Residual;
use crate::headers::PictureHeaders;
use crate::model::{IntraStep, Manner, Place, Plan};
use crate::parse;

/// What a picture's slice data says, before any motion is derived.
pub struct Sent {
    /// With the syntax elements of every unit, but for those of the levels.
    pub trace: PictureTrace,
    pub annex: Annex,
    /// All CTUs could be read.
    pub is_whole: bool,
    /// Nor is anything wrong around them, such as an entry point.
    pub is_faultless: bool,
    residuals: HashMap<Key, Residual>,
}

type Key = (usize, u16, u16);

fn key(place: Place) -> Key {
    (place.component.index(), place.x, place.y)
}

impl Sent {
    pub(super) fn read(headers: &PictureHeaders, input: &DecodeInput) -> Self {
        let trace = &TraceRequest::block_level(input.info.format.bounds(), BlockDepth::Everything);
        let mut syntax = parse::read(
            headers,
            &DecodeInput { trace, ..*input },
            Manner { logs_levels: false, ..Manner::USUAL },
            &mut |_| (),
        );
        let (trace, annex) = syntax.recorder.map(|recorder| recorder.finish()).unwrap_or_default();
        let is_whole = syntax.concealed.is_empty() && !input.is_cancelled();
        let mut sent =
            Self { trace, annex, is_whole, is_faultless: syntax.faults.is_empty(), residuals: HashMap::new() };
        for ctu in &syntax.backlog.ctus {
            syntax.plans.take_ending_with(ctu.area).inspect(|plan| sent.add(plan));
        }
        sent
    }

    fn add(&mut self, plan: &Plan) {
        let mut blocks = plan.inter_residuals.clone();
        for step in &plan.intra {
            match *step {
                IntraStep::Predict(_) | IntraStep::Designed(_) => {}
                IntraStep::Residual(block) => blocks.push(block),
                IntraStep::Pcm(place, samples) => {
                    let levels = samples.of(&plan.levels).to_vec();
                    self.residuals.insert(key(place), Residual { levels, ..Residual::default() });
                }
            }
        }
        for block in blocks {
            let residual = Residual {
                levels: block.levels.of(&plan.levels).to_vec(),
                skips_transform: block.kind == TransformKind::Skip,
                rdpcm: block.rdpcm,
                luma_share: block.luma_share,
            };
            self.residuals.insert(key(block.place), residual);
        }
    }

    /// That of a transform block, or the samples of a PCM block as its levels.
    pub fn take_residual(&mut self, place: Place) -> Residual {
        self.residuals.remove(&key(place)).unwrap_or_default()
    }
}
