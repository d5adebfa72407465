"""The names that a type checker holds calls to."""

from typing import Literal

# fmt: off
MapName = Literal[
    "qp", "mode", "size", "bits", "intra_mode", "chroma_intra_mode", "mv", "refined_mv", "ref_poc", "ref_picture",
    "mvd", "depth", "mip", "mrl", "isp", "cclm", "bdpcm", "wide_angle", "changed_422", "intra_nxn", "pcm", "ibc",
    "palette", "skip", "merge", "lost_neighbour", "mmvd", "ciip", "gpm", "sbtmvp", "amvp", "amp", "amvr", "smvd",
    "affine", "affine_fallback", "prof", "bi_prediction", "bcw", "weighted", "dmvr", "bdof", "wrap_around", "rpr",
    "transform_skip", "lossless", "rdpcm", "cross_component", "mts", "lfnst", "sbt", "joint_cbcr", "act",
    "scaling_list", "intra_4x4", "intra_8x8", "intra_16x16", "spatial_direct", "temporal_direct", "sub_partitions",
    "implicit_weights", "transform_8x8", "field_macroblock", "filter_intra", "cfl", "skip_mode", "new_mv", "compound",
    "distance_weights", "wedge", "difference_mask", "inter_intra", "obmc", "local_warp", "global_warp",
    "quantiser_matrix",
]
StageName = Literal[
    "prediction", "residual", "reconstruction", "lmcs", "deblocking", "sao", "alf", "cdef", "super-resolution",
    "restoration", "film-grain", "final",
]
# fmt: on
