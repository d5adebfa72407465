//! The SEI messages that only VVC has, or that it sends in its own way (Annex D and ITU-T H.274).

mod buffering;
mod timing;

use blockscope_core::Result;
use blockscope_core::facts::{Fact, Fields, Orientation};
use blockscope_core::hash::PlaneHash;
use blockscope_core::hrd::PictureTiming;
use blockscope_core::internal::Vocabulary;
use blockscope_core::sei::payload_type;
use blockscope_core::syntax::{ANY, SyntaxReader};

use self::buffering::TimingSyntax;

const DISPLAY_ORIENTATION: u32 = 47;
const PARAMETER_SETS_INCLUSION: u32 = 129;
const FRAME_FIELD_INFO: u32 = 168;
const SAMPLE_ASPECT_RATIO_INFO: u32 = 204;

/// What the messages of one NAL unit say about their picture.
#[derive(Default)]
pub(crate) struct PictureMessages {
    pub(crate) timing: PictureTiming,
    pub(crate) hashes: Vec<PlaneHash>,
}

/// Needs no parameter set: timing messages follow the last buffering period alone.
#[derive(Clone, Default)]
pub(crate) struct SeiReader {
    timing: Option<TimingSyntax>,
    /// For the messages inside scalable nesting, which are about other layers or about subpictures.
    nested_timing: Option<TimingSyntax>,
}

impl SeiReader {
    pub(crate) fn read(&mut self, r: &mut SyntaxReader, temporal_id: u8, found: &mut PictureMessages) -> Result<()> {
        Vocabulary::H274.read_messages(r, |r, payload_type| {
            if payload_type != payload_type::SCALABLE_NESTING {
                return read_own(r, payload_type, temporal_id, &mut self.timing, found);
            }
            let timing = &mut self.nested_timing;
            let ignored = &mut PictureMessages::default();
            for _ in 0..read_nesting_scope(r)? {
                Vocabulary::H274.read_message(r, |r, nested| read_own(r, nested, temporal_id, timing, ignored))?;
            }
            Ok(true)
        })
    }
}

fn read_own(
    r: &mut SyntaxReader,
    payload_type: u32,
    temporal_id: u8,
    syntax: &mut Option<TimingSyntax>,
    found: &mut PictureMessages,
) -> Result<bool> {
    match (payload_type, *syntax) {
        (payload_type::BUFFERING_PERIOD, _) => {
            let (new_syntax, period) = buffering::read_buffering_period(r)?;
            (*syntax, found.timing.buffering_period) = (Some(new_syntax), Some(period.into()));
        }
        (payload_type::PIC_TIMING, Some(syntax)) => {
            let name = ("pt_cpb_removal_delay_minus1", syntax.highest_sublayer);
            found.timing.removal_delay_minus1 = Some(r.u(name, syntax.removal_delay_bits)?);
            timing::read_other_delays(r, &syntax, temporal_id.into())?;
        }
        (payload_type::DECODING_UNIT_INFO, Some(syntax)) => timing::read_decoding_unit(r, &syntax, temporal_id.into())?,
        (payload_type::DECODED_PICTURE_HASH, _) => match read_hashes(r)? {
            Some(hashes) => found.hashes = hashes,
            None => return Ok(false),
        },
        (PARAMETER_SETS_INCLUSION, _) => drop(r.flag("psii_self_contained_clvs_flag")?),
        (DISPLAY_ORIENTATION, _) => read_orientation(r)?,
        (FRAME_FIELD_INFO, _) => read_frame_field_info(r)?,
        (SAMPLE_ASPECT_RATIO_INFO, _) => read_sample_aspect_ratio(r)?,
        _ => return Ok(false),
    }
    Ok(true)
}

