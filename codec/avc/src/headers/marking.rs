//! The commands that reorder reference lists and mark references (7.3.3.1, 7.3.3.3).

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

/// More than it takes to change every field in the buffer twice.
const MAX_OPERATIONS: usize = 72;
const PICTURE_NUMBERS: std::ops::RangeInclusive<u32> = 0..=(1 << 17) - 1;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Modification {
    /// The difference to the picture number before.
    ShortTerm(i32),
    LongTerm(i32),
}

/// A memory management control operation. Short-term pictures go by their distance from CurrPicNum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    DropShortTerm { distance: i32 },
    DropLongTerm { number: i32 },
    MakeLongTerm { distance: i32, index: i32 },
    LimitLongTerm { count: i32 },
    Reset,
    KeepCurrent { index: i32 },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Marking {
    #[default]
    NoReference,
    Idr {
        long_term: bool,
    },
    SlidingWindow,
    Adaptive(Vec<Operation>),
}

impl Modification {
    pub(super) fn read_all(r: &mut SyntaxReader, flag: &'static str, references: u32) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        if !r.flag(flag)? {
            return Ok(all);
        }
        loop {
            let idc = r.ue("modification_of_pic_nums_idc", 0..=3)?;
            r.enumeration(idc, &["subtract", "add", "long-term", "end"]);
            all.push(match idc {
                3 => return Ok(all),
                _ if all.len() == references as usize => {
                    return Err(Error::invalid("a reference list has more modifications than entries"));
                }
                2 => Self::LongTerm(r.ue("long_term_pic_num", 0..=31)? as i32),
                _ => {
                    let distance = r.ue("abs_diff_pic_num_minus1", PICTURE_NUMBERS)? as i32 + 1;
                    Self::ShortTerm(if idc == 0 { -distance } else { distance })
                }
            });
        }
    }
}

impl Marking {
    pub(super) fn read(r: &mut SyntaxReader, is_idr: bool) -> Result<Self> {
        if is_idr {
            r.flag("no_output_of_prior_pics_flag")?;
            return Ok(Self::Idr { long_term: r.flag("long_term_reference_flag")? });
        }
        if !r.flag("adaptive_ref_pic_marking_mode_flag")? {
            return Ok(Self::SlidingWindow);
        }
        let mut operations = Vec::new();
        while let Some(operation) = Operation::read(r)? {
            if operations.len() == MAX_OPERATIONS {
                return Err(Error::invalid(format!("there are more than {MAX_OPERATIONS} marking operations")));
            }
            operations.push(operation);
        }
        Ok(Self::Adaptive(operations))
    }

    pub(crate) fn resets(&self) -> bool {
        matches!(self, Self::Adaptive(operations) if operations.contains(&Operation::Reset))
    }
}

impl Operation {
    fn read(r: &mut SyntaxReader) -> Result<Option<Self>> {
        let code = r.ue("memory_management_control_operation", 0..=6)?;
        let meanings = [
            "end",
            "drop a short-term reference",
            "drop a long-term reference",
            "make a short-term reference long-term",
            "limit the long-term indices",
            "drop all references",
            "make this picture long-term",
        ];
        r.enumeration(code, &meanings);
        let distance =
            |r: &mut SyntaxReader| r.ue("difference_of_pic_nums_minus1", PICTURE_NUMBERS).map(|d| d as i32 + 1);
        let index = |r: &mut SyntaxReader| r.ue("long_term_frame_idx", 0..=15).map(|index| index as i32);
        Ok(Some(match code {
            0 => return Ok(None),
            1 => Self::DropShortTerm { distance: distance(r)? },
            2 => Self::DropLongTerm { number: r.ue("long_term_pic_num", 0..=31)? as i32 },
            3 => Self::MakeLongTerm { distance: distance(r)?, index: index(r)? },
            4 => Self::LimitLongTerm { count: r.ue("max_long_term_frame_idx_plus1", 0..=16)? as i32 },
            5 => Self::Reset,
            _ => Self::KeepCurrent { index: index(r)? },
        }))
    }
}
