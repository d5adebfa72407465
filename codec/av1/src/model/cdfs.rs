//! The cumulative distributions of all symbols.
//!
//! Where the specification keeps the probability of the values up to each one, these keep that of the values *above*
//! it, out of 32,768, which is what the symbol decoder multiplies by.

use std::sync::{Arc, LazyLock};

use crate::tables::{coefficient_cdfs as coefficients, mode_cdfs as modes};

/// Of two values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flag {
    pub(crate) above: u16,
    /// The symbols that it has adapted to, up to 32.
    pub(crate) count: u16,
}

/// Of the three or four values of a level's symbols: 16 bits for each probability from the lowest up, and then the
/// count. As one word it is loaded, adapted and stored at once.
#[derive(Clone, Copy, Default)]
pub(crate) struct FourWay(pub(crate) u64);

impl FourWay {
    #[inline(always)]
    pub(crate) fn above(self) -> [u16; 3] {
        [0, 16, 32].map(|shift| (self.0 >> shift) as u16)
    }
}

/// Of up to 16 values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cdf {
    /// 0 from the last value on.
    pub(crate) above: [u16; 16],
    pub(crate) values: u8,
    pub(crate) count: u8,
}

/// The rows of a table of defaults.
type Rows<'a> = dyn Iterator<Item = &'static [u16]> + 'a;

/// One CDF, or an array of them by context.
trait Table: Sized {
    fn take_from(rows: &mut Rows) -> Self;
    fn clear_counts(&mut self);
}

fn next_above<const N: usize>(rows: &mut Rows) -> ([u16; N], usize) {
    let row = rows.next().unwrap_or_default();
    (std::array::from_fn(|i| row.get(i).map_or(0, |up_to| 32_768 - up_to)), row.len() + 1)
}

impl Table for Flag {
    fn take_from(rows: &mut Rows) -> Self {
        Self { above: next_above::<1>(rows).0[0], count: 0 }
    }

    fn clear_counts(&mut self) {
        self.count = 0;
    }
}

impl Table for FourWay {
    fn take_from(rows: &mut Rows) -> Self {
        let [a, b, c] = next_above(rows).0.map(u64::from);
        Self(a | b << 16 | c << 32)
    }

    fn clear_counts(&mut self) {
        self.0 &= (1 << 48) - 1;
    }
}

impl Table for Cdf {
    fn take_from(rows: &mut Rows) -> Self {
        let (above, values) = next_above(rows);
        Self { above, values: values as u8, count: 0 }
    }

    fn clear_counts(&mut self) {
        self.count = 0;
    }
}

impl<T: Table, const N: usize> Table for [T; N] {
    fn take_from(rows: &mut Rows) -> Self {
        std::array::from_fn(|_| T::take_from(rows))
    }

    fn clear_counts(&mut self) {
        self.iter_mut().for_each(T::clear_counts);
    }
}

