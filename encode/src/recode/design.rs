//! Puts a design into the parameter sets: its label, its scaling lists, and no profile.

use std::sync::Arc;

use blockscope_core::index::Codec as Standard;
use blockscope_core::internal::codes::Code;
use blockscope_core::internal::design::{
    LABEL, beyond_standard, label_codes, list_codes, read_label, read_lists, restated,
};
use blockscope_core::trace::ScalingList;
use blockscope_core::what_if::WhatIf;

use super::{Header, Settings};

pub(crate) const LISTS: &str = "scaling_list_data";

/// What the headers are to become, and what that depends on in the SPS before them.
pub(crate) struct Edits {
    pub(crate) settings: Settings,
    /// In place of the stream's own.
    pub(crate) lists: Option<Arc<[ScalingList]>>,
    standard: Standard,
    has_sps: bool,
    /// What goes beyond the standard, in the old stream and in the new one.
    old: WhatIf,
    pub(crate) new: WhatIf,
}

impl Edits {
    pub(super) fn new(settings: Settings, lists: Option<Arc<[ScalingList]>>, standard: Standard) -> Self {
        Self {
            settings,
            lists,
            standard,
            has_sps: false,
            old: WhatIf::default(),
            new: beyond_standard(&settings.design, standard),
        }
    }

    /// An old design stays, in the mechanisms that the settings leave alone.
    pub(super) fn follow(&mut self, header: &Header) {
        if header.is_sps() {
            self.has_sps = true;
            self.old = header.read(LABEL, read_label).and_then(Result::ok).unwrap_or_default();
            let mut design = self.old;
            self.settings.design.mechanisms().for_each(|it| design.copy_rules(it, &self.settings.design));
            self.new = beyond_standard(&design, self.standard);
        }
    }

    /// Whether a parameter set's own lists have to be written again.
    pub(crate) fn changes_coding(&self) -> bool {
        self.old.scaling.is_some() || self.new.scaling.is_some()
    }

    /// `lists` are those that a parameter set sends, of any origin.
    pub(crate) fn codes_of(&self, lists: &[ScalingList]) -> Vec<Code> {
        list_codes(&self.new, self.standard, &restated(self.standard, lists))
    }

    /// The lists of a parameter set in the new coding, if it has any. `defaults` are those that it sends.
    pub(crate) fn own_lists(
        &self,
        header: &Header,
        defaults: &[ScalingList],
    ) -> Result<Option<Vec<Code>>, &'static str> {
        let Some(lists) = header.read(LISTS, |r| read_lists(r, &self.old, self.standard, defaults)) else {
            return Ok(None);
        };
        if !self.has_sps {
            return Err("it sends scaling lists before its first SPS, which would have to name their coding");
        }
        let lists = lists.map_err(|_| "its scaling lists are invalid, and cannot be coded in another way")?;
        // Copies and predictions stay the stream's, so that the bits are those of a study.
        Ok(Some(if self.old.scaling.is_none() {
            list_codes(&self.new, self.standard, &lists)
        } else {
            self.codes_of(&lists)
        }))
    }

    /// Takes out the old label and every claim to a profile, and puts the new label, with `more`, at the end of an SPS.
    pub(crate) fn label(&self, header: &mut Header, extension: Extension, more: &[Code]) -> Result<(), &'static str> {
        let Extension { flag, flags, reserved: (reserved, bits) } = extension;
        let had_label = header.replace_structure(LABEL, &[]);
        if self.new.is_off() {
            if had_label {
                header.replace(reserved, &[Code::Fixed(0, bits)]);
            }
            return Ok(());
        }
        header.zero(|name| name.ends_with("_profile_idc") || PROFILE_FLAGS.iter().any(|flag| name.contains(flag)));
        if !header.is_sps() {
            return Ok(());
        }
        header.value("rbsp_stop_one_bit").ok_or("its SPS is flawed, and has no place for the design")?;
        let label = label_codes(&self.new).ok_or("this design cannot be stored in a stream")?;
        if header.value(flag) == Some(0) {
            header.replace(flag, &[Code::Flag(true), Code::Fixed(0, flags), Code::Fixed(1, bits)]);
        }
        header.replace(reserved, &[Code::Fixed(1, bits)]);
        header.replace("sps_extension_data_flag", &[]);
        header.insert_before("rbsp_stop_one_bit", &[&label, more].concat());
        Ok(())
    }
}

/// How an SPS announces its extensions.
pub(crate) struct Extension {
    /// Says that there is any.
    pub(crate) flag: &'static str,
    /// The number of flags that follow, for those of the standard.
    pub(crate) flags: u32,
    /// The name and length of the bits that are left for later editions.
    pub(crate) reserved: (&'static str, u32),
}

/// Parts of the names of HEVC's flags that claim a profile, or tell one from another.
const PROFILE_FLAGS: [&str; 8] = [
    "profile_compatibility_flag",
    "general_max_",
    "sub_layer_max_",
    "general_intra_constraint",
    "sub_layer_intra_constraint",
    "one_picture_only_constraint",
    "lower_bit_rate_constraint",
    "_inbld_flag",
];
