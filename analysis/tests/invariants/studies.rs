//! A study's sums, held against the same quantities from the decoder's stages and from the drawn shapes.

use std::sync::Arc;

use blockscope_analysis::Stream;
use blockscope_analysis::draw::panel::StudyChart;
use blockscope_analysis::draw::{Shape, Theme, palette};
use blockscope_analysis::study::{Measure, Plan, Run, Study};
use blockscope_core::decode::{BlockDepth, DecodedPicture, Stage, TraceRequest};
use blockscope_core::trace::{IntraKind, Tool};
use blockscope_core::what_if::{Outcome, WhatIf};
use blockscope_core::{Component, Rect};

use crate::{further_streams, in_repository, open};

fn sample(name: &str) -> Arc<Stream> {
    open(&in_repository(&format!("assets/samples/{name}")))
}

fn parsed(settings: &str) -> WhatIf {
    let mut what_if = WhatIf::default();
    WhatIf::split_settings(settings).into_iter().for_each(|setting| what_if.set(setting).unwrap());
    what_if
}

fn study(stream: &Arc<Stream>, settings: &str) -> Run {
    let plan = Plan::of(parsed(settings), stream.standard());
    Study::new(stream, plan, stream.index().picture_ids()).run(|_| true).unwrap().runs.remove(0)
}

fn measure(measures: Vec<Measure>, name: &str) -> Measure {
    measures.into_iter().find(|measure| measure.name == name).unwrap()
}

fn pictures(stream: &Arc<Stream>, settings: &str) -> Vec<Arc<DecodedPicture>> {
    let everything = TraceRequest::block_level(Rect::new(0, 0, 8192, 8192), BlockDepth::Everything);
    stream
        .decode(stream.index().picture_ids(), &TraceRequest { stages: true, what_if: parsed(settings), ..everything })
        .collect()
}

/// The squared errors of the decoder's own prediction, one for each sample.
fn squares(picture: &DecodedPicture, component: Component, area: Rect) -> Vec<f64> {
    let (_, predicted) = picture.stages.iter().find(|(stage, _)| *stage == Stage::Prediction).unwrap();
    let block = area.subsampled(picture.frame.format.chroma.shifts(component));
    let pairs =
        predicted.plane(component).rows(block).flatten().zip(picture.frame.plane(component).rows(block).flatten());
    pairs.map(|(&a, &b)| (f64::from(a) - f64::from(b)).powi(2)).collect()
}

#[test]
fn the_inter_error_is_that_of_the_prediction_stage() {
    let stream = sample("tour.265");
    let mut all = Vec::new();
    let mut of_merged = 0.0;
    let mut other = 0.0;
    for picture in pictures(&stream, "taps=2") {
        let trace = picture.trace.as_ref().unwrap();
        for block in &trace.predictions {
            let squares = squares(&picture, Component::Y, block.area);
            of_merged += if block.merge.is_some() { squares.iter().sum() } else { 0.0 };
            all.extend(squares);
        }
        other += trace
            .alternatives
            .iter()
            .map(|it| (it.predictions[0].errors(&picture.frame)[1] * f64::from(it.area.area())).round())
            .sum::<f64>();
    }
    let run = study(&stream, "taps=2");
    let sum = all.iter().sum::<f64>();
    let error = measure(run.totals(), "luma_error");
    assert_eq!((error.real, error.other), (Some(sum), Some(other)));
    let psnr = 10.0 * (255.0 * 255.0 * all.len() as f64 / sum).log10();
    assert!((measure(run.totals(), "luma_psnr").real.unwrap() - psnr).abs() < 1e-9);
    // The chosen entry is one of the list's, so the best cannot be worse.
    let best = measure(study(&stream, "mer=stream").totals(), "best_entry_error").real.unwrap();
    assert!(best <= of_merged && best > 0.7 * of_merged, "{best} {of_merged}");
}

