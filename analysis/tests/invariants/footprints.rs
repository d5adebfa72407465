//! A footprint is true if nothing outside it can change the prediction.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::{Stream, Wrapper};
use blockscope_core::decode::{BlockDepth, DecodeInput, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::trace::{PredictionMode, Tool};
use blockscope_core::{Component, Rect};

use crate::Verdict;

/// Few units are watched, so that their footprints seldom cover for each other.
const SAMPLES_PER_WATCHED_UNIT: i32 = 8192;

/// Flips bits of all luma samples outside the areas. Doing it again undoes it.
fn spoil(picture: &mut DecodedPicture, spared: &[Rect]) {
    let bounds = picture.frame.format.bounds();
    let plane = picture.frame.plane_mut(Component::Y);
    let kept: Vec<Vec<u16>> = spared.iter().map(|&area| plane.rows(area).flatten().copied().collect()).collect();
    plane.rows_mut(bounds).flatten().for_each(|sample| *sample ^= 0xaa);
    for (&area, kept) in spared.iter().zip(kept) {
        plane.rows_mut(area).flatten().zip(kept).for_each(|(sample, kept)| *sample = kept);
    }
}

pub(crate) fn check(path: &Path, opened: &Stream, pictures: usize) -> Verdict {
    if opened.wrapper() != Wrapper::AnnexB {
        return Ok(0);
    }
    let mut indexer = opened.standard().layered_indexer.unwrap_or(opened.standard().indexer)();
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    let stream = IndexedStream::new(&mut *indexer, &bytes);
    let mut references = Vec::<Arc<DecodedPicture>>::new();
    let mut count = 0;
    for coded in stream.pictures.iter().take(pictures).filter(|coded| !coded.info.skipped) {
        let info = &coded.info;
        let bounds = coded.info.format.bounds();
        let slices: Vec<_> = info.slices.iter().map(|slice| stream.nals[slice.nal as usize]).collect();
        let decode = |references: &[Arc<DecodedPicture>], trace| {
            coded.decoder.decode(&DecodeInput {
                info,
                slices: &slices,
                references,
                trace: &trace,
                cancel: &AtomicBool::new(false),
            })
        };
        if !info.dependencies.is_empty() && info.bytes < crate::BYTES_PER_BAND {
            let real = decode(
                &references,
                TraceRequest { stages: true, ..TraceRequest::block_level(bounds, BlockDepth::Everything) },
            );
            let trace = real.trace.as_ref().ok_or("no trace")?;
            let inter = trace.details.iter().map(|detail| (&trace.units[detail.unit], detail));
            let inter: Vec<_> = inter
                .filter(|(unit, _)| {
                    unit.mode == PredictionMode::Inter
                        && !unit.tools.has(Tool::Ciip)
                        && !unit.tools.has(Tool::FieldMacroblock)
                })
                .collect();
            let watched: Vec<_> = inter
                .iter()
                .step_by(1 + inter.len() / (1 + bounds.area() / SAMPLES_PER_WATCHED_UNIT) as usize)
                .collect();
            let spoil_all = |references: &mut [Arc<DecodedPicture>]| {
                for picture in
                    references.iter_mut().filter(|it| info.dependencies.contains(&it.id)).filter_map(Arc::get_mut)
                {
                    let mut spared = Vec::new();
                    for (unit, detail) in &watched {
                        let lists = &info.slices[unit.slice as usize].references;
                        let footprints = detail.predictions.iter().flat_map(|block| &block.footprints);
                        spared.extend(
                            footprints
                                .filter(|it| {
                                    lists[it.list.index()][usize::from(it.ref_idx)].picture == Some(picture.id)
                                })
                                .flat_map(|it| &it.pieces),
                        );
                    }
                    spoil(picture, &spared);
                }
            };
            spoil_all(&mut references);
            let spoiled = decode(&references, TraceRequest { stages: true, ..TraceRequest::picture_level() });
            spoil_all(&mut references);
            let [real, spoiled] = [&real, &spoiled].map(|picture| picture.stages[0].1.plane(Component::Y));
            for (unit, _) in &watched {
                ensure!(
                    real.rows(unit.area).eq(spoiled.rows(unit.area)),
                    "picture {}: {:?} with {:?}",
                    info.id,
                    unit.area,
                    unit.tools.iter().collect::<Vec<_>>()
                );
            }
            count += watched.len();
        }
        references.push(Arc::new(decode(&references, TraceRequest::default())));
    }
    Ok(count)
}
