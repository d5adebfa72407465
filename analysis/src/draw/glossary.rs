//! What the names of coding tools stand for.

const ENTRIES: &[(&str, &str)] = &[
    ("8x8 transform", "The luma residual is transformed in blocks of 8×8 rather than 4×4"),
    ("ACT", "Adaptive colour transform: the residual is coded as YCgCo"),
    ("Affine", "Vectors that vary across the block, from two or three control points"),
    ("Affine fallback", "An affine block that would read too much, and so has one vector"),
    ("ALF", "Adaptive loop filter: Wiener filters chosen by local texture"),
    ("AMP", "Asymmetric motion partition: the unit is split at a quarter"),
    ("AMVP", "Advanced motion vector prediction: a predictor and a coded difference"),
    ("AMVR", "Adaptive motion vector resolution: the difference has another unit than a quarter sample"),
    ("BCW", "Bi-prediction with coding unit weights: the two predictions count unequally"),
    ("BDOF", "Bi-directional optical flow: each sample is corrected from the two predictions' gradients"),
    ("BDPCM", "Block differential PCM: levels are differences from the row or column before"),
    ("Bi-prediction", "Two predictions, one from each list, are averaged"),
    ("CABAC", "Context-adaptive binary arithmetic coding"),
    ("CAVLC", "Context-adaptive variable-length coding: the neighbours' levels choose the table of code words"),
    ("CC-ALF", "Cross-component adaptive loop filter: chroma is corrected from luma"),
    ("CCLM", "Cross-component linear model: chroma is predicted from the block's luma"),
    ("Changed by the 4:2:2 table", "The chroma direction was mapped to suit chroma of half the width"),
    ("CIIP", "Combined inter and intra prediction: a merge prediction mixed with a planar one"),
    ("Cross-component prediction", "The chroma residual is predicted from the luma residual"),
    ("DMVR", "Decoder-side motion vector refinement: the decoder moves both vectors until their predictions agree"),
    ("Field macroblock", "It holds the rows of one field only"),
    ("GDR", "Gradual decoding refresh: the picture becomes clean part by part"),
    ("GPM", "Geometric partitioning mode: two merge predictions, blended along a straight line"),
    ("IBC", "Intra block copy: the prediction comes from the same picture"),
    ("Implicit weights", "The two predictions are weighted by their distances in POC"),
    ("Intra_4x4", "Sixteen luma blocks, each with one of nine modes"),
    ("Intra_8x8", "Four luma blocks, each with one of nine modes and smoothed neighbours"),
    ("Intra_16x16", "One of four modes for all of the luma, whose DC levels have a second transform"),
    ("Intra NxN", "Four intra prediction blocks in one unit"),
    ("ISP", "Intra sub-partitions: the block is predicted and reconstructed in strips"),
    ("Joint CbCr", "One residual serves both chroma planes"),
    ("LADF", "Luma-adaptive deblocking filter: its strength depends on brightness"),
    ("LFNST", "Low-frequency non-separable transform: a second transform of the lowest coefficients"),
    ("LMCS", "Luma mapping with chroma scaling: luma is coded on a remapped scale"),
    ("Lost a neighbour to its region", "A merge neighbour lay in the block's own merge estimation region"),
    ("MBAFF", "Macroblock-adaptive frame/field coding: each pair of macroblocks is a frame or two fields"),
    ("Merge", "The motion is copied from a list of candidates"),
    ("MIP", "Matrix-based intra prediction: a matrix turns the neighbours into the prediction"),
    ("MMVD", "Merge with motion vector difference: a merge candidate and a small offset"),
    ("MRL", "Multiple reference lines: intra prediction from a line further away"),
    ("MTS", "Multiple transform selection: DST-7 or DCT-8 in place of DCT-2"),
    ("Palette", "Each sample is an index into a small table of colours"),
    ("Partitions below 8x8", "A quarter of the macroblock has vectors for 8×4, 4×8 or 4×4 blocks"),
    ("PCM", "Pulse-code modulation: the samples are sent as they are"),
    ("PROF", "Prediction refinement with optical flow: affine sub-blocks are corrected sample by sample"),
    ("RDPCM", "Residual differential PCM: the residual is coded as differences"),
    ("Resampled reference", "The reference picture has another size"),
    ("RPR", "Reference picture resampling: references may have another size"),
    ("SAO", "Sample adaptive offset: offsets by brightness or by the shape of an edge"),
    ("SBT", "Sub-block transform: only a half or a quarter of the unit has a residual"),
    ("SbTMVP", "Sub-block temporal motion vector prediction: each 8×8 takes the collocated picture's motion"),
    ("Scaling list", "The quantiser's step varies by frequency"),
    ("Skip", "Motion is inferred or merged, and there is no residual"),
    ("SMVD", "Symmetric motion vector difference: L1's difference mirrors L0's"),
    (
        "Spatial direct",
        "No motion is sent: it follows from the neighbours, or is zero where the collocated block is still",
    ),
    ("Temporal direct", "No motion is sent: the collocated block's vector is scaled to both references"),
    ("TMVP", "Temporal motion vector prediction: a candidate from the collocated picture"),
    ("Transform and quantisation bypass", "The residual is coded without loss"),
    ("Transform skip", "The residual is quantised without a transform"),
    ("Weighted prediction", "The prediction is scaled and offset, as for a fade"),
    ("Wide angle", "A direction beyond the diagonals, in a block that is not square"),
    ("WPP", "Wavefront parallel processing: rows of CTUs can be parsed side by side"),
    ("Wrap-around", "What lies beyond the left or right edge is read from the other side"),
    ("λ", "The Lagrange multiplier: the squared error that one bit is worth"),
];

/// One line on a tool, by its name on screen.
pub fn explain(name: &str) -> Option<&'static str> {
    ENTRIES.iter().find(|(known, _)| *known == name).map(|&(_, line)| line)
}

#[cfg(test)]
mod tests {
    use blockscope_core::trace::Tool;

    use super::*;
    use crate::Stream;

    #[test]
    fn every_tool_and_every_acronym_of_the_samples_is_explained() {
        let mut names: Vec<_> = Tool::ALL.iter().map(|tool| tool.label()).collect();
        for sample in blockscope_assets::ALL_SAMPLES {
            let stream = Stream::opener().bytes(sample.name, sample.bytes).unwrap();
            let enabled = stream.index_all().pictures[0].info.sequence.tools.clone();
            names.extend(enabled.into_iter().filter(|name| *name == name.to_uppercase()));
        }
        names.retain(|name| explain(name).is_none());
        assert_eq!(names, [""; 0]);
    }
}
