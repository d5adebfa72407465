//! A PPS with its SPS, and what follows from both.

use std::sync::Arc;

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{ChromaFormat, Component, Result};

use super::{Pps, ScalingLists, Sps};
use crate::tables::CHROMA_QPS;

pub(crate) struct Parameters {
    pub(crate) sps: Arc<Sps>,
    pub(crate) pps: Arc<Pps>,
    picture_scaling: Option<Box<ScalingLists>>,
}

impl Parameters {
    pub(crate) fn new(sps: Arc<Sps>, mut pps: Arc<Pps>) -> Result<Self> {
        sps.format.check_memory(u64::from(sps.buffering().1).max(sps.max_references as u64) + 1)?;
        let is_444 = sps.format.chroma == ChromaFormat::Yuv444;
        if pps.source.0 != is_444 {
            pps = Arc::new(Pps::read(&mut SyntaxReader::new(&pps.source.1, None), |_| is_444)?);
        }
        pps.slice_groups.iter().try_for_each(|groups| groups.check(&sps))?;
        let picture_scaling = pps.scaling.as_ref().map(|sent| sent.complete(sps.scaling.as_deref()));
        Ok(Self { sps, pps, picture_scaling })
    }

    /// `None` if all weights are 16.
    pub(crate) fn scaling(&self) -> Option<&ScalingLists> {
        self.picture_scaling.as_deref().or(self.sps.scaling.as_deref())
    }

    pub(crate) fn describe_scaling(&self) -> Option<ScalingListSet> {
        let source = if self.picture_scaling.is_some() {
            format!("PPS {}", self.pps.id)
        } else {
            format!("SPS {}", self.sps.id)
        };
        Some(ScalingListSet { source, lists: self.scaling()?.describe() })
    }

    /// QPY, and the QPC of both chroma components that go with it (8.5.8).
    pub(crate) fn qps(&self, qp: i32) -> [i8; 3] {
        let lowest = -self.sps.qp_offset(Component::Cb);
        let [cb, cr] = self.pps.chroma_qp_offsets.map(|offset| match (qp + offset).clamp(lowest, 51) {
            negative @ ..0 => negative as i8,
            index => CHROMA_QPS[index as usize] as i8,
        });
        [qp as i8, cb, cr]
    }
}