#[test]
fn the_intra_error_is_that_of_the_prediction_stage() {
    for name in ["chroma422.265", "chroma422.266"] {
        let stream = sample(name);
        let mut sum = 0.0;
        for picture in pictures(&stream, "chroma-table=none") {
            let all = &picture.trace.as_ref().unwrap().alternatives;
            for block in all
                .iter()
                .filter(|it| matches!(it.outcome, Outcome::ChromaIntra { real, .. } if real.kind == IntraKind::Angular))
            {
                sum += Component::CHROMA
                    .into_iter()
                    .flat_map(|component| squares(&picture, component, block.area))
                    .sum::<f64>();
            }
        }
        assert_eq!(measure(study(&stream, "chroma-table=none").totals(), "intra_error").real, Some(sum), "{name}");
    }
}

#[test]
fn the_intra_error_where_they_differ_is_that_of_the_blocks_with_two_predictions() {
    let (stream, mut sum) = (sample("chroma422.266"), 0.0);
    for picture in pictures(&stream, "chroma-table=none") {
        for block in &picture.trace.as_ref().unwrap().alternatives {
            let differing = block.predictions.iter().filter(|pair| pair.real.values != pair.other.values);
            sum += differing.flat_map(|pair| squares(&picture, pair.component, block.area)).sum::<f64>();
        }
    }
    assert_eq!(measure(study(&stream, "chroma-table=none").totals(), "differing_intra_error").real, Some(sum));
}

#[test]
fn the_block_that_loses_most_is_the_one_whose_own_predictions_say_so() {
    let stream = sample("tour.266");
    let mut losses = Vec::new();
    for picture in pictures(&stream, "affine-limit=150") {
        for block in &picture.trace.as_ref().unwrap().alternatives {
            let loss = block.predictions.iter().map(|pair| {
                let [real, other] = pair.errors(&picture.frame);
                ((other - real) * f64::from(pair.block.area())).round() as i64
            });
            losses.push((loss.sum::<i64>(), picture.id, block.area));
        }
    }
    let worst = study(&stream, "affine-limit=150").worst().unwrap();
    assert_eq!(losses.into_iter().max_by_key(|loss| loss.0), Some((-worst.gain, worst.picture, worst.area)));
}

#[test]
fn rounding_away_from_zero_changes_most_chroma_vectors() {
    let mut vectors = 0;
    let mut changed = 0;
    for picture in pictures(&sample("tour.266"), "affine-chroma=away-from-zero") {
        let trace = picture.trace.as_ref().unwrap();
        for block in &trace.alternatives {
            let Outcome::Affine { motion: Some(other), .. } = &block.outcome else { panic!("no motion") };
            let real =
                &trace.affine[trace.units[block.unit].predictions.of(&trace.predictions)[0].affine.unwrap() as usize];
            for (real, other) in real.lists.iter().flatten().zip(other.lists.iter().flatten()) {
                vectors += real.chroma.len();
                changed += real.chroma.iter().zip(&other.chroma).filter(|(real, other)| real != other).count();
            }
        }
    }
    assert_eq!((changed, vectors), (1198, 1567));
}

