//! A picture's trace as the records read it, and the parts of `inspect` that all families have.

use std::sync::LazyLock;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::internal::views;
use blockscope_core::model::{Block, Blocks, Header};
use blockscope_core::trace::{Annex, BlockDetail, PictureTrace, PredictionDetail, ScalingUse};
use serde_json::{Value, json};

use super::json::merged;
use crate::family::Family;
use crate::registry;

#[derive(Clone, Copy)]
pub(crate) struct Traced<'a> {
    pub(crate) header: Header<'a>,
    pub(crate) trace: &'a PictureTrace,
    pub(crate) annex: &'a Annex,
    pub(super) blocks: Blocks<'a>,
    pub(super) family: &'static dyn Family,
}

impl<'a> Traced<'a> {
    pub(crate) fn new(header: Header<'a>, trace: &'a PictureTrace, annex: &'a Annex) -> Self {
        let blocks = views::blocks(Some(header), trace, Some(annex));
        Self { header, trace, annex, blocks, family: registry::family(header.codec().standard()) }
    }

    /// `None` without a trace.
    pub(super) fn of(header: Header<'a>, picture: &'a DecodedPicture) -> Option<Self> {
        Some(Self::new(header, picture.trace.as_ref()?, picture.annex()))
    }

    /// Empty if it was not asked for.
    pub(crate) fn detail(&self, block: Block) -> &'a BlockDetail {
        static NONE: LazyLock<BlockDetail> = LazyLock::new(BlockDetail::default);
        self.trace.detail(block.index()).unwrap_or(&NONE)
    }

    pub(crate) fn slice_header(&self, block: Block) -> Option<Value> {
        let slice = self.header.info().slices.get(block.slice() as usize)?;
        let [l0, l1] = &slice.references;
        Some(json!({ "nal": slice.nal, "type": slice.slice_type, "qp": slice.qp, "l0": l0, "l1": l1 }))
    }

    pub(crate) fn transforms(&self, block: Block) -> Vec<Value> {
        let record = |index: usize| {
            let transform = &self.trace.transforms[index];
            let keys = json!({ "transform": block.transform_keys(transform) });
            let scaling = match transform.scaling {
                ScalingUse::List(id) => json!({ "scaling": "list", "scaling_list": id }),
                ScalingUse::Flat(reason) => json!({ "scaling": "flat", "flat_because": reason }),
            };
            let numbers = self.detail(block).residuals.iter().find(|residual| residual.transform == index);
            let steps = json!({ "steps": self.annex.residual_steps.get(&index) });
            merged(vec![json!(transform), keys, scaling, json!(numbers), steps])
        };
        self.trace.units[block.index()].transforms.range().map(record).collect()
    }

    pub(crate) fn facts(detail: &PredictionDetail) -> Value {
        detail.facts.iter().map(|(name, value)| (*name, value.as_str())).collect()
    }
}
