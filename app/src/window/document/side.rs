//! Which of two streams or layers that stand side by side the selection and the inspector are about.

use blockscope_core::index::PictureId;

use super::{Decoded, Document, OtherFile};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Side {
    /// The document's file, on the left.
    #[default]
    Own,
    Other,
}

impl Side {
    /// A pane with no blocks of its own shows the document's, and so counts as inspected with it.
    pub(crate) fn is_inspected(self, document: &Document) -> bool {
        self == document.side() || !document.has_two_sides()
    }
}

impl Document {
    /// The side that the user chose, if it has blocks on screen.
    pub(crate) fn side(&self) -> Side {
        if self.has_two_sides() { self.place.side } else { Side::Own }
    }

    pub(crate) fn has_two_sides(&self) -> bool {
        self.compare.as_ref().is_some_and(OtherFile::shows_other_blocks)
            || self.place.picture.is_some_and(|id| self.picture_beside(id).is_some())
    }

    /// What stands on the left and on the right, while there are two.
    pub(crate) fn side_names(&self) -> Option<[String; 2]> {
        let name = |layer| format!("Layer {}", self.index().layer_label(layer));
        let own = self.picture().map_or(self.timeline.layer, |picture| picture.info.layer);
        let layers = self.layer_beside().map(|second| [own, second.layer].map(name));
        layers.or_else(|| Some([self.source.name(), self.compare.as_ref()?.name()]))
    }

    /// Whether the inspector is about another file.
    pub(crate) fn inspects_other_file(&self) -> bool {
        self.side() == Side::Other && self.compare.is_some()
    }

    /// The picture that `selection` and `detailed` belong to.
    pub(crate) fn inspected(&self) -> Option<&Decoded> {
        match self.side() {
            Side::Own => self.decoded.as_ref(),
            Side::Other => self.other_decoded(),
        }
    }

    pub(crate) fn other_decoded(&self) -> Option<&Decoded> {
        let of_file = self.compare.as_ref().map(|compare| &compare.decoded);
        self.decoded.as_ref().and(of_file.or(self.layer_beside().map(|second| &second.decoded))?.as_ref())
    }

    pub(super) fn inspect(&mut self, side: Side) {
        let before = self.side();
        self.place.side = side;
        if self.side() != before {
            (self.detailed, self.place.footprint) = (None, None);
            self.follow_anchor();
        }
    }

    pub(super) fn follow_anchor(&mut self) {
        self.selection = self.inspected().zip(self.place.anchor).and_then(|(on, anchor)| on.selection(anchor));
    }

    /// The picture to go to in order to see one of the inspected stream.
    pub(super) fn picture_showing(&self, inspected: PictureId) -> Option<PictureId> {
        if !self.inspects_other_file() {
            return Some(inspected);
        }
        let index = &self.other_decoded()?.index;
        let position = index.picture(inspected).filter(|it| it.info.layer == index.layer())?.output_position?;
        self.index().output_order().get(position as usize).copied()
    }
}
