//! The figures that a study gives, and for which what-ifs.

use blockscope_core::standard::{Feature, Standard};
use blockscope_core::what_if::{AspectMap, WhatIf};

use super::sums::{Count, Error, Peak, Predicted, Sums, Tally};

/// One figure under each design. A PSNR is `None` where there is no error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// In JSON and CSV.
    pub name: &'static str,
    /// The name on screen.
    pub label: &'static str,
    /// What its values count.
    pub unit: Unit,
    /// How it bears on the design's worth.
    pub role: Role,
    /// In the real stream.
    pub real: Option<f64>,
    /// Under the design.
    pub other: Option<f64>,
    /// Under the design that it is meant to beat.
    pub baseline: Option<f64>,
    /// For the errors of a refinement.
    pub unrefined: Option<f64>,
}

/// What a measure's values count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Whole things, such as blocks or bits.
    Count,
    /// A quotient.
    Ratio,
    /// Hundredths.
    Percent,
    /// A PSNR.
    Decibels,
}

/// How a measure bears on a design's worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// What the design is after. It is charted.
    Gain,
    /// What it pays with. It is charted.
    Price,
    /// It explains the others, and is not charted.
    Detail,
}

impl Measure {
    /// A value as tables show it.
    pub fn shown(&self, value: Option<f64>) -> String {
        match (value, self.unit) {
            (None, _) => "-".to_owned(),
            (Some(value), Unit::Count) => {
                let mut text = format!("{value:.0}");
                (1..text.len()).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
                text
            }
            (Some(value), Unit::Ratio) => format!("{value:.2}"),
            (Some(value), Unit::Percent) => format!("{value:.4}%"),
            (Some(value), Unit::Decibels) => format!("{value:.3} dB"),
        }
    }

    /// How the other value differs from `from`: in dB or in percent. Empty where that says nothing.
    pub fn change_from(&self, from: Option<f64>) -> String {
        match from.zip(self.other) {
            Some((from, to)) if from != to && self.unit == Unit::Decibels => format!("{:+.3} dB", to - from),
            Some((from, to)) if from > 0.0 && to >= 3.0 * from => format!("{:.1} times", to / from),
            Some((from, to)) if from != to && from != 0.0 => format!("{:+.2}%", 100.0 * (to / from - 1.0)),
            _ => String::new(),
        }
    }
}

#[derive(Clone, Copy)]
enum Quantity {
    Count(Count),
    Peak(Peak),
    Error(Predicted),
    Psnr(Predicted),
    ScalingShare,
}

impl Quantity {
    fn of(self, sums: &Sums) -> Option<f64> {
        match self {
            Self::Count(count) => Some(sums.counts[count as usize] as f64),
            Self::Peak(peak) => Some(sums.peaks[peak as usize]),
            Self::Error(predicted) | Self::Psnr(predicted) => self.of_error(sums.errors[predicted as usize]),
            Self::ScalingShare => Some(sums.scaling_percent),
        }
    }

    fn of_error(self, error: Error) -> Option<f64> {
        if matches!(self, Self::Psnr(_)) { error.psnr() } else { Some(error.sum as f64) }
    }

    fn unrefined(self, tally: &Tally) -> Option<f64> {
        match self {
            Self::Error(Predicted::InterLuma) | Self::Psnr(Predicted::InterLuma) => self.of_error(tally.unrefined[0]),
            Self::Error(Predicted::InterChroma) | Self::Psnr(Predicted::InterChroma) => {
                self.of_error(tally.unrefined[1])
            }
            _ => None,
        }
    }

    fn unit(self) -> Unit {
        match self {
            Self::Peak(Peak::BlockReads) => Unit::Ratio,
            Self::Psnr(_) => Unit::Decibels,
            Self::ScalingShare => Unit::Percent,
            _ => Unit::Count,
        }
    }
}

