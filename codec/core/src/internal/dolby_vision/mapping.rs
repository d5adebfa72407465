//! How the base layer's samples are reshaped, and an enhancement layer's residual is added.

use super::{Reading, stop};
use crate::Result;
use crate::syntax::{ANY, Name, SyntaxReader};

/// The products of the three components that each order of multivariate multiple regression weighs.
const MMR_TERMS: usize = 7;

/// What the header says about the elements here.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    /// `None` where coefficients are floating-point numbers.
    pub(super) fraction_bits: Option<u32>,
    pub(super) base_depth: u32,
    pub(super) enhancement_depth: u32,
    pub(super) has_residual: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Signed,
    Unsigned,
}

impl Coding {
    /// Reads a coefficient's whole part, if it has one, and the rest, whose meaning is the number.
    fn read(self, reader: &mut SyntaxReader, [whole, rest]: [Name; 2], sign: Sign) -> Result<()> {
        let number = match self.fraction_bits {
            Some(bits) => {
                let whole = match sign {
                    Sign::Signed => f64::from(reader.se(whole, -i32::MAX..=i32::MAX)?),
                    Sign::Unsigned => f64::from(reader.ue(whole, ANY)?),
                };
                whole + f64::from(reader.u(rest, bits)?) / f64::from(bits).exp2()
            }
            None => f32::from_bits(reader.u(rest, 32)?).into(),
        };
        reader.meaning(format_args!("{number:.6}"));
        Ok(())
    }
}

pub(super) fn read(reader: &mut SyntaxReader, coding: Coding) -> Result<Reading> {
    reader.ue("vdr_rpu_id", ANY)?;
    reader.ue("mapping_color_space", ANY)?;
    reader.ue("mapping_chroma_format_idc", ANY)?;
    let mut pieces = [0; 3];
    for (c, pieces) in pieces.iter_mut().enumerate() {
        *pieces = reader.ue(("num_pivots_minus2", c), 0..=15)? as usize + 1;
        read_pivots(reader, (0..=*pieces).map(|i| ("pred_pivot_value", c, i).into()), coding)?;
    }
    if coding.has_residual {
        if reader.u("nlq_method_idc", 3)? != 0 {
            return stop(reader, "another quantiser");
        }
        reader.meaning("linear with a dead zone");
        read_pivots(reader, (0..2).map(|i| ("nlq_pred_pivot_value", i).into()), coding)?;
    }
    reader.ue("num_x_partitions_minus1", ANY)?;
    reader.ue("num_y_partitions_minus1", ANY)?;
    for (c, i) in (0..3).flat_map(|c| (0..pieces[c]).map(move |i| (c, i))) {
        if reader.structure(("rpu_data_mapping_param", c, i), |reader| read_piece(reader, coding))? == Reading::Stopped
        {
            return Ok(Reading::Stopped);
        }
    }
    if coding.has_residual {
        reader.structure("rpu_data_nlq", |reader| (0..3).try_for_each(|c| read_quantiser(reader, coding, c)))?;
    }
    Ok(Reading::Whole)
}

/// Each is sent as its distance from the one before.
fn read_pivots(reader: &mut SyntaxReader, names: impl Iterator<Item = Name>, coding: Coding) -> Result<()> {
    let mut pivot = 0;
    for name in names {
        pivot += reader.u(name, coding.base_depth)?;
        reader.meaning(format_args!("at {pivot}"));
    }
    Ok(())
}

/// The curve between two pivots.
fn read_piece(reader: &mut SyntaxReader, coding: Coding) -> Result<Reading> {
    let method = reader.ue("mapping_idc", 0..=1)?;
    reader.enumeration(method, &["polynomial", "multivariate multiple regression"]);
    if method == 0 {
        let order = reader.ue("poly_order_minus1", 0..=1)? as usize + 1;
        if order == 1 && reader.flag("linear_interp_flag")? {
            return stop(reader, "linear interpolation");
        }
        for i in 0..=order {
            coding.read(reader, ["poly_coef_int", "poly_coef"].map(|name| (name, i).into()), Sign::Signed)?;
        }
    } else {
        let order = reader.u_in("mmr_order_minus1", 2, 0..=2)? as usize + 1;
        coding.read(reader, ["mmr_constant_int", "mmr_constant"].map(Name::from), Sign::Signed)?;
        for (i, j) in (1..=order).flat_map(|i| (0..MMR_TERMS).map(move |j| (i, j))) {
            coding.read(reader, ["mmr_coef_int", "mmr_coef"].map(|name| (name, i, j).into()), Sign::Signed)?;
        }
    }
    Ok(Reading::Whole)
}

fn read_quantiser(reader: &mut SyntaxReader, coding: Coding, c: usize) -> Result<()> {
    reader.u(("nlq_offset", c), coding.enhancement_depth)?;
    [
        ["vdr_in_max_int", "vdr_in_max"],
        ["linear_deadzone_slope_int", "linear_deadzone_slope"],
        ["linear_deadzone_threshold_int", "linear_deadzone_threshold"],
    ]
    .into_iter()
    .try_for_each(|names| coding.read(reader, names.map(|name| (name, c).into()), Sign::Unsigned))
}
