//! How HEVC travels in wrappers, and what its NAL unit headers look like.

use blockscope_core::internal::carriage::{Carriage, Claim, LayerCarriage, Likeness, Record};

/// Its base layer is in another track, in another codec, or nowhere.
const WITHOUT_BASE: &str = "layered HEVC whose base layer is outside the stream";

pub(crate) static CARRIAGE: Carriage = Carriage {
    codes: "hvc1 hev1 hvc2 hev2 dvh1 dvhe HEVC hevc H265 h265 X265 x265",
    record_box: *b"hvcC",
    read_record: |record| read_record(record, 22),
    claim_of_record,
    claim_of_parameter,
    matroska_id: "V_MPEGH/ISO/HEVC",
    stream_types: &[0x24],
    object_type: Some(0x23),
    flv_id: Some(12),
    likeness,
    is_parameter_set: |nal| matches!(nal, [first, ..] if matches!(first >> 1, 32..=34)),
    layers: Some(LayerCarriage {
        record_box: *b"lhvC",
        read_record: |record| read_record(record, 5),
        alone: WITHOUT_BASE,
        codes: "lhv1 lhe1",
        stream_types: &[0x28, 0x29, 0x2a, 0x2b],
    }),
    ..Carriage::NONE
};

fn likeness(nal: &[u8]) -> Likeness {
    /// `vps_base_layer_internal_flag` and `vps_base_layer_available_flag`.
    const HAS_BASE: u8 = 0x0c;
    let &[first, second, ..] = nal else { return Likeness::Impossible };
    let is_of_base_layer = first & 1 == 0 && second >> 3 == 0;
    let temporal_id_plus1 = second & 7;
    match first >> 1 {
        _ if first > 127 || temporal_id_plus1 == 0 => Likeness::Impossible,
        _ if !is_of_base_layer => Likeness::Unusual,
        32 if matches!(*nal, [_, 1, flags, _, 0xff, 0xff, ..] if flags & HAS_BASE != HAS_BASE) => {
            Likeness::Undecodable(WITHOUT_BASE)
        }
        33 => Likeness::SequenceParameters,
        34 => Likeness::PictureParameters,
        0..=9 | 16..=21 | 32 | 35..=40 | 62 | 63 => Likeness::Usual,
        _ => Likeness::Unusual,
    }
}

/// The last of the `head` bytes before the arrays gives the size of lengths.
fn read_record(record: &[u8], head: usize) -> Record {
    Record::read(record, record.get(head - 1).map(|byte| usize::from(byte & 3) + 1), |r| {
        r.skip(head)?;
        for _ in 0..r.u8()? {
            r.skip(1)?;
            let count = r.u16()?;
            r.units(count)?;
        }
        Some(())
    })
}

fn claim_of_record(record: &[u8]) -> Option<Claim> {
    // Two bits of profile space, the tier, and the profile. Ten bytes of flags lie before the level.
    let (&[1, profile, ..], &level_idc) = (record, record.get(12)?) else { return None };
    Some(Claim { profile_idc: profile & 31, high_tier: profile & 32 != 0, level_idc })
}

/// `hvc1.1.6.L93.B0`, where a letter before the profile names a profile space.
fn claim_of_parameter(parts: &[&str]) -> Option<Claim> {
    let [profile, _, level, ..] = parts else { return None };
    Claim::with_tier(profile.trim_start_matches(['A', 'B', 'C']), level)
}
