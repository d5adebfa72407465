//! Which parameter sets a NAL unit rests on, told from the IDs in its syntax.

use std::io;

use blockscope_core::index::NalId;
use blockscope_core::syntax::SyntaxItem;

use crate::{NalSyntax, Stream};

/// How many sets of one kind are read in search of an ID.
const MAX_CANDIDATES: usize = 512;

/// A kind of set: the end of its NAL unit type's name, and for an APS its `aps_params_type`.
type Kind = (&'static str, Option<i64>);

/// The kind of set that an element names, or whose own ID it is.
fn kind_named_by(element: &str) -> Option<Kind> {
    let ends = |suffix| element.ends_with(suffix);
    Some(match () {
        () if ends("pic_parameter_set_id") => ("PPS_NUT", None),
        () if ends("seq_parameter_set_id") => ("SPS_NUT", None),
        () if ends("video_parameter_set_id") => ("VPS_NUT", None),
        () if ends("lmcs_aps_id") => ("APS_NUT", Some(1)),
        () if ends("scaling_list_aps_id") => ("APS_NUT", Some(2)),
        () if element.contains("alf_") && element.contains("aps_id") && !element.contains("num_") => {
            ("APS_NUT", Some(0))
        }
        () => return None,
    })
}

/// A kind of set with an ID.
pub(crate) type Key = (Kind, i64);

fn elements(items: &[SyntaxItem]) -> impl Iterator<Item = (&'static str, i64)> {
    items.iter().filter_map(|item| match item {
        SyntaxItem::Element(element) => Some((element.name.base, element.value)),
        _ => None,
    })
}

/// That of a NAL unit with this type and syntax, if it is a parameter set.
pub(crate) fn key_of(type_name: &str, items: &[SyntaxItem]) -> Option<Key> {
    let aps_type = || elements(items).find(|&(name, _)| name == "aps_params_type").map(|(_, value)| value);
    elements(items).find_map(|(name, id)| match name {
        "aps_adaptation_parameter_set_id" => Some((("APS_NUT", aps_type()), id)),
        _ => kind_named_by(name).filter(|(kind, _)| type_name.ends_with(kind)).map(|kind| (kind, id)),
    })
}

/// The other sets that it names.
pub(crate) fn keys_named(type_name: &str, items: &[SyntaxItem]) -> Vec<Key> {
    let named = elements(items).filter_map(|(name, id)| Some((kind_named_by(name)?, id)));
    named.filter(|((kind, _), _)| !type_name.ends_with(kind)).collect()
}

impl Stream {
    /// The picture header and parameter sets that a NAL unit names, and those that they name, in stream order.
    pub fn parameter_sets_of(&self, nal: NalId) -> io::Result<Vec<NalId>> {
        let index = self.index();
        let mut pending = vec![self.nal_syntax(nal)?];
        let header = index.nals[nal as usize].header;
        let earlier = |type_name: &'static str| {
            let index = index.clone();
            let is_candidate = move |&id: &NalId| {
                let other = index.nals[id as usize].header;
                other.type_name.ends_with(type_name) && other.layer <= header.layer
            };
            (0..nal).rev().filter(is_candidate).take(MAX_CANDIDATES)
        };
        let mut found = Vec::new();
        if header.is_vcl && !pending[0].elements().any(|it| it.name.base.ends_with("pic_parameter_set_id")) {
            found.extend(earlier("PH_NUT").next());
            pending.extend(found.iter().map(|&id| self.nal_syntax(id)).collect::<io::Result<Vec<_>>>()?);
        }
        while let Some(syntax) = pending.pop() {
            for key @ (kind, _) in keys_named(index.nals[syntax.id as usize].header.type_name, &syntax.items) {
                let is_it = |set: &NalSyntax| key_of(kind.0, &set.items) == Some(key);
                let mut candidates = earlier(kind.0).map(|candidate| self.nal_syntax(candidate));
                let set = candidates.find(|it| it.as_ref().map_or(true, is_it)).transpose()?;
                if let Some(set) = set.filter(|set| !found.contains(&set.id)) {
                    found.push(set.id);
                    pending.push(set);
                }
            }
        }
        found.sort_unstable();
        Ok(found)
    }
}
