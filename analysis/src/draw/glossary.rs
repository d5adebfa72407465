//! What the names of coding tools, and the other terms on screen, stand for.

pub(crate) const ENTRIES: &[(&str, &str)] = &[
    ("4:2:0", "Chroma has half the width and half the height of luma"),
    ("4:2:2", "Chroma has half the width of luma, and its full height"),
    ("4:4:4", "Chroma has as many samples as luma"),
    ("8x8 transform", "The luma residual is transformed in blocks of 8×8 rather than 4×4"),
    ("ACT", "Adaptive colour transform: the residual is coded as YCgCo"),
    ("Affine", "Vectors that vary across the block, from two or three control points"),
    ("Affine fallback", "An affine block that would read too much, and so has one vector"),
    ("ALF", "Adaptive loop filter: Wiener filters chosen by local texture"),
    ("AMP", "Asymmetric motion partition: the unit is split at a quarter"),
    ("AMVP", "Advanced motion vector prediction: a predictor and a coded difference"),
    ("AMVR", "Adaptive motion vector resolution: the difference has another unit than a quarter sample"),
    ("APS", "Adaptation parameter set: scaling lists, ALF filters or an LMCS curve that pictures can share"),
    ("BCW", "Bi-prediction with coding unit weights: the two predictions count unequally"),
    (
        "BD-rate",
        "Bjøntegaard delta rate: how many percent more bits one encoder needs than another for the same quality",
    ),
    ("BDOF", "Bi-directional optical flow: each sample is corrected from the two predictions' gradients"),
    ("BDPCM", "Block differential PCM: levels are differences from the row or column before"),
    ("Bi-prediction", "Two predictions, one from each list, are averaged"),
    ("CABAC", "Context-adaptive binary arithmetic coding"),
    ("CAVLC", "Context-adaptive variable-length coding: the neighbours' levels choose the table of code words"),
    ("CC-ALF", "Cross-component adaptive loop filter: chroma is corrected from luma"),
    ("CCLM", "Cross-component linear model: chroma is predicted from the block's luma"),
    ("Changed by the 4:2:2 table", "The chroma direction was mapped to suit chroma of half the width"),
    ("CIIP", "Combined inter and intra prediction: a merge prediction mixed with a planar one"),
    ("Coding unit", "A block with one prediction mode, and a leaf of its CTU's tree"),
    ("Collocated picture", "The reference picture whose motion gives the temporal candidates"),
    ("Control point", "A corner of an affine block, at which its vector is given"),
    ("CPB", "Coded picture buffer: it holds the bits that have arrived and are not yet decoded"),
    ("Cross-component prediction", "The chroma residual is predicted from the luma residual"),
    ("CTU", "Coding tree unit: one square of the picture's grid, which is split into coding units"),
    ("DC", "Of a transform, the coefficient for the block's mean; of intra modes, the one that predicts a mean"),
    ("Deblocking", "A filter in the decoding loop that smooths the edges between blocks"),
    ("Decoding order", "The order of the pictures in the stream, in which references come first"),
    ("DMVR", "Decoder-side motion vector refinement: the decoder moves both vectors until their predictions agree"),
    ("DPB", "Decoded picture buffer: it holds the pictures that are still needed for reference or for output"),
    ("Dual tree", "Luma and chroma are split into blocks separately"),
    ("Field macroblock", "It holds the rows of one field only"),
    ("GDR", "Gradual decoding refresh: the picture becomes clean part by part"),
    ("GOP", "Group of pictures: a run of pictures from one random access point to the next"),
    ("GPM", "Geometric partitioning mode: two merge predictions, blended along a straight line"),
    ("IBC", "Intra block copy: the prediction comes from the same picture"),
    ("Implicit weights", "The two predictions are weighted by their distances in POC"),
    ("Inter prediction", "A block is predicted from other pictures, displaced by motion vectors"),
    ("Intra prediction", "A block is predicted from the decoded samples above it and to its left"),
    ("Intra_4x4", "Sixteen luma blocks, each with one of nine modes"),
    ("Intra_8x8", "Four luma blocks, each with one of nine modes and smoothed neighbours"),
    ("Intra_16x16", "One of four modes for all of the luma, whose DC levels have a second transform"),
    ("Intra NxN", "Four intra prediction blocks in one unit"),
    ("ISP", "Intra sub-partitions: the block is predicted and reconstructed in strips"),
    ("Joint CbCr", "One residual serves both chroma planes"),
    ("L0", "The first of the two lists of reference pictures, which mostly begins with earlier ones"),
    ("L1", "The second list of reference pictures, which mostly begins with later ones"),
    ("LADF", "Luma-adaptive deblocking filter: its strength depends on brightness"),
    ("Level", "A quantised transform coefficient; of a stream, a set of limits on size and rate"),
    ("LFNST", "Low-frequency non-separable transform: a second transform of the lowest coefficients"),
    ("LMCS", "Luma mapping with chroma scaling: luma is coded on a remapped scale"),
    ("Lost a neighbour to its region", "A merge neighbour lay in the block's own merge estimation region"),
    ("Macroblock", "In H.264, 16×16 luma samples with their chroma: the unit of coding"),
    ("MBAFF", "Macroblock-adaptive frame/field coding: each pair of macroblocks is a frame or two fields"),
    ("Merge", "The motion is copied from a list of candidates"),
    (
        "Merge estimation region",
        "A square whose blocks take no merge candidates from each other, so that they can be searched at once",
    ),
    ("MIP", "Matrix-based intra prediction: a matrix turns the neighbours into the prediction"),
    ("MMVD", "Merge with motion vector difference: a merge candidate and a small offset"),
    ("MPM", "Most probable mode: an intra mode that the neighbours suggest, and that is cheap to send"),
    ("MRL", "Multiple reference lines: intra prediction from a line further away"),
    ("MSE", "Mean squared error: the mean of the squared differences between two sets of samples"),
    ("MTS", "Multiple transform selection: DST-7 or DCT-8 in place of DCT-2"),
    ("NAL unit", "A packet of the stream's network abstraction layer: a slice, a parameter set or a message"),
    ("Output order", "The order in which the pictures are shown"),
    ("Palette", "Each sample is an index into a small table of colours"),
    ("Partitions below 8x8", "A quarter of the macroblock has vectors for 8×4, 4×8 or 4×4 blocks"),
    ("PCM", "Pulse-code modulation: the samples are sent as they are"),
    ("POC", "Picture order count: a picture's place in output order"),
    ("PPS", "Picture parameter set: settings that may change from picture to picture"),
    ("PROF", "Prediction refinement with optical flow: affine sub-blocks are corrected sample by sample"),
    ("PSNR", "Peak signal-to-noise ratio: the mean squared error in decibels, where more is better"),
    ("QP", "Quantisation parameter: the quantiser's step doubles with every six"),
    ("Random access point", "A picture at which decoding can begin"),
    ("RDPCM", "Residual differential PCM: the residual is coded as differences"),
    ("Resampled reference", "The reference picture has another size"),
    ("Residual", "What is added to the prediction to give the block"),
    ("RPR", "Reference picture resampling: references may have another size"),
    ("SAD", "Sum of absolute differences: how unlike two patches of samples are"),
    ("SAO", "Sample adaptive offset: offsets by brightness or by the shape of an edge"),
    ("SBT", "Sub-block transform: only a half or a quarter of the unit has a residual"),
    ("SbTMVP", "Sub-block temporal motion vector prediction: each 8×8 takes the collocated picture's motion"),
    ("Scaling list", "The quantiser's step varies by frequency"),
    ("SEI", "Supplemental enhancement information: messages that decoding does not need, such as hashes"),
    ("Skip", "Motion is inferred or merged, and there is no residual"),
    ("Slice", "A run of CTUs or macroblocks that is parsed without the rest of its picture"),
    ("SMVD", "Symmetric motion vector difference: L1's difference mirrors L0's"),
    (
        "Spatial direct",
        "No motion is sent: it follows from the neighbours, or is zero where the collocated block is still",
    ),
    ("SPS", "Sequence parameter set: the format and the tools of a whole sequence"),
    ("Temporal direct", "No motion is sent: the collocated block's vector is scaled to both references"),
    ("Temporal layer", "Pictures that can be dropped with all higher layers, which lowers the frame rate"),
    ("Tile", "A rectangle of CTUs that is parsed and predicted without the rest of its picture"),
    ("TMVP", "Temporal motion vector prediction: a candidate from the collocated picture"),
    ("Transform and quantisation bypass", "The residual is coded without loss"),
    ("Transform skip", "The residual is quantised without a transform"),
    ("Weighted prediction", "The prediction is scaled and offset, as for a fade"),
    ("What-if", "Another design, tried on the real blocks; it is not normative and never changes the decoded picture"),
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
