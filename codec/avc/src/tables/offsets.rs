//! The first context of each syntax element: its `ctxIdxOffset` in Table 9-34.
#![allow(missing_docs, reason = "it is not offered")]

pub const MB_TYPE_I: u16 = 3;
pub const SKIP_P: u16 = 11;
pub const MB_TYPE_P: u16 = 14;
pub const INTRA_IN_P: u16 = 17;
pub const SUB_TYPE_P: u16 = 21;
pub const SKIP_B: u16 = 24;
pub const MB_TYPE_B: u16 = 27;
pub const INTRA_IN_B: u16 = 32;
pub const SUB_TYPE_B: u16 = 36;
pub const DIFFERENCES: [u16; 2] = [40, 47];
pub const REFERENCE: u16 = 54;
pub const QP_DELTA: u16 = 60;
pub const CHROMA_MODE: u16 = 64;
pub const PREDICTED_MODE: u16 = 68;
pub const REMAINING_MODE: u16 = 69;
pub const FIELD: u16 = 70;
pub const LUMA_PATTERN: u16 = 73;
pub const CHROMA_PATTERN: u16 = 77;
pub const TRANSFORM_SIZE: u16 = 399;

/// `ctxIdxOffset` + `ctxIdxBlockCatOffset` by `ctxBlockCat` (Tables 9-34 and 9-40); where there are two rows, for
/// frames and for fields.
pub const CODED: [u16; 14] = [85, 89, 93, 97, 101, 1012, 460, 464, 468, 1016, 472, 476, 480, 1020];
pub const SIGNIFICANT: [[u16; 14]; 2] = [
    [105, 120, 134, 149, 152, 402, 484, 499, 513, 660, 528, 543, 557, 718],
    [277, 292, 306, 321, 324, 436, 776, 791, 805, 675, 820, 835, 849, 733],
];
pub const LAST: [[u16; 14]; 2] = [
    [166, 181, 195, 210, 213, 417, 572, 587, 601, 690, 616, 631, 645, 748],
    [338, 353, 367, 382, 385, 451, 864, 879, 893, 699, 908, 923, 937, 757],
];
pub const MAGNITUDE: [u16; 14] = [227, 237, 247, 257, 266, 426, 952, 962, 972, 708, 982, 992, 1002, 766];
