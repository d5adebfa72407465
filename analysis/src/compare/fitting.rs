//! Whether a file of samples fits a stream as it is read, or would fit far better in another way.

use std::sync::Arc;

use blockscope_core::decode::TraceRequest;
use blockscope_core::internal::CHROMA_440;
use blockscope_core::{Component, Frame};

use super::scaling::{Leeway, resized};
use super::{SourceOptions, SquaredError, Upscale};
use crate::source::Source;
use crate::yuv::{OutputFormat, PixelFormat, YuvFile, size_in_name};
use crate::{OpenError, Stream};

/// The first pictures, which are all that is looked at.
const PROBED: usize = 6;
/// In dB: from here on a reading is not doubted; and what another must gain to be far better.
const TRUSTED: f64 = 30.0;
const FORMAT_GAIN: f64 = 6.0;
const SHIFT_GAIN: f64 = 2.0;
const SHIFTS: std::ops::RangeInclusive<i32> = -4..=8;

pub(super) struct Probe {
    stream: Arc<Stream>,
    pictures: Vec<Frame>,
    offset: i32,
}

impl Probe {
    pub(super) fn new(stream: &Arc<Stream>, offset: i32) -> Self {
        let skipped = offset.min(0).unsigned_abs() as usize;
        let ids: Vec<_> = stream.index().output_order().iter().copied().skip(skipped).take(PROBED).collect();
        let pictures = stream.decode(ids, &TraceRequest::default()).map(|picture| picture.frame.clone()).collect();
        Self { stream: stream.clone(), pictures, offset: offset.max(0) }
    }

    /// For a file of another size.
    fn scaled_to(&self, size: (u32, u32)) -> Self {
        let scaled = |it: &Frame| Upscale::default().apply(it, Frame::filled(resized(it.format, size), 0));
        let pictures = self.stream.in_pool(|| self.pictures.iter().map(scaled).collect());
        Self { stream: self.stream.clone(), pictures, offset: self.offset }
    }

    /// The PSNR of the worst plane of these pictures; `None` if the file lacks one or cannot be read so.
    fn score(&self, file: &YuvFile, pictures: std::ops::Range<usize>, shift: i32) -> Option<f64> {
        let mut sums = [0.0; 3];
        for (position, picture) in pictures.clone().zip(self.pictures.get(pictures.clone())?) {
            let position =
                position.checked_add_signed(self.offset as isize + shift as isize).filter(|&it| it < file.len())?;
            let other = file.fill(position, picture.clone()).ok()?;
            for (sum, component) in sums.iter_mut().zip(Component::ALL) {
                let error = SquaredError::of(picture, &other, component, other.format.crop);
                *sum += error.map_or(100.0, |error| error.psnr().min(100.0));
            }
        }
        sums.into_iter().reduce(f64::min).map(|sum| sum / pictures.len() as f64)
    }

    /// `None` if the file cannot be held against both as it is.
    pub(super) fn fits_far_better_than(&self, other: &Self, file: &YuvFile) -> Option<bool> {
        let is_scaled = |it: &Frame| file.size.is_some_and(|size| OutputFormat::of(&it.format).size() != size);
        let [own, others] = [self, other].map(|probe| {
            let pictures = 0..probe.pictures.len().min(file.len());
            (!probe.pictures.iter().any(is_scaled)).then_some(())?;
            probe.score(file, pictures, 0).filter(|score| score.is_finite())
        });
        Some(own? > others? + SHIFT_GAIN)
    }

    /// The offset at which the file fits far better, and by how many dB.
    pub(super) fn better_offset(&self, file: &YuvFile, offset: i32) -> Option<(i32, f64)> {
        if let Some(size) =
            file.size.filter(|&size| self.pictures.iter().any(|it| OutputFormat::of(&it.format).size() != size))
        {
            return self.scaled_to(size).better_offset(file, offset);
        }
        let end = self.pictures.len().min(file.len().checked_sub(self.offset as usize)?);
        let last = end.saturating_sub(2)..end;
        let own = self.score(file, last.clone(), 0).filter(|&own| own < 60.0)?;
        let scores = SHIFTS.filter_map(|shift| Some((shift, self.score(file, last.clone(), shift)?)));
        let (shift, best) = scores.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (best > own + SHIFT_GAIN && best > 24.0).then_some((offset.saturating_add(shift), best - own))
    }

    /// Reads a raw file at the stream's size or, if it may be scaled and does not fit so, at that of the options or its name.
    pub(super) fn raw(
        &self,
        source: &Arc<Source>,
        name: &str,
        formats: &[OutputFormat],
        options: &SourceOptions,
    ) -> Result<YuvFile, OpenError> {
        let unscaled = self.raw_as(source, name, formats, options);
        let size = options.size.or(size_in_name(name)).filter(|_| unscaled.is_err());
        let Some((size, &own)) = size.zip(formats.first()).filter(|(size, own)| *size != own.size()) else {
            return unscaled;
        };
        let (width, height) = size;
        let mismatch = || format!("its pictures are {width}x{height}, but the stream's are {own}");
        options.leeway().check(OutputFormat { width, height, ..own }, own, mismatch)?;
        let formats: Vec<_> = formats.iter().map(|&format| OutputFormat { width, height, ..format }).collect();
        let mut file = self.scaled_to(size).raw_as(source, name, &formats, options)?;
        file.size = Some(size);
        Ok(file)
    }

