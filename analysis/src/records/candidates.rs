//! Candidate lists as JSON, for the real block and for a what-if's.

use blockscope_core::trace::{Candidate, CandidateList, CandidateSource, Fate, ListKind, Probe, ProbeRole};
use serde_json::{Value, json};

use super::json::{joined, variant};

/// `roles` are those of all lists of the block.
pub(crate) fn candidate_list(list: &CandidateList, roles: &[ProbeRole]) -> Value {
    let roles = roles.iter().filter(|role| role.list == list.kind);
    let reference_list = match list.kind {
        ListKind::Amvp(list) | ListKind::AffineAmvp(list) => Some(list),
        _ => None,
    };
    let retold = json!({
        "kind": variant(list.kind),
        "list": reference_list,
        "probes": list.probes.iter().map(|position| probe(position, roles.clone())).collect::<Vec<_>>(),
        "candidates": list.candidates.iter().map(candidate).collect::<Vec<_>>(),
    });
    joined(list, retold)
}

fn probe<'a>(probe: &Probe, roles: impl Iterator<Item = &'a ProbeRole>) -> Value {
    let roles = roles.filter(|role| role.neighbour == probe.neighbour).map(|role| {
        joined(
            joined(json!({ "role": role.role }), fate(role.fate)),
            json!({ "candidates": role.entries().collect::<Vec<_>>() }),
        )
    });
    joined(joined(probe, fate(probe.fate)), json!({ "roles": roles.collect::<Vec<_>>() }))
}

fn fate(fate: Fate) -> Value {
    let carried = match fate {
        Fate::Listed(index) => json!({ "candidate": index }),
        Fate::DuplicateOf(other) => json!({ "duplicate_of": other }),
        _ => Value::Null,
    };
    joined(json!({ "fate": variant(fate) }), carried)
}

fn candidate(candidate: &Candidate) -> Value {
    let carried = match candidate.source {
        CandidateSource::Spatial(at) | CandidateSource::Temporal(at) | CandidateSource::Inherited(at) => {
            json!({ "neighbour": at })
        }
        CandidateSource::History(age) => json!({ "age": age }),
        CandidateSource::Combined(l0, l1) => json!({ "combines": [l0, l1] }),
        CandidateSource::Constructed(mask) => {
            json!({ "corners": (0..4).filter(|i| mask >> i & 1 == 1).collect::<Vec<_>>() })
        }
        _ => Value::Null,
    };
    let [l0, l1] = &candidate.control_points;
    let more = json!({ "scaling": candidate.scaling, "control_points": { "l0": l0, "l1": l1 } });
    joined(joined(joined(json!({ "source": candidate.source.key() }), carried), candidate.motion), more)
}
