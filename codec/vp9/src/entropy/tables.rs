//! The tables of probabilities that adapt. They lie end to end, so one number names any probability.

use std::ops::Range;

use crate::tables::{modes, tokens};

#[derive(Clone, Copy, Debug)]
pub struct Table {
    pub name: &'static str,
    /// What each subscript counts, and how far. The last varies fastest.
    pub subscripts: &'static [(&'static str, usize)],
    pub start: usize,
    pub defaults: &'static [u8],
}

impl Table {
    const fn then(
        &self,
        name: &'static str,
        subscripts: &'static [(&'static str, usize)],
        defaults: &'static [u8],
    ) -> Self {
        Self { name, subscripts, start: self.numbers().end, defaults }
    }

    pub const fn numbers(&self) -> Range<usize> {
        self.start..self.start + self.defaults.len()
    }

    /// The number of the probability with these first subscripts, and 0 for the others.
    #[inline(always)]
    pub(crate) fn at<const N: usize>(&self, first: [usize; N]) -> usize {
        let mut offset = 0;
        for (i, &(_, count)) in self.subscripts.iter().enumerate() {
            offset = offset * count + if i < N { first[i] } else { 0 };
        }
        self.start + offset
    }

    pub fn holding(number: usize) -> Option<&'static Self> {
        ALL.iter().find(|table| table.numbers().contains(&number))
    }

    pub fn subscripts_of(&self, number: usize) -> Vec<usize> {
        let (mut rest, mut values) = (number - self.start, Vec::new());
        for &(_, count) in self.subscripts.iter().rev() {
            values.insert(0, rest % count);
            rest /= count;
        }
        values
    }

    /// Such as `context 2, node 0`.
    pub fn place_of(&self, number: usize) -> String {
        let places = self.subscripts.iter().zip(self.subscripts_of(number));
        places.map(|((name, _), value)| format!("{name} {value}")).collect::<Vec<_>>().join(", ")
    }
}

const CONTEXT: &str = "context";
/// A decision in a symbol's tree.
const NODE: &str = "node";
/// Of a vector: 0 is vertical.
const COMPONENT: (&str, usize) = ("component", 2);

pub const TX_8: Table = Table { name: "tx_probs_8x8", subscripts: &[(CONTEXT, 2)], start: 0, defaults: &[100, 66] };
pub const TX_16: Table = TX_8.then("tx_probs_16x16", &[(CONTEXT, 2), (NODE, 2)], &[20, 152, 15, 101]);
pub const TX_32: Table = TX_16.then("tx_probs_32x32", &[(CONTEXT, 2), (NODE, 3)], &[3, 136, 37, 5, 52, 13]);
pub const COEF: Table = TX_32.then(
    "coef_probs",
    &[("tx_size", 4), ("chroma", 2), ("inter", 2), ("band", 6), (CONTEXT, 6), (NODE, 3)],
    &tokens::DEFAULTS,
);
pub const SKIP: Table = COEF.then("skip_prob", &[(CONTEXT, 3)], &[192, 128, 64]);
pub const INTER_MODE: Table = SKIP.then("inter_mode_probs", &[(CONTEXT, 7), (NODE, 3)], &modes::INTER_MODE);
pub const INTERP_FILTER: Table =
    INTER_MODE.then("interp_filter_probs", &[(CONTEXT, 4), (NODE, 2)], &[235, 162, 36, 255, 34, 3, 149, 144]);
pub const IS_INTER: Table = INTERP_FILTER.then("is_inter_prob", &[(CONTEXT, 4)], &[9, 102, 187, 225]);
pub const COMP_MODE: Table = IS_INTER.then("comp_mode_prob", &[(CONTEXT, 5)], &[239, 183, 119, 96, 41]);
pub const SINGLE_REF: Table =
    COMP_MODE.then("single_ref_prob", &[(CONTEXT, 5), (NODE, 2)], &[33, 16, 77, 74, 142, 142, 172, 170, 238, 247]);
pub const COMP_REF: Table = SINGLE_REF.then("comp_ref_prob", &[(CONTEXT, 5)], &[50, 126, 123, 221, 226]);
pub const Y_MODE: Table = COMP_REF.then("y_mode_probs", &[("size group", 4), (NODE, 9)], &modes::Y_MODE);
pub const UV_MODE: Table = Y_MODE.then("uv_mode_probs", &[("y_mode", 10), (NODE, 9)], &modes::UV_MODE);
pub const PARTITION: Table =
    UV_MODE.then("partition_probs", &[("size", 4), (CONTEXT, 4), (NODE, 3)], &modes::PARTITION);
pub const MV_JOINT: Table = PARTITION.then("mv_joint_probs", &[(NODE, 3)], &[32, 64, 96]);
pub const MV_SIGN: Table = MV_JOINT.then("mv_sign_prob", &[COMPONENT], &[128, 128]);
pub const MV_CLASS: Table = MV_SIGN.then(
    "mv_class_probs",
    &[COMPONENT, (NODE, 10)],
    &[224, 144, 192, 168, 192, 176, 192, 198, 198, 245, 216, 128, 176, 160, 176, 176, 192, 198, 198, 208],
);
pub const MV_CLASS0_BIT: Table = MV_CLASS.then("mv_class0_bit_prob", &[COMPONENT], &[216, 208]);
pub const MV_BITS: Table = MV_CLASS0_BIT.then(
    "mv_bits_prob",
    &[COMPONENT, ("bit", 10)],
    &[136, 140, 148, 160, 176, 192, 224, 234, 234, 240, 136, 140, 148, 160, 176, 192, 224, 234, 234, 240],
);
pub const MV_CLASS0_FR: Table = MV_BITS.then(
    "mv_class0_fr_probs",
    &[COMPONENT, ("mv_class0_bit", 2), (NODE, 3)],
    &[128, 128, 64, 96, 112, 64, 128, 128, 64, 96, 112, 64],
);
pub const MV_FR: Table = MV_CLASS0_FR.then("mv_fr_probs", &[COMPONENT, (NODE, 3)], &[64, 96, 64, 64, 96, 64]);
pub const MV_CLASS0_HP: Table = MV_FR.then("mv_class0_hp_prob", &[COMPONENT], &[160, 160]);
pub const MV_HP: Table = MV_CLASS0_HP.then("mv_hp_prob", &[COMPONENT], &[128, 128]);

#[rustfmt::skip]
pub static ALL: [Table; 23] = [
    TX_8, TX_16, TX_32, COEF, SKIP, INTER_MODE, INTERP_FILTER, IS_INTER, COMP_MODE, SINGLE_REF, COMP_REF, Y_MODE, UV_MODE,
    PARTITION, MV_JOINT, MV_SIGN, MV_CLASS, MV_CLASS0_BIT, MV_BITS, MV_CLASS0_FR, MV_FR, MV_CLASS0_HP, MV_HP,
];
