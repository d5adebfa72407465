//! How H.264 travels in wrappers, and what its NAL unit headers look like.

use blockscope_core::internal::carriage::{Carriage, Claim, ImpliedSets, Likeness, Record};

/// Of the user data that an AVC-Intra picture begins with (SMPTE RP 2027).
const AVC_INTRA_UUID: &[u8] = b"\xf7\x49\x3e\xb3\xd4\x00\x47\x96\x86\x86\xc9\x70\x7b\x64\x37\x2a";

pub(crate) static CARRIAGE: Carriage = Carriage {
    codes: "avc1 avc2 avc3 avc4 dva1 dvav H264 h264 X264 x264 AVC1 DAVC VSSH Q264 V264 GAVC xalg avlg",
    record_box: *b"avcC",
    read_record,
    claim_of_record,
    claim_of_parameter,
    matroska_id: "V_MPEG4/ISO/AVC",
    // The second is that of HLS's SAMPLE-AES.
    stream_types: &[0x1b, 0xdb],
    object_type: Some(0x21),
    flv_id: Some(7),
    likeness,
    is_parameter_set: |nal| matches!(nal, [first, ..] if matches!(first & 31, 7 | 8)),
    implied_sets: Some(ImpliedSets {
        name: "AVC-Intra",
        // Those of the classes 50, 100 and 200 in each format, of Avid and of XAVC.
        codes: "ai5p ai5q ai52 ai53 ai55 ai56 ai1p ai1q ai12 ai13 ai15 ai16 ai2p ai2q ai22 ai23 ai25 ai26 AVin aivx",
        is_shown_by: |nal| nal.windows(AVC_INTRA_UUID.len()).take(9).any(|bytes| bytes == AVC_INTRA_UUID),
    }),
    ..Carriage::NONE
};

fn likeness(nal: &[u8]) -> Likeness {
    const PROFILES: [u8; 8] = [44, 66, 77, 88, 100, 110, 122, 244];
    let (first, second) = match *nal {
        [first, second, ..] => (first, second),
        // The end of a sequence or stream, and a delimiter or filler that lacks its payload.
        [9..=12] => return Likeness::Usual,
        _ => return Likeness::Impossible,
    };
    let is_reference = first >> 5 != 0;
    match first & 31 {
        kind if kind == 0 || first > 127 => Likeness::Impossible,
        7 if is_reference && PROFILES.contains(&second) => Likeness::SequenceParameters,
        8 if is_reference => Likeness::PictureParameters,
        1 | 5 | 6 | 9 => Likeness::Usual,
        10..=12 if matches!((first, second), (10 | 11, 0) | (12, 0xff)) => Likeness::Usual,
        _ => Likeness::Unusual,
    }
}

fn read_record(record: &[u8]) -> Record {
    Record::read(record, record.get(4).map(|byte| usize::from(byte & 3) + 1), |r| {
        r.skip(5)?;
        let sequence_sets = r.u8()? & 31;
        r.units(sequence_sets.into())?;
        let picture_sets = r.u8()?;
        r.units(picture_sets.into())
    })
}

fn claim_of_record(record: &[u8]) -> Option<Claim> {
    let &[1, profile_idc, _, level_idc, ..] = record else { return None };
    Some(Claim { profile_idc, high_tier: false, level_idc })
}

/// `avc1.64001f`, or Apple's older `avc1.100.31`.
fn claim_of_parameter(parts: &[&str]) -> Option<Claim> {
    let [_, profile_idc, _, level_idc] = match parts {
        [bytes] if bytes.len() == 6 => u32::from_str_radix(bytes, 16).ok()?.to_be_bytes(),
        [profile, level] => [0, profile.parse().ok()?, 0, level.parse().ok()?],
        _ => return None,
    };
    Some(Claim { profile_idc, high_tier: false, level_idc })
}
