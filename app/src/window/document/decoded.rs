//! A decoded picture as panels and workers pass it around.

use std::sync::Arc;

use blockscope_analysis::draw::{Scene, Selection};
use blockscope_analysis::{Index, Picture, PictureStats};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::model::{Block, Blocks};
use blockscope_core::trace::{PictureTrace, ScalingListSet, Tree};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Component, Point};

/// Two are equal when they are the very same decode.
#[derive(Clone)]
pub(crate) struct Decoded {
    /// Of its stream.
    pub index: Arc<Index>,
    pub picture: Arc<DecodedPicture>,
    /// What the decoder was asked to try.
    pub what_if: WhatIf,
}

/// A selected block, by a position in it, so that the selection holds from picture to picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Anchor {
    pub at: Point,
    /// Of the chroma tree, where there are two.
    pub chroma: bool,
}

impl Anchor {
    pub(crate) fn of(block: Block) -> Self {
        Self { at: block.area().origin(), chroma: block.tree() == Tree::Chroma }
    }
}

impl PartialEq for Decoded {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.picture, &other.picture) && self.what_if == other.what_if
    }
}

impl Decoded {
    pub(crate) fn new(index: &Arc<Index>, picture: Arc<DecodedPicture>, trace: &TraceRequest) -> Self {
        Self { index: index.clone(), picture, what_if: trace.what_if }
    }

    pub(crate) fn id(&self) -> PictureId {
        self.picture.id
    }

    pub(crate) fn entry(&self) -> &Picture {
        &self.index.pictures[self.id() as usize]
    }

    pub(crate) fn info(&self) -> &PictureInfo {
        &self.entry().info
    }

    pub(crate) fn blocks(&self) -> Blocks<'_> {
        self.entry().blocks(&self.picture)
    }

    pub(crate) fn stats(&self) -> PictureStats {
        PictureStats::of_picture(&self.picture)
    }

    pub(crate) fn trace(&self) -> &PictureTrace {
        self.plain_scene().trace
    }

    /// A scene without its scaling lists, which take time to derive.
    pub(crate) fn plain_scene(&self) -> Scene<'_> {
        Scene::of(self.entry().header(), &self.picture, None)
    }

    pub(crate) fn with_scene<T>(&self, draw: impl FnOnce(&Scene) -> T) -> T {
        draw(&self.scene(self.entry().scaling_lists().as_ref()))
    }

    pub(super) fn scene<'a>(&'a self, lists: Option<&'a ScalingListSet>) -> Scene<'a> {
        Scene::of(self.entry().header(), &self.picture, lists).with_index(&self.index).with_what_if(self.what_if, None)
    }

    pub(crate) fn selection(&self, anchor: Anchor) -> Option<Selection> {
        Some(Selection { unit: self.block_at(anchor)?.index(), at: anchor.at })
    }

    pub(crate) fn block_at(&self, anchor: Anchor) -> Option<Block<'_>> {
        self.blocks().at(anchor.at, if anchor.chroma { Component::Cb } else { Component::Y })
    }
}
