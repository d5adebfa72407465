//! Finding out what a stream's counterpart is: Y4M, a coded stream, raw YUV, or something for FFmpeg.

use std::cell::LazyCell;
use std::path::Path;
use std::sync::Arc;

use super::edits::Trims;
use super::fitting::Probe;
use super::scaling::{self, Leeway};
use super::{Comparison, Other, SourceOptions, output_formats};
use crate::source::Source;
use crate::yuv::{OutputFormat, YuvFile, ffmpeg, has_raw_extension};
use crate::{OpenError, OpenOptions, Opener, Stream, playlist};

impl SourceOptions {
    pub(super) fn leeway(&self) -> Leeway {
        Leeway { size: self.upscale.is_some(), sampling: self.upscale.is_some() }
    }
}

fn check_stream(other: &Stream, formats: &[OutputFormat], leeway: Leeway) -> Result<(), OpenError> {
    output_formats(&other.index_all()).into_iter().zip(formats).enumerate().try_for_each(|(n, (other, &own))| {
        leeway.check(other, own, || format!("its output picture {n} is {other}, but the stream's is {own}"))
    })
}

fn check_y4m(file: YuvFile, formats: &[OutputFormat], leeway: Leeway) -> Result<Other, OpenError> {
    for &own in formats {
        let other = file.format_beside(own);
        leeway.check(other, own, || format!("its pictures are {other}, but the stream's are {own}"))?;
    }
    Ok(Other::Samples(file))
}

impl Comparison {
    pub(crate) fn of_source(
        stream: &Arc<Stream>,
        name: &str,
        source: Source,
        options: &SourceOptions,
    ) -> Result<Arc<Self>, OpenError> {
        let formats = output_formats(&stream.index_all());
        let source = Arc::new(source);
        let own_trims = if options.follows_edit_lists { Trims::of(stream, None)? } else { Trims::default() };
        let offset = options.offset.saturating_add(own_trims.offset());
        let probe = LazyCell::new(|| Probe::new(stream, offset));
        let raw = || probe.raw(&source, name, &formats, options);
        let is_raw = options.format.is_some() || has_raw_extension(Path::new(name));
        let (mut is_decoded_in_part, mut decoder) = (false, Vec::new());
        // What cannot be a whole raw file is worth a try.
        let mut uncoded = |refusal: Option<OpenError>| match raw() {
            Ok(file) if !file.is_cut => Ok(Other::Samples(file)),
            as_raw if is_raw || options.stream != OpenOptions::default() => {
                refusal.map_or(as_raw, Err).map(Other::Samples)
            }
            as_raw => {
                let wanted = formats.len().saturating_add_signed(offset as isize);
                let colour = stream.index().first_sequence().map(|(_, sequence)| sequence.colour).unwrap_or_default();
                match ffmpeg::decode(&source, wanted + 1, colour) {
                    Ok((file, notes)) => {
                        (is_decoded_in_part, decoder) = (file.len() > wanted, notes);
                        check_y4m(file, &formats, Leeway { sampling: true, ..options.leeway() })
                    }
                    Err(why) => refusal.map_or(as_raw, Err).map(Other::Samples).map_err(|error| why.after(&error)),
                }
            }
        };
        let other = match YuvFile::y4m(&source)? {
            Some(file) => check_y4m(file, &formats, options.leeway())?,
            None => {
                let opener = Opener::from(options.stream).outside_folder(options.outside_folder);
                match opener.film_grain(stream.index().adds_film_grain).source(name, source.clone()) {
                    Ok(other) if !other.index_through(0).pictures.is_empty() => {
                        options.stream.chosen_layer().map_or(Ok(()), |layer| other.index_all().require_layer(layer))?;
                        check_stream(&other, &formats, options.leeway()).map(|()| Other::Stream(other))?
                    }
                    // FFmpeg would open the files that were refused.
                    failed if playlist::format_of(&source).is_some() => {
                        return Err(failed.err().unwrap_or_else(|| OpenError::refused("its segments have no picture")));
                    }
                    // Dark samples can pass for start codes, but never for a picture.
                    Ok(_) | Err(OpenError::Unrecognised) => uncoded(None)?,
                    Err(error) => uncoded(Some(error))?,
                }
            }
        };
        let shift = match &other {
            Other::Samples(file) => probe.better_offset(file, offset),
            Other::Stream(_) => None,
        };
        let shift = shift.map(|(offset, gain)| {
            format!("it fits {gain:.1} dB better at an offset of {} pictures", offset - own_trims.offset())
        });
        let explains = |trims: &Trims| {
            let fits_better = |file| Probe::new(stream, trims.offset()).fits_far_better_than(&probe, file);
            let is_untried = !options.follows_edit_lists && options.offset == 0 && trims.offset() != 0;
            is_untried
                && match &other {
                    Other::Samples(file) => fits_better(file).unwrap_or(trims.evens_out([formats.len(), file.len()])),
                    Other::Stream(_) => trims.evens_out([formats.len(), other.len()]),
                }
        };
        let shift = Trims::of(stream, Some(&other)).ok().filter(explains).map(Trims::explanation).or(shift);
        let mut comparison = Self::new(stream, other, options, shift)?;
        comparison.notes.splice(..0, decoder);
        Ok(Arc::new(Self { is_decoded_in_part, ..comparison }))
    }

    /// For a counterpart that is open already.
    pub(crate) fn of_streams(stream: &Arc<Stream>, other: Arc<Stream>, offset: i32) -> Result<Arc<Self>, OpenError> {
        let options = SourceOptions { offset, ..SourceOptions::default() };
        check_stream(&other, &output_formats(&stream.index_all()), options.leeway())?;
        Self::new(stream, Other::Stream(other), &options, None).map(Arc::new)
    }

    fn new(
        stream: &Arc<Stream>,
        other: Other,
        options: &SourceOptions,
        note: Option<String>,
    ) -> Result<Self, OpenError> {
        let trims = if options.follows_edit_lists { Trims::of(stream, Some(&other))? } else { Trims::default() };
        let mut comparison = Self {
            stream: stream.clone(),
            other,
            offset: options.offset.saturating_add(trims.offset()),
            trims,
            filter: options.upscale.unwrap_or_default(),
            is_scaled: false,
            is_reshaped: false,
            is_decoded_in_part: false,
            notes: Vec::new(),
        };
        let formats = comparison.formats();
        let Some(&[own, other]) = formats.first() else {
            return Err(OpenError::refused("there are no pictures to compare"));
        };
        comparison.is_scaled = formats.iter().any(|[own, other]| own.size() != other.size());
        let (from, to) = (other.luma_bit_depth, own.luma_bit_depth);
        let scaled = (from != to).then(|| format!("its {from}-bit samples are scaled to {to} bits, as VTM does"));
        let reshaped = formats.iter().find(|[own, other]| !own.has_shape_of(*other));
        comparison.is_reshaped = reshaped.is_some();
        let reshaped = reshaped.into_iter().flat_map(|&[own, other]| scaling::notes(other, own, comparison.filter));
        comparison.notes = scaled.into_iter().chain(reshaped).chain(note).collect();
        Ok(comparison)
    }
}
