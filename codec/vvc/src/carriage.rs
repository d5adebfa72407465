//! How VVC travels in wrappers, and what its NAL unit headers look like.

use blockscope_core::internal::carriage::{Carriage, Claim, Likeness, Record, RecordReader};

pub(crate) static CARRIAGE: Carriage = Carriage {
    codes: "vvc1 vvi1 H266 h266",
    record_box: *b"vvcC",
    record_box_head: 4,
    read_record,
    claim_of_record,
    claim_of_parameter,
    matroska_id: "V_MPEGI/ISO/VVC",
    stream_types: &[0x33],
    likeness,
    is_parameter_set: |nal| matches!(nal, [_, second, ..] if matches!(second >> 3, 14..=18)),
    ..Carriage::NONE
};

fn likeness(nal: &[u8]) -> Likeness {
    let &[layer, second, ..] = nal else { return Likeness::Impossible };
    let temporal_id_plus1 = second & 7;
    match (layer, second >> 3) {
        _ if layer > 55 || temporal_id_plus1 == 0 => Likeness::Impossible,
        (_, 15) if temporal_id_plus1 == 1 => Likeness::SequenceParameters,
        (_, 16) => Likeness::PictureParameters,
        (0, 0..=3 | 7..=10 | 12..=25) => Likeness::Usual,
        _ => Likeness::Unusual,
    }
}

fn read_record(record: &[u8]) -> Record {
    /// These come alone, so their arrays have no count.
    const OPI_AND_DCI: [u8; 2] = [12, 13];
    Record::read(record, record.first().map(|byte| usize::from(byte >> 1 & 3) + 1), |r| {
        skip_profile(r)?;
        for _ in 0..r.u8()? {
            let count = if OPI_AND_DCI.contains(&(r.u8()? & 31)) { 1 } else { r.u16()? };
            r.units(count)?;
        }
        Some(())
    })
}

/// Passes over all that a record has before its arrays.
fn skip_profile(r: &mut RecordReader) -> Option<()> {
    let ptl_present = r.u8()? & 1 == 1;
    if !ptl_present {
        return Some(());
    }
    let sublayers = r.u16()? >> 4 & 7;
    r.skip(1)?;
    let constraint_bytes = r.u8()? & 63;
    r.skip(2 + usize::from(constraint_bytes))?;
    if sublayers > 1 {
        let levels = (r.u8()? >> (9 - sublayers)).count_ones();
        r.skip(levels as usize)?;
    }
    let sub_profiles = r.u8()?;
    r.skip(4 * usize::from(sub_profiles) + 6).map(drop)
}

fn claim_of_record(record: &[u8]) -> Option<Claim> {
    let &[first, _, _, _, _, profile, level_idc, ..] = record else { return None };
    let ptl_present = first & 1 == 1;
    ptl_present.then_some(Claim { profile_idc: profile >> 1, high_tier: profile & 1 == 1, level_idc })
}

/// `vvc1.1.L51.CQA`.
fn claim_of_parameter(parts: &[&str]) -> Option<Claim> {
    let [profile, level, ..] = parts else { return None };
    Claim::with_tier(profile, level)
}
