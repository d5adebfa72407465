//! The order of NAL units in an access unit (7.4.2.4 of both standards).

use blockscope_core::index::NalId;
use blockscope_core::{Fault, FaultKind};

use crate::{Index, Nal};

/// Both standards give these types the same names.
const PREFIXES: [&str; 5] = ["AUD_NUT", "SEI_NUT", "PREFIX_SEI_NUT", "PREFIX_APS_NUT", "PH_NUT"];
const PARAMETER_SETS: [&str; 5] = ["VPS_NUT", "SPS_NUT", "PPS_NUT", "DCI_NUT", "OPI_NUT"];
const SUFFIXES: [&str; 3] = ["SUFFIX_SEI_NUT", "SUFFIX_APS_NUT", "FD_NUT"];

/// Each kind of fault is reported once. A wrapper may keep parameter sets and SEI apart, so only those count that
/// come in the file's own order.
pub(super) fn check(index: &Index, has_records: bool) -> Vec<Fault> {
    let base = index.layers().first().copied().unwrap_or(0);
    let mut faults: Vec<Fault> = Vec::new();
    let mut report = |nal: NalId, message: String| {
        if faults.iter().all(|known| known.message != message) {
            faults.push(Fault::new(FaultKind::Syntax, message).in_nal(nal));
        }
    };
    // Since the last slice: the first unit that belongs before a slice, and the first suffix after that.
    let mut prefix: Option<&Nal> = None;
    let mut suffix: Option<(NalId, &Nal)> = None;
    let mut picture = None;
    for (id, nal) in (0..).zip(index.nals.iter()).filter(|(_, nal)| nal.header.is_vcl || nal.header.layer <= base) {
        let name = nal.header.type_name;
        if nal.header.is_vcl {
            let begins = nal.picture.is_some()
                && nal.header.layer == base
                && std::mem::replace(&mut picture, nal.picture) != nal.picture;
            if let Some((id, suffix)) = suffix.filter(|_| begins) {
                report(id, format!("{} comes before the first slice of its access unit", suffix.header.type_name));
            }
            (prefix, suffix) = (None, None);
        } else if SUFFIXES.contains(&name) {
            suffix = suffix.or(prefix.map(|_| (id, nal)));
        } else if PREFIXES.contains(&name) || PARAMETER_SETS.contains(&name) {
            if let Some(first) = prefix.filter(|_| name == "AUD_NUT") {
                report(id, format!("the access unit delimiter comes after {}, not first", first.header.type_name));
            }
            let may_be_in_record = has_records && !matches!(name, "AUD_NUT" | "PH_NUT");
            prefix = prefix.or((!may_be_in_record).then_some(nal));
        }
    }
    faults
}
