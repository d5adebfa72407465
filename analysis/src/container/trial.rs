//! Tries NAL units on a codec's indexer, where the wrapper cannot tell whether they are what they seem.

use blockscope_core::Fault;
use blockscope_core::index::{IndexEvent, Indexer, NalId};
use blockscope_core::model::CodecId;
use blockscope_core::syntax::SyntaxItem;

use crate::index::push_guarded;

/// An indexer that follows the units which a demuxer has sent.
pub(super) struct Trials {
    indexer: Box<dyn Indexer>,
    taken: NalId,
}

pub(super) struct Outcome {
    pub(super) is_slice: bool,
    /// It is a slice whose header could be read to its end.
    pub(super) is_in_picture: bool,
    pub(super) has_fault: bool,
    pub(super) syntax: Vec<SyntaxItem>,
}

impl Trials {
    pub(super) fn new(codec: CodecId) -> Self {
        Self { indexer: (codec.standard().indexer)(), taken: 0 }
    }

    pub(super) fn take(&mut self, nal: &[u8]) {
        push_guarded(&mut *self.indexer, (self.taken, nal), &mut Vec::new(), None);
        self.taken = self.taken.saturating_add(1);
    }

    /// What would come of this unit, if it were the next.
    pub(super) fn outcome(&self, nal: &[u8]) -> Outcome {
        let (mut events, mut syntax) = (Vec::new(), Vec::new());
        let mut indexer = self.indexer.fork();
        let header = push_guarded(&mut *indexer, (self.taken, nal), &mut events, Some(&mut syntax));
        let has_fault = events.iter().any(|event| matches!(event, IndexEvent::Fault(_)));
        let is_own = |event: &IndexEvent| match event {
            IndexEvent::Picture(picture) => picture.info.slices.last().is_some_and(|slice| slice.nal == self.taken),
            _ => false,
        };
        let is_in_picture = Fault::catch_bug(|| indexer.finish(&mut events)).is_ok() && events.iter().any(is_own);
        Outcome { is_slice: header.is_vcl, is_in_picture, has_fault, syntax }
    }
}

impl Outcome {
    /// Whether it is a slice which says that it is not its picture's first.
    pub(super) fn continues_picture(&self) -> bool {
        self.syntax.iter().any(|item| match item {
            SyntaxItem::Element(element) if element.value == 0 => {
                element.name.to_string() == "first_slice_segment_in_pic_flag"
            }
            SyntaxItem::Element(element) => element.name.to_string() == "first_mb_in_slice",
            _ => false,
        })
    }
}
