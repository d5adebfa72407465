//! What is added up, for a picture or for many.

/// Squared errors.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Error {
    pub(super) sum: u64,
    /// The same in units of the largest sample value, which may change within a stream.
    relative: f64,
    samples: u64,
}

impl Error {
    pub(super) fn new(sum: u64, samples: u64, bit_depth: u8) -> Self {
        Self { sum, relative: sum as f64 / f64::from((1u32 << bit_depth) - 1).powi(2), samples }
    }

    pub(super) fn add(&mut self, other: Self) {
        *self = Self {
            sum: self.sum + other.sum,
            relative: self.relative + other.relative,
            samples: self.samples + other.samples,
        };
    }

    /// `None` without samples or without an error.
    pub(super) fn psnr(self) -> Option<f64> {
        (self.sum > 0).then(|| 10.0 * (self.samples as f64 / self.relative).log10())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Count {
    SerialSteps,
    MergeBlocks,
    LostBlocks,
    LostArea,
    SubblockMergeBlocks,
    LostSubblockMerges,
    RefinedBlocks,
    MovedBlocks,
    PositionsTried,
    TemplateStarts,
    SameStarts,
    AffineUnits,
    ChangedAffineUnits,
    Fallbacks,
    AffineBoxSamples,
    ChangedReads,
    SamplesRead,
    AngularBlocks,
    ChangedModes,
    ListedBlocks,
    ModesInList,
    ScalingBits,
    UnsendableLists,
}

/// What is taken at its largest.
#[derive(Clone, Copy, Debug)]
pub(super) enum Peak {
    PictureReads,
    BlockReads,
    ListError,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Predicted {
    BestMergeEntry,
    InterLuma,
    InterChroma,
    IntraChroma,
    /// Of the blocks that the design or its baseline predicts otherwise.
    DifferingIntra,
}

/// Of one design.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    pub(super) counts: [u64; Count::UnsendableLists as usize + 1],
    pub(super) peaks: [f64; Peak::ListError as usize + 1],
    pub(super) errors: [Error; Predicted::DifferingIntra as usize + 1],
    /// Of the file.
    pub(super) scaling_percent: f64,
}

impl Sums {
    pub(super) fn count(&mut self, count: Count, amount: impl Into<u64>) {
        self.counts[count as usize] += amount.into();
    }

    pub(super) fn reach(&mut self, peak: Peak, value: f64) {
        self.peaks[peak as usize] = self.peaks[peak as usize].max(value);
    }

    fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(own, other)| *own += other);
        self.peaks.iter_mut().zip(other.peaks).for_each(|(own, other)| *own = own.max(other));
        self.errors.iter_mut().zip(other.errors).for_each(|(own, other)| own.add(other));
        self.scaling_percent += other.scaling_percent;
    }
}

/// Of all designs that a run compares.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) real: Sums,
    pub(super) other: Sums,
    pub(super) baseline: Option<Sums>,
    /// Inter luma and chroma, with no vector refined.
    pub(super) unrefined: [Error; 2],
}

impl Tally {
    /// Counts the real and the other amount.
    pub(super) fn count<T: Into<u64>>(&mut self, count: Count, real: T, other: T) {
        self.real.count(count, real);
        self.other.count(count, other);
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.real.add(&other.real);
        self.other.add(&other.other);
        other.baseline.inspect(|baseline| self.baseline.get_or_insert_default().add(baseline));
        self.unrefined.iter_mut().zip(other.unrefined).for_each(|(own, other)| own.add(other));
    }
}