    /// As the options say, or else as its name says or the stream is, whichever fits better.
    fn raw_as(
        &self,
        source: &Arc<Source>,
        name: &str,
        formats: &[OutputFormat],
        options: &SourceOptions,
    ) -> Result<YuvFile, OpenError> {
        let Some(&first) = formats.first() else { return YuvFile::raw(source, formats, None) };
        let is_440 = self.stream.index().first_sequence().is_some_and(|(_, it)| it.tools.contains(&CHROMA_440));
        let usual = if is_440 { PixelFormat::half_height(first.luma_bit_depth) } else { PixelFormat::of(first) };
        let named = usual.as_named(name);
        let is_given = options.format.is_some() || options.depth.is_some();
        let given = options.format.unwrap_or(named);
        let given = options.depth.map_or(given, |depth| given.at_depth(depth));
        let read = |layout: Option<PixelFormat>| {
            let file = YuvFile::raw(source, formats, layout);
            let count =
                |file: &YuvFile| self.pictures.len().min(2).min(file.len().saturating_sub(self.offset as usize));
            let score = file.as_ref().ok().filter(|it| count(it) > 0).and_then(|it| self.score(it, 0..count(it), 0));
            (file, score.unwrap_or(0.0), layout.unwrap_or(usual))
        };
        let readings =
            [(!is_given).then_some(is_440.then_some(usual)), (is_given || named != usual).then_some(Some(given))];
        let chosen = readings.into_iter().flatten().map(read).max_by(|a, b| a.1.total_cmp(&b.1));
        let (file, score, chosen) = chosen.ok_or(OpenError::Unrecognised)?;

        let size = options.size.or(size_in_name(name).filter(|_| score < TRUSTED));
        if let Some((width, height)) = size.filter(|&size| size != (first.width, first.height)) {
            return Err(OpenError::refused(format!("its pictures are {width}x{height}, but the stream's are {first}")));
        }
        let others =
            PixelFormat::common().filter(|&other| score < TRUSTED && other != chosen).map(|other| read(Some(other)));
        let is_whole = |it: &(Result<YuvFile, _>, _, _)| it.0.as_ref().is_ok_and(|file| !file.is_cut);
        let rank = |it: &(_, f64, PixelFormat)| it.1 - if it.2.chroma == first.chroma { 0.0 } else { FORMAT_GAIN };
        let best = others.filter(is_whole).max_by(|a, b| rank(a).total_cmp(&rank(b)));
        // At a wrong offset, a format with smaller pictures can land on the right luma.
        let shifted = |file: &YuvFile| {
            let scores = SHIFTS.chain([-self.offset]).filter_map(|shift| self.score(file, 0..1, shift));
            scores.fold(score, f64::max)
        };
        let to_beat = || file.as_ref().map_or(score, shifted).max(14.0) + FORMAT_GAIN;
        let better = best.filter(|best| rank(best) > to_beat()).map(|best| best.2);
        let layout = better.unwrap_or(chosen);
        // A packed format has no other sampling to offer.
        let leeway = Leeway { size: false, sampling: options.upscale.is_some() || layout.packed().is_some() };
        let mismatch = || format!("it is {layout}, but the stream's pictures are {first}");
        leeway.check(OutputFormat { chroma: layout.chroma, ..first }, first, mismatch)?;
        match better {
            Some(better) => Err(OpenError::refused(format!(
                "it is plainly not {chosen}: as {better} it fits the stream far better. Give that as its format"
            ))),
            None => file.and_then(|file| self.check_rows(file, score, first)),
        }
    }

    /// In a picture that is read at the wrong width, a row is nothing like the next.
    fn check_rows(&self, file: YuvFile, score: f64, format: OutputFormat) -> Result<YuvFile, OpenError> {
        let Some(picture) = self.pictures.first().filter(|_| score < 20.0 && file.len() > 0) else { return Ok(file) };
        let other = file.fill(0, picture.clone())?;
        if row_contrast(&other) > 3.0 * row_contrast(picture).max(1.0) {
            return Err(OpenError::refused(format!("its rows do not line up, so it is plainly not {format}")));
        }
        Ok(file)
    }
}

/// How much more luma differs from row to row than from column to column.
fn row_contrast(frame: &Frame) -> f64 {
    let rows = || frame.plane(Component::Y).rows(frame.format.crop);
    let sum = |a: &[u16], b: &[u16]| a.iter().zip(b).map(|(&a, &b)| u64::from(a.abs_diff(b))).sum::<u64>();
    let down: u64 = rows().zip(rows().skip(1)).map(|(a, b)| sum(a, b)).sum();
    let across: u64 = rows().map(|row| sum(row, &row[1..])).sum();
    down as f64 / (across + frame.format.crop.area() as u64 / 4 + 1) as f64
}