/// Which there are depends on the what-if and the codec alone.
pub(super) fn measures(tally: &Tally, what_if: &WhatIf, standard: &Standard) -> Vec<Measure> {
    use Predicted::{BestMergeEntry, DifferingIntra, InterChroma, InterLuma, IntraChroma};
    use Quantity::{Count as Counted, Error, Peak as Largest, Psnr};
    use Role::{Detail, Gain, Price};
    let merge = what_if.merge.is_some();
    let refinement = what_if.refinement.is_some();
    let scaling = what_if.scaling.is_some();
    let (affine, references) = (what_if.affine.is_some(), what_if.references.is_some());
    let subblocks = merge && standard.has(Feature::SubblockMerge);
    let inter = refinement || affine || references;
    let template = what_if.refinement.is_some_and(|rules| rules.starts_from_template());
    let listed = what_if.chroma_table.is_some() && what_if.intra.aspect_map == Some(AspectMap::MostProbable);
    let intra = what_if.chroma_table.is_some_and(|table| !listed || table != Default::default());
    let limits = what_if.affine.is_some_and(|rules| !rules.has_standard_limits());
    let short_filter = what_if.references.is_some_and(|rules| rules.luma_taps.is_some());
    let only_chroma = !limits && !refinement && !references;
    let role = |is_charted, role| if is_charted { role } else { Detail };
    let luma_role = if limits || short_filter || refinement { Price } else { role(references, Gain) };
    #[rustfmt::skip]
    let all = [
        (merge, "serial_steps", "Serial steps", Gain, Counted(Count::SerialSteps)),
        (merge, "merge_blocks", "Blocks with a merge list", Detail, Counted(Count::MergeBlocks)),
        (merge, "lost_blocks", "Blocks that lose their motion", Price, Counted(Count::LostBlocks)),
        (merge, "lost_area", "Their luma samples", Detail, Counted(Count::LostArea)),
        (subblocks, "subblock_merge_blocks", "Blocks with a sub-block list", Detail, Counted(Count::SubblockMergeBlocks)),
        (subblocks, "lost_subblock_merge_blocks", "Those that lose their motion", Detail, Counted(Count::LostSubblockMerges)),
        (merge, "best_entry_error", "Squared error of the best entries", Detail, Error(BestMergeEntry)),
        (merge, "best_entry_psnr", "PSNR of the best entries", Price, Psnr(BestMergeEntry)),
        (refinement, "positions_tried", "Positions tried", Gain, Counted(Count::PositionsTried)),
        (refinement, "refined_blocks", "Refined blocks", Detail, Counted(Count::RefinedBlocks)),
        (refinement, "moved_blocks", "Blocks that move otherwise", Detail, Counted(Count::MovedBlocks)),
        (template, "template_starts", "Starts that a template can pick", Detail, Counted(Count::TemplateStarts)),
        (template, "same_starts", "Starts that are the signalled one", Detail, Counted(Count::SameStarts)),
        (affine, "affine_units", "Affine units", Detail, Counted(Count::AffineUnits)),
        (affine, "changed_affine_units", "Units with other vectors", Detail, Counted(Count::ChangedAffineUnits)),
        (affine, "fallbacks", "Units that fall back", Detail, Counted(Count::Fallbacks)),
        (references, "changed_reads", "Blocks that read other samples", Detail, Counted(Count::ChangedReads)),
        (inter, "samples_read", "Samples read", role(short_filter || refinement, Gain), Counted(Count::SamplesRead)),
        (inter, "worst_picture_samples_read", "Samples read, worst picture", Detail, Largest(Peak::PictureReads)),
        (inter, "worst_block_reads_per_sample", "Reads per sample, worst block", Detail, Largest(Peak::BlockReads)),
        (inter, "luma_error", "Squared error of luma", Detail, Error(InterLuma)),
        (inter, "luma_psnr", "PSNR of the luma prediction", luma_role, Psnr(InterLuma)),
        (inter, "chroma_error", "Squared error of chroma", Detail, Error(InterChroma)),
        (inter, "chroma_psnr", "PSNR of the chroma prediction", role(only_chroma, Gain), Psnr(InterChroma)),
        (intra, "angular_blocks", "Angular chroma blocks", Detail, Counted(Count::AngularBlocks)),
        (intra, "changed_modes", "Blocks with another mode", Detail, Counted(Count::ChangedModes)),
        (intra, "intra_error", "Squared error of intra chroma", Detail, Error(IntraChroma)),
        (intra, "intra_psnr", "PSNR of intra chroma", Gain, Psnr(IntraChroma)),
        (listed, "mpm_blocks", "Blocks with most probable modes", Detail, Counted(Count::ListedBlocks)),
        (listed, "modes_in_list", "Modes found in the list", Gain, Counted(Count::ModesInList)),
        (scaling, "scaling_bits", "Bits of scaling lists", Gain, Counted(Count::ScalingBits)),
        (scaling, "scaling_percent", "Their share of the file", Detail, Quantity::ScalingShare),
        (scaling, "largest_error", "Largest error of an entry", role(tally.other.peaks[Peak::ListError as usize] > 0.0, Price), Largest(Peak::ListError)),
        (scaling, "unsendable_lists", "Lists that cannot be sent", Detail, Counted(Count::UnsendableLists)),
        (intra, "differing_intra_error", "Squared error where they differ", Detail, Error(DifferingIntra)),
        (intra, "differing_intra_psnr", "PSNR where they differ", Gain, Psnr(DifferingIntra)),
        (affine, "affine_box_samples", "Luma in one fetch of each unit's box", role(limits, Gain), Counted(Count::AffineBoxSamples)),
    ];
    let measure = |(_, name, label, role, quantity): (bool, _, _, _, Quantity)| Measure {
        name,
        label,
        unit: quantity.unit(),
        role,
        real: quantity.of(&tally.real),
        other: quantity.of(&tally.other),
        baseline: tally.baseline.and_then(|sums| quantity.of(&sums)),
        unrefined: quantity.unrefined(tally).filter(|_| refinement),
    };
    all.into_iter().filter(|&(applies, ..)| applies).map(measure).collect()
}