#[test]
fn a_budget_is_held_against_the_box_that_the_unit_really_reads() {
    let mut seen = [0; 2];
    for picture in pictures(&sample("tour.266"), "affine-budget=0.95") {
        let trace = picture.trace.as_ref().unwrap();
        for block in trace.alternatives.iter().filter(|block| !trace.units[block.unit].tools.has(Tool::AffineFallback))
        {
            let Outcome::Affine { details, falls_back, .. } = &block.outcome else { panic!("not affine") };
            let Rect { w, h, .. } = block.area;
            let footprints = &trace.detail(block.unit).unwrap().predictions[0].footprints;
            for (detail, footprint) in details.iter().zip(footprints) {
                let bounds = detail.boxes[0];
                assert_eq!(bounds.limit, 95 * (w + 7) * (h + 7) / 100);
                // A footprint ends at the picture's edge, and the box does not.
                let read = footprint.pieces[0];
                let is_inside = read.x > 0 && read.y > 0 && read.right() < 416 && read.bottom() < 240;
                assert!(bounds.w >= read.w && bounds.h >= read.h, "{bounds:?} {read:?}");
                assert!(!is_inside || (bounds.w, bounds.h) == (read.w, read.h), "{bounds:?} {read:?}");
            }
            assert_eq!(
                *falls_back,
                details.iter().any(|detail| detail.boxes[0].w * detail.boxes[0].h > detail.boxes[0].limit)
            );
            seen[usize::from(*falls_back)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 0), "{seen:?}");
}

#[test]
fn the_real_most_probable_modes_are_those_that_the_stream_signals() {
    let stream = sample("tour.266");
    let mut found = [0; 2];
    for picture in pictures(&stream, "aspect-map=mpm") {
        let choices = picture.trace.as_ref().unwrap().details.iter().flat_map(|detail| &detail.intra);
        for choice in choices.map(|intra| &intra.choice) {
            if let blockscope_core::trace::IntraChoice::MostProbable { index, .. } = choice {
                found = [found[0] + 1, found[1] + u32::from(index.is_some())];
            }
        }
    }
    let run = study(&stream, "aspect-map=mpm");
    assert_eq!(
        ["mpm_blocks", "modes_in_list"].map(|name| measure(run.totals(), name).real),
        found.map(|count| Some(count.into()))
    );
    let in_list = measure(run.totals(), "modes_in_list");
    assert_ne!(in_list.real, in_list.other);
}

#[test]
fn each_bar_is_as_long_as_its_value_and_lies_in_its_pictures_spot() {
    let run = study(&sample("tour.265"), "mer=64");
    let StudyChart { figure, targets, .. } =
        StudyChart::of_pictures(&run, "serial_steps", (600.0, 200.0), Theme::Light);
    let mut scales = Vec::new();
    for (spot, row) in figure.spots.iter().zip(targets.into_iter().map(|row| &run.rows[row])) {
        let Measure { real, other, .. } = measure(run.measures_of(row), "serial_steps");
        for (wanted, value) in [(Theme::Light.accent(), real.unwrap()), (palette::WHAT_IF, other.unwrap())] {
            let height = figure.shapes.iter().find_map(|shape| match *shape {
                Shape::Fill { area, colour }
                    if colour == wanted
                        && area.y >= spot.area.y
                        && (spot.area.x..spot.area.right()).contains(&area.x) =>
                {
                    Some(area.h)
                }
                _ => None,
            });
            assert_eq!(height.is_some(), value > 0.0);
            scales.extend(height.map(|height| f64::from(height) / value));
        }
    }
    let keys = figure.shapes.iter().filter_map(|shape| match *shape {
        Shape::Line { from, colour, .. } if from.y < figure.spots[0].area.y - 9.0 => Some(colour),
        _ => None,
    });
    assert!(keys.eq([Theme::Light.accent(), palette::WHAT_IF]));
    assert!(scales.len() > 4 && scales.iter().all(|scale| (scale / scales[0] - 1.0).abs() < 1e-3), "{scales:?}");
}

#[test]
fn an_unsigned_dc_may_lie_far_below_the_first_entry() {
    let Some(folder) = further_streams() else { return };
    let stream = open(&folder.join("hevc/SLIST_A_Sony_5.bit"));
    let picture = &stream.index().pictures[0];
    let costs = picture.scaling_costs(&parsed("scaling=ac-first-unsigned"), &picture.scaling_lists().unwrap());
    assert!(costs.iter().filter(|cost| [15, 16].contains(&cost.id)).map(|cost| cost.bits.is_some()).eq([true; 2]));
}

#[test]
fn the_dcs_of_all_lists_cost_34_bits_in_one_chain() {
    let stream = sample("tour.265");
    let picture = &stream.index().pictures[0];
    let set = picture.scaling_lists().unwrap();
    let costs = picture.scaling_costs(&parsed("scaling=copy-ac"), &set);
    let sent: Vec<_> = set
        .lists
        .iter()
        .zip(&costs)
        .filter(|(list, _)| list.dc.is_some())
        .map(|(_, cost)| cost.differences[0])
        .collect();
    // From 8 to 12, 10, 10, 14, 16, 16, 11 and 11.
    assert_eq!(sent, [4, -2, 0, 4, 2, 0, -5, 0]);
    assert_eq!(
        sent.iter().map(|&value| 2 * (2 * value.unsigned_abs() + u16::from(value <= 0)).ilog2() + 1).sum::<u32>(),
        34
    );
}
