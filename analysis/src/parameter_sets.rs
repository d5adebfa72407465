//! Which parameter sets a NAL unit rests on, told from the IDs in its syntax.

use std::io;

use blockscope_core::index::NalId;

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

fn is_set(syntax: &NalSyntax, (type_name, aps_type): Kind, id: i64) -> bool {
    let value = |is_it: &dyn Fn(&str) -> bool| syntax.elements().find(|it| is_it(it.name.base)).map(|it| it.value);
    let is_own_id =
        |name: &str| name == "aps_adaptation_parameter_set_id" || kind_named_by(name) == Some((type_name, None));
    value(&is_own_id) == Some(id) && value(&|name| name == "aps_params_type") == aps_type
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
            let own_type = index.nals[syntax.id as usize].header.type_name;
            let named = syntax.elements().filter_map(|it| Some((kind_named_by(it.name.base)?, it.value)));
            for (kind, id) in named.filter(|((type_name, _), _)| !own_type.ends_with(type_name)) {
                let mut candidates = earlier(kind.0).map(|candidate| self.nal_syntax(candidate));
                let set = candidates.find(|it| it.as_ref().map_or(true, |it| is_set(it, kind, id))).transpose()?;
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
