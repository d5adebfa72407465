//! Blockscope's own errors. Each is told once, and then stands among the findings.

use blockscope_core::{Fault, FaultKind};

use super::{Document, Side};
use crate::window::terms::Notice;

impl Document {
    pub(crate) fn report_bug(&mut self, bug: Fault) {
        let finding = self.index().locate(bug);
        if self.survey.add_bug(&finding) {
            self.notice = Some(Notice::Error(finding.to_string()));
        }
    }

    /// The survey's own decode can miss a bug that lies in a deeper trace, a sweep or the other file.
    pub(super) fn collect_bugs(&mut self) {
        let (own, other) = (self.decoded.as_ref(), self.other_decoded());
        let (own_details, other_details) = match self.side() {
            Side::Own => (self.detailed.as_ref(), None),
            Side::Other => (None, self.detailed.as_ref()),
        };
        // The findings' picture numbers are this file's.
        let decodes = [(own, true), (own_details, true), (other, false), (other_details, false)];
        let faults = decodes.into_iter().filter_map(|(decoded, is_own)| Some((decoded?, is_own))).flat_map(
            |(decoded, is_own)| decoded.picture.faults.iter().map(move |fault| (fault, is_own.then(|| decoded.id()))),
        );
        let sweeps = [
            self.survey.reports.as_ref().and_then(|reports| reports.bug()),
            self.survey.hashes.as_ref().and_then(|hashes| hashes.bug()),
            self.search.counts.as_ref().and_then(|counts| counts.bug()),
            self.compare.as_ref().and_then(|compare| compare.differences.bug()),
            self.encodes.as_ref().and_then(|encodes| encodes.stats.bug()),
            self.encodes
                .iter()
                .flat_map(|encodes| encodes.measures.iter().flatten())
                .find_map(|it| it.differences.bug()),
        ];
        let all = faults.chain(sweeps.into_iter().flatten().map(|bug| (bug, None)));
        let bugs = all.filter(|(fault, _)| fault.kind == FaultKind::Internal);
        let bugs: Vec<_> = bugs.map(|(bug, picture)| Fault { picture, ..bug.clone() }).collect();
        bugs.into_iter().for_each(|bug| self.report_bug(bug));
    }
}
