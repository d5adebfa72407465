//! An index that forgets its start, for a stream that may never end.

use std::sync::Arc;

use blockscope_core::index::{NalId, PictureId, PictureInfo, Reference, SliceInfo};

use super::{Index, Nal, Picture, Table};
use crate::Finding;

/// A place between two pictures.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Mark {
    /// The first of each that comes after it.
    pub(crate) nal: NalId,
    pub(crate) picture: PictureId,
    /// In the file.
    pub(crate) offset: u64,
}

impl Mark {
    /// With the numbers of the whole stream in place of those of [`Index::part_from`].
    pub(crate) fn restore(self, finding: Finding) -> Finding {
        let (nal, picture) = (finding.nal.map(|id| id + self.nal), finding.picture.map(|id| id + self.picture));
        Finding { nal, picture, ..finding }
    }

    fn nal(self, id: NalId) -> Option<NalId> {
        id.checked_sub(self.nal)
    }

    fn picture(self, id: PictureId) -> Option<PictureId> {
        id.checked_sub(self.picture)
    }

    fn renumber(self, info: &PictureInfo) -> PictureInfo {
        let reference = |it: &Reference| Reference { picture: it.picture.and_then(|id| self.picture(id)), ..*it };
        let slice = |it: &SliceInfo| SliceInfo {
            nal: self.nal(it.nal).unwrap_or(0),
            references: it.references.each_ref().map(|list| list.iter().map(reference).collect()),
            ..*it
        };
        PictureInfo {
            id: info.id - self.picture,
            slices: info.slices.iter().map(slice).collect(),
            dependencies: info.dependencies.iter().filter_map(|&id| self.picture(id)).collect(),
            kept: info.kept.iter().map(reference).collect(),
            ..info.clone()
        }
    }
}

impl Index {
    /// The place after the last picture or, if none has come since `previous`, before the last NAL unit.
    pub(crate) fn mark(&self, previous: Mark) -> Mark {
        let picture = self.pictures.len() as PictureId;
        let last = self.pictures.iter().next_back().filter(|_| picture > previous.picture);
        let before = last.and_then(|it| it.info.slices.last()).map(|slice| slice.nal as usize);
        let before = before.unwrap_or(self.nals.len().saturating_sub(2));
        let offset = self.nals.get(before).map_or(0, |nal| nal.offset + 1).max(previous.offset);
        Mark { nal: previous.nal.max(before as NalId + 1), picture, offset }
    }

    /// Lets go of most of what lies before a mark. The rest keeps its numbers. Of the findings, those from the row
    /// `untold` on are kept in any case.
    pub(super) fn forget(&mut self, before: Mark, untold: usize) {
        let is_old = |finding: &Finding| finding.offset < Some(before.offset);
        self.findings.forget_while(|row, finding| row < untold && is_old(finding));
        self.breaches.forget_while(|_, finding| is_old(finding));
        self.nals.forget_while(|row, _| row < before.nal as usize);
        self.pictures.forget_while(|row, _| row < before.picture as usize);
        let first_stored = self.nals.iter().map(|nal| nal.scattered as usize).find(|&row| row > 0);
        self.scattered.forget_while(|row, _| first_stored.is_none_or(|first| row + 1 < first));
        self.second_fields.forget_while(|_, (nal, _)| *nal < before.nal);
        self.showings.forget_while(|_, shown| shown.nal < before.nal);
        self.brightness.forget_while(|_, (nal, _)| *nal < before.nal);
        for order in self.outputs.values_mut().chain(self.all_outputs.values_mut()) {
            // Output order runs a little ahead of decoding order, and behind.
            order.forget_while(|_, &id| id + 64 < before.picture);
        }
        let latest = self.checkpoints.iter().next_back().cloned();
        self.checkpoints = Table::of(latest);
    }

    /// What lies after a mark, numbered from 0 like a stream of its own. It serves the checks of headers, not decoding.
    pub(crate) fn part_from(&self, start: Mark) -> Self {
        let nals = (start.nal as usize..self.nals.len()).map(|row| self.nals[row]);
        let pictures = (start.picture as usize..self.pictures.len()).map(|row| &self.pictures[row]);
        let findings = |all: &Table<Finding>| {
            let later = all.iter().filter(|finding| finding.offset >= Some(start.offset)).cloned();
            let renumber = |it: Finding| Finding {
                nal: it.nal.and_then(|id| start.nal(id)),
                picture: it.picture.and_then(|id| start.picture(id)),
                ..it
            };
            Table::of(later.map(renumber))
        };
        let order = |(&layer, order): (&u8, &Table<PictureId>)| {
            (layer, Table::of(order.iter().filter_map(|&id| start.picture(id))))
        };
        let showings =
            self.showings.iter().filter_map(|it| Some(it.renumbered(start.picture(it.picture)?, start.nal(it.nal)?)));
        let second_fields = self.second_fields.iter().filter_map(|(nal, it)| Some((start.nal(*nal)?, it.clone())));
        Self {
            nals: Table::of(nals.map(|nal| Nal { picture: nal.picture.and_then(|id| start.picture(id)), ..nal })),
            total_duration: pictures.clone().map(|picture| u64::from(picture.duration)).sum(),
            pictures: Table::of(pictures.map(|it| Picture { info: Arc::new(start.renumber(&it.info)), ..it.clone() })),
            findings: findings(&self.findings),
            breaches: findings(&self.breaches),
            outputs: self.outputs.iter().map(order).collect(),
            all_outputs: self.all_outputs.iter().map(order).collect(),
            showings: Table::of(showings),
            second_fields: Table::of(second_fields),
            numbered_from: start.picture,
            ..self.clone()
        }
    }
}
