//! The small NAL units that describe the stream rather than a picture: DCI, OPI and AUD.

use blockscope_core::Result;
use blockscope_core::syntax::{ANY, SyntaxReader};

use super::{ProfileTierLevel, read_ending};

/// Reads the decoding capability information: profiles and levels that between them cover the stream.
pub(crate) fn read_dci(r: &mut SyntaxReader) -> Result<Vec<ProfileTierLevel>> {
    r.u("dci_reserved_zero_4bits", 4)?;
    let count = r.u("dci_num_ptls_minus1", 4)? + 1;
    let entries = (0..count).map(|_| ProfileTierLevel::read(r, None, 0)).collect::<Result<_>>()?;
    read_ending(r, "dci_extension_flag", "dci_extension_data_flag")?;
    Ok(entries)
}

/// The operating point only says which layers and sub-layers are present; all that are get decoded.
pub(crate) fn read_opi(r: &mut SyntaxReader) -> Result<()> {
    let (layer_set, sublayer) = (r.flag("opi_ols_info_present_flag")?, r.flag("opi_htid_info_present_flag")?);
    if layer_set {
        r.ue("opi_ols_idx", ANY)?;
    }
    if sublayer {
        r.u("opi_htid_plus1", 3)?;
    }
    read_ending(r, "opi_extension_flag", "opi_extension_data_flag")
}

pub(crate) fn read_access_unit_delimiter(r: &mut SyntaxReader) -> Result<()> {
    r.flag("aud_irap_or_gdr_flag")?;
    let slice_types = r.u("aud_pic_type", 3)?;
    r.enumeration(slice_types, &["I slices", "P and I slices", "B, P and I slices"]);
    r.rbsp_trailing_bits()
}
