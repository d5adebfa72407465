//! Whether a decoder for one of several profiles suffices for a whole file.

use std::collections::HashSet;
use std::fmt;

use blockscope_core::internal::limits::{Compatibility, Profile};
use blockscope_core::syntax::SyntaxItem;
use serde::Serialize;

use super::sequences::Requirements;
use crate::index::push_guarded;
use crate::{Index, Stream};

/// The profiles that a decoder must support for a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NeededProfiles {
    /// Each decodes the whole file. Those for more chroma or more than 10 bits are named only if needed.
    AnyOf(Vec<String>),
    /// No one profile does.
    AllOf(Vec<String>),
}

impl NeededProfiles {
    /// From the profiles that its sequences name and say they conform to.
    pub fn of(stream: &Stream, requirements: &Requirements) -> Self {
        let limits = stream.standard().limits;
        let needed = requirements.needed.iter().map(|capability| capability.profile.clone());
        let least = match &requirements.needed[..] {
            [only] => limits.profile(&only.profile),
            _ => None,
        };
        let flagged =
            limits.compatibility.as_ref().map(|it| flagged_by_all(stream, &stream.index(), it)).unwrap_or_default();
        let suffices = |profile: &&Profile| {
            flagged.contains(&profile.name) || least.is_some_and(|least| profile.is_near_above(least))
        };
        match limits.profiles.iter().filter(suffices).map(|profile| profile.name.to_owned()).collect::<Vec<_>>() {
            any if !any.is_empty() => Self::AnyOf(any),
            _ if requirements.needed.len() > 1 => Self::AllOf(needed.collect()),
            _ => Self::AnyOf(needed.collect()),
        }
    }
}

/// The profiles that every SPS of the base layer says it conforms to.
fn flagged_by_all(stream: &Stream, index: &Index, compatibility: &Compatibility) -> Vec<&'static str> {
    let Some((_, fresh)) = index.checkpoints.get(0) else { return Vec::new() };
    let mut flagged = compatibility.flags.to_vec();
    let mut seen = HashSet::new();
    for nal in
        index.nals.iter().filter(|nal| (nal.header.nal_unit_type, nal.header.layer) == (compatibility.unit_type, 0))
    {
        let bytes = stream.read_nal(nal).map(|nal| nal.bytes).unwrap_or_default();
        // The flags lie in the first bytes.
        if !flagged.is_empty() && seen.insert(bytes[..bytes.len().min(10)].to_vec()) {
            let mut items = Vec::new();
            push_guarded(&mut *fresh.fork(), (0, &bytes), &mut Vec::new(), Some(&mut items));
            flagged.retain(|&(name, _)| {
                items.iter().any(|item| matches!(item, SyntaxItem::Element(flag) if flag.value == 1 && flag.name.to_string() == name))
            });
        }
    }
    flagged.into_iter().filter(|_| !seen.is_empty()).map(|(_, profile)| profile).collect()
}

impl fmt::Display for NeededProfiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AnyOf(names) if names.len() < 2 => write!(f, "{}", names.concat()),
            Self::AnyOf(names) => write!(f, "any of {}", names.join(", ")),
            Self::AllOf(names) => write!(f, "all of {}", names.join(", ")),
        }
    }
}
