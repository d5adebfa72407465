//! Passes on what reading noticed, without repeating itself for every copy of a parameter set.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::index::{IndexEvent, NalId};
use crate::syntax::Remark;
use crate::{Error, Fault};

/// Past so many different complaints, each is passed on whenever it comes.
const REMEMBERED: usize = 256;

#[derive(Clone, Debug, Default)]
pub struct Remarks {
    told: Arc<BTreeSet<String>>,
}

impl Remarks {
    /// `structure` names what was being read, if the messages do not say it themselves.
    pub fn pass_on(
        &mut self,
        remarks: impl IntoIterator<Item = Remark>,
        structure: Option<&str>,
        nal: NalId,
        events: &mut Vec<IndexEvent>,
    ) {
        for remark in remarks {
            let mut fault = |error: Error| {
                let fault = Fault::from(structure.map_or_else(|| error.clone(), |name| error.clone().within(name)));
                self.is_new(&fault.message).then(|| fault.in_nal(nal))
            };
            events.extend(match remark {
                Remark::Flaw(error) => fault(error).map(IndexEvent::Fault),
                Remark::Breach(error) => fault(error).map(IndexEvent::Breach),
                Remark::Fact(fact) => Some(IndexEvent::Fact(fact)),
            });
        }
    }

    /// Breaches that show in the picture whose slice is in this NAL unit.
    pub fn breaches(&mut self, errors: impl IntoIterator<Item = Error>, nal: NalId, events: &mut Vec<IndexEvent>) {
        self.pass_on(errors.into_iter().map(Remark::Breach), None, nal, events);
    }

    fn is_new(&mut self, message: &str) -> bool {
        let is_new = !self.told.contains(message);
        if is_new && self.told.len() < REMEMBERED {
            Arc::make_mut(&mut self.told).insert(message.to_owned());
        }
        is_new
    }
}