/// `None`, with nothing read, for a reserved method.
fn read_hashes(r: &mut SyntaxReader) -> Result<Option<Vec<PlaneHash>>> {
    const METHODS: [&str; 3] = ["MD5", "CRC", "checksum"];
    if r.peek(8) as usize >= METHODS.len() {
        return Ok(None);
    }
    let method = r.u("dph_sei_hash_type", 8)?;
    r.enumeration(method, &METHODS);
    let components = if r.flag("dph_sei_single_component_flag")? { 1 } else { 3 };
    r.u("dph_sei_reserved_zero_7bits", 7)?;
    let names = ["dph_sei_picture_md5", "dph_sei_picture_crc", "dph_sei_picture_checksum"];
    (0..components).map(|c| PlaneHash::read(r, method, c, names).map(Some)).collect()
}

/// Reads what the nested messages apply to, and gives their number.
fn read_nesting_scope(r: &mut SyntaxReader) -> Result<u32> {
    let (layer_sets, subpictures) = (r.flag("sn_ols_flag")?, r.flag("sn_subpic_flag")?);
    if layer_sets {
        for i in 0..=r.ue("sn_num_olss_minus1", 0..=256)? as usize {
            r.ue(("sn_ols_idx_delta_minus1", i), ANY)?;
        }
    } else if !r.flag("sn_all_layers_flag")? {
        for i in 1..=r.ue("sn_num_layers_minus1", 0..=63)? as usize {
            r.u(("sn_layer_id", i), 6)?;
        }
    }
    if subpictures {
        let count = r.ue("sn_num_subpics_minus1", ANY)? as usize + 1;
        let bits = r.ue("sn_subpic_id_len_minus1", 0..=15)? + 1;
        r.run("sn_subpic_id", bits, count)?;
    }
    let count = r.ue("sn_num_seis_minus1", 0..=63)? + 1;
    r.align_with_zeros("sn_zero_bit")?;
    Ok(count)
}

fn read_frame_field_info(r: &mut SyntaxReader) -> Result<()> {
    if r.flag("ffi_field_pic_flag")? {
        let fields = if r.flag("ffi_bottom_field_flag")? { Fields::Bottom } else { Fields::Top };
        r.fact(Fact::Fields(fields));
        if r.flag("ffi_pairing_indicated_flag")? {
            r.flag("ffi_paired_with_next_field_flag")?;
        }
    } else {
        let as_fields = r.flag("ffi_display_fields_from_frame_flag")?;
        if as_fields {
            let fields = if r.flag("ffi_top_field_first_flag")? { Fields::TopFirst } else { Fields::BottomFirst };
            r.fact(Fact::Fields(fields));
        }
        let periods = r.u("ffi_display_elemental_periods_minus1", 8)? as u16 + 1;
        // A frame has two fields, whatever an encoder that leaves the count at 0 says.
        r.fact(if as_fields && periods > 1 { Fact::ShownAsFields(periods) } else { Fact::ShownRepeatedly(periods) });
    }
    let scan = r.u("ffi_source_scan_type", 2)?;
    r.enumeration(scan, &["interlaced", "progressive", "unknown"]);
    r.flag("ffi_duplicate_flag").map(drop)
}

fn read_sample_aspect_ratio(r: &mut SyntaxReader) -> Result<()> {
    let mut ratio = None;
    if !r.flag("sari_cancel_flag")? {
        r.flag("sari_persistence_flag")?;
        ratio =
            blockscope_core::vui::read_aspect_ratio(r, ["sari_aspect_ratio_idc", "sari_sar_width", "sari_sar_height"])?;
    }
    r.fact(Fact::SampleAspectRatio(ratio));
    Ok(())
}

fn read_orientation(r: &mut SyntaxReader) -> Result<()> {
    let mut orientation = Orientation::default();
    if !r.flag("display_orientation_cancel_flag")? {
        r.flag("display_orientation_persistence_flag")?;
        // By `display_orientation_transform_type`.
        orientation =
            Orientation::from_exif([1, 2, 3, 4, 7, 8, 5, 6][r.u("display_orientation_transform_type", 3)? as usize]);
        r.meaning(orientation);
        r.u("display_orientation_reserved_zero_3bits", 3)?;
    }
    r.fact(Fact::Orientation(orientation));
    Ok(())
}