/// One of the `parts` of a table.
fn rows<const N: usize>(table: &'static [[u16; N]], (part, parts): (usize, usize)) -> Vec<&'static [u16]> {
    table.chunks(table.len() / parts).nth(part).unwrap_or_default().iter().map(|row| &row[..]).collect()
}

/// Defines a struct of tables. A field takes the rows of its defaults one after the other, and again if it has more.
macro_rules! cdfs {
    ($name:ident from $module:ident { $($(#[$doc:meta])* $field:ident: $type:ty = $($default:ident)+,)* }) => {
        #[derive(Clone)]
        pub(crate) struct $name { $($(#[$doc])* pub(crate) $field: $type,)* }

        impl $name {
            fn defaults(part: (usize, usize)) -> Self {
                Self { $($field: Table::take_from(&mut [$(rows(&$module::$default, part)),+].concat().into_iter().cycle()),)* }
            }

            fn clear_counts(&mut self) {
                $(self.$field.clear_counts();)*
            }
        }
    };
}

cdfs!(ModeCdfs from modes {
    /// From 8x8 to 128x128.
    partition: [[Cdf; 4]; 5] = PARTITION_W8 PARTITION_W16 PARTITION_W32 PARTITION_W64 PARTITION_W128,
    segment_id: [Cdf; 3] = SEGMENT_ID,
    seg_id_predicted: [Flag; 3] = SEGMENT_ID_PREDICTED,
    skip_mode: [Flag; 3] = SKIP_MODE,
    skip: [Flag; 3] = SKIP,
    delta_q: Cdf = DELTA_Q,
    /// That for all levels at once comes last.
    delta_lf: [Cdf; 5] = DELTA_LF,
    use_intrabc: Flag = INTRABC,
    is_inter: [Flag; 4] = IS_INTER,
    intra_frame_y_mode: [[Cdf; 5]; 5] = INTRA_FRAME_Y_MODE,
    y_mode: [Cdf; 4] = Y_MODE,
    /// By whether chroma from luma is allowed.
    uv_mode: [[Cdf; 13]; 2] = UV_MODE_CFL_NOT_ALLOWED UV_MODE_CFL_ALLOWED,
    angle_delta: [Cdf; 8] = ANGLE_DELTA,
    cfl_signs: Cdf = CFL_SIGN,
    cfl_alpha: [Cdf; 6] = CFL_ALPHA,
    use_filter_intra: [Flag; 22] = FILTER_INTRA,
    filter_intra_mode: Cdf = FILTER_INTRA_MODE,
    has_palette_y: [[Flag; 3]; 7] = PALETTE_Y_MODE,
    has_palette_uv: [Flag; 2] = PALETTE_UV_MODE,
    palette_size: [[Cdf; 7]; 2] = PALETTE_Y_SIZE PALETTE_UV_SIZE,
    /// For luma and chroma, and by the palette's size.
    palette_colour: [[[Cdf; 5]; 7]; 2] =
        PALETTE_SIZE_2_Y_COLOR PALETTE_SIZE_3_Y_COLOR PALETTE_SIZE_4_Y_COLOR PALETTE_SIZE_5_Y_COLOR
        PALETTE_SIZE_6_Y_COLOR PALETTE_SIZE_7_Y_COLOR PALETTE_SIZE_8_Y_COLOR
        PALETTE_SIZE_2_UV_COLOR PALETTE_SIZE_3_UV_COLOR PALETTE_SIZE_4_UV_COLOR PALETTE_SIZE_5_UV_COLOR
        PALETTE_SIZE_6_UV_COLOR PALETTE_SIZE_7_UV_COLOR PALETTE_SIZE_8_UV_COLOR,
    comp_mode: [Flag; 5] = COMP_MODE,
    comp_ref_type: [Flag; 5] = COMP_REF_TYPE,
    uni_comp_ref: [[Flag; 3]; 3] = UNI_COMP_REF,
    comp_ref: [[Flag; 3]; 3] = COMP_REF,
    comp_bwdref: [[Flag; 2]; 3] = COMP_BWD_REF,
    single_ref: [[Flag; 6]; 3] = SINGLE_REF,
    compound_mode: [Cdf; 8] = COMPOUND_MODE,
    new_mv: [Flag; 6] = NEW_MV,
    zero_mv: [Flag; 2] = ZERO_MV,
    ref_mv: [Flag; 6] = REF_MV,
    drl_mode: [Flag; 3] = DRL_MODE,
    /// Those of vectors are by whether they are for intra block copy, and then by component.
    mv_joint: [Cdf; 2] = MV_JOINT,
    mv_sign: [[Flag; 2]; 2] = MV_SIGN,
    mv_class: [[Cdf; 2]; 2] = MV_CLASS,
    mv_class0_bit: [[Flag; 2]; 2] = MV_CLASS0_BIT,
    mv_class0_fr: [[[Cdf; 2]; 2]; 2] = MV_CLASS0_FR,
    mv_class0_hp: [[Flag; 2]; 2] = MV_CLASS0_HP,
    mv_bit: [[[Flag; 10]; 2]; 2] = MV_BIT,
    mv_fr: [[Cdf; 2]; 2] = MV_FR,
    mv_hp: [[Flag; 2]; 2] = MV_HP,
    interintra: [Flag; 3] = INTER_INTRA,
    interintra_mode: [Cdf; 3] = INTER_INTRA_MODE,
    wedge_interintra: [Flag; 22] = WEDGE_INTER_INTRA,
    wedge_index: [Cdf; 22] = WEDGE_INDEX,
    use_obmc: [Flag; 22] = USE_OBMC,
    motion_mode: [Cdf; 22] = MOTION_MODE,
    comp_group_idx: [Flag; 6] = COMP_GROUP_IDX,
    compound_idx: [Flag; 6] = COMPOUND_IDX,
    compound_type: [Flag; 22] = COMPOUND_TYPE,
    interp_filter: [Cdf; 16] = INTERP_FILTER,
    /// From 8x8 to 64x64.
    tx_depth: [[Cdf; 3]; 4] = TX_8X8 TX_16X16 TX_32X32 TX_64X64,
    txfm_split: [Flag; 21] = TXFM_SPLIT,
    /// The first set's two sizes, then the second's three.
    intra_tx_type: [[Cdf; 13]; 5] = INTRA_TX_TYPE_SET1 INTRA_TX_TYPE_SET2,
    /// The first set's two sizes, the second's one, and the third's four.
    inter_tx_type: [Cdf; 7] = INTER_TX_TYPE_SET1 INTER_TX_TYPE_SET2 INTER_TX_TYPE_SET3,
    use_wiener: Flag = USE_WIENER,
    use_sgrproj: Flag = USE_SGRPROJ,
    restoration_type: Cdf = RESTORATION_TYPE,
});

cdfs!(CoefficientCdfs from coefficients {
    all_zero: [[Flag; 13]; 5] = TXB_SKIP,
    /// From 16 coefficients to 256.
    eob_pt: [[[Cdf; 2]; 2]; 5] = EOB_PT_16 EOB_PT_32 EOB_PT_64 EOB_PT_128 EOB_PT_256,
    /// For 512 and 1,024.
    large_eob_pt: [[Cdf; 2]; 2] = EOB_PT_512 EOB_PT_1024,
    eob_extra: [[[Flag; 9]; 2]; 5] = EOB_EXTRA,
    dc_sign: [[Flag; 3]; 2] = DC_SIGN,
    coeff_base_eob: [[[FourWay; 4]; 2]; 5] = COEFF_BASE_EOB,
    coeff_base: [[[FourWay; 42]; 2]; 5] = COEFF_BASE,
    coeff_br: [[[FourWay; 21]; 2]; 5] = COEFF_BR,
});

#[derive(Clone)]
pub(crate) struct Cdfs {
    pub(crate) modes: ModeCdfs,
    pub(crate) coefficients: CoefficientCdfs,
}

impl Cdfs {
    /// Those of a frame without a primary reference.
    pub(crate) fn defaults(base_q_idx: u8) -> Arc<Self> {
        static BY_QUANTISER: LazyLock<[Arc<Cdfs>; 4]> = LazyLock::new(|| {
            let cdfs =
                |part| Cdfs { modes: ModeCdfs::defaults((0, 1)), coefficients: CoefficientCdfs::defaults((part, 4)) };
            std::array::from_fn(|part| Arc::new(cdfs(part)))
        });
        BY_QUANTISER[[20, 60, 120].partition_point(|&limit| limit < base_q_idx)].clone()
    }

    /// As the next frame is to begin with them.
    pub(crate) fn for_saving(&self) -> Arc<Self> {
        let mut saved = self.clone();
        saved.modes.clear_counts();
        saved.coefficients.clear_counts();
        Arc::new(saved)
    }
}
