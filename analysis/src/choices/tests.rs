use blockscope_assets::{HEVC_HASTY, HEVC_HASTY_SOURCE, Sample};
use blockscope_core::Rect;
use blockscope_core::model::Block;
use blockscope_core::trace::{PredictionMode, Tree};
use blockscope_encode::choices::{Kind, Outcome, Row};

use super::*;
use crate::draw::diagram::choices::{figures, row_samples};
use crate::draw::palette::Ramp;
use crate::draw::tests::assert_well_laid_out;
use crate::draw::{Area, Layers, Overlay, Pos, Scene, Shape, Theme, export};
use crate::kinds::Listed;

static NEVER: AtomicBool = AtomicBool::new(false);

fn gather(comparison: &Arc<Comparison>, id: PictureId) -> (Arc<DecodedPicture>, Result<PictureChoices, Obstacle>) {
    let picture = comparison.stream().decode([id], &TraceRequest::picture_level()).next().unwrap();
    (picture.clone(), PictureChoices::gather(comparison, picture, Vec::new(), None))
}

fn question(block: Block) -> BlockQuestion {
    let (at, wants_chroma) = (block.area().origin(), block.tree() == Tree::Chroma);
    BlockQuestion { at, wants_chroma, lambda_scale: 1.0, rival: None }
}

/// The table of the block that the start page leads to.
fn with_hasty_table(check: impl FnOnce(Scene, Table)) {
    let open = |sample: Sample| Stream::opener().bytes(sample.name, sample.bytes).unwrap();
    let comparison = Comparison::of_streams(&open(HEVC_HASTY), open(HEVC_HASTY_SOURCE), 0).unwrap();
    let (picture, choices) = gather(&comparison, 2);
    let index = comparison.stream().index();
    let scene = Scene::of(index.pictures[2].header(), &picture, None);
    let block = scene.blocks().at(Point::new(32, 128), Component::Y).unwrap();
    check(scene, choices.unwrap().table(&question(block), &NEVER).unwrap());
}

/// With a stream as its own source, its references are flawless.
#[test]
fn in_every_kind_of_stream_the_figures_are_legible_and_flawless_references_had_no_error() {
    let mut splits = 0;
    for listed in Listed::all() {
        let stream = Stream::opener().path(listed.file()).unwrap();
        if !can_be_tried(stream.codec_id()) {
            continue;
        }
        let comparison = Comparison::of_streams(&stream, stream.clone(), 0).unwrap();
        let index = stream.index();
        let order = index.output_order();
        let coded = index.picture(order[2.min(order.len() - 1)]).unwrap();
        let (picture, choices) = gather(&comparison, coded.info.id);
        let (choices, blocks) = (choices.unwrap(), coded.blocks(&picture));
        let last_inter = blocks.iter().rfind(|block| block.mode() == PredictionMode::Inter);
        for block in blocks.get(blocks.len() / 2).into_iter().chain(last_inter) {
            let rival = Some(rival_of(&index, block, &index, Some(&picture)));
            let Ok(table) = choices.table(&BlockQuestion { rival, ..question(block) }, &NEVER) else { continue };
            assert_eq!(table.area, block.area(), "{}", listed.path);
            let split = choices.error_split(&table, &NEVER);
            if let Ok(split) = split {
                assert_eq!((split.reference, split.total()), (0.0, table.real.outcome.sse), "{}", listed.path);
                splits += 1;
            }
            for drawn in figures(&table, Some(&split), stream.standard(), true, Theme::Dark) {
                assert_well_laid_out(&drawn.figure);
                assert!(drawn.ranks.is_empty() || drawn.ranks.len() == drawn.figure.spots.len());
            }
            assert_well_laid_out(&row_samples(&table, 0, &coded.info, Theme::Dark).unwrap());
        }
    }
    assert!(splits >= 8, "{splits}");
}

#[test]
fn in_the_plot_the_line_goes_through_the_real_row_and_above_all_cheaper_ones() {
    with_hasty_table(|scene, table| {
        let plot = figures(&table, None, scene.standard(), false, Theme::Dark).remove(0);
        let slanted = plot.figure.shapes.iter().find_map(|shape| match *shape {
            Shape::Line { from, to, .. } if from.x != to.x && from.y != to.y => Some((from, to - from)),
            _ => None,
        });
        let (from, along) = slanted.unwrap();
        let depth_under_line = |at: Pos| at.y - from.y - along.y * (at.x - from.x) / along.x;
        let rows = table.ranked();
        let cost = |row: &Row| row.outcome.sse + table.lambda * row.outcome.bits;
        let mut sides = BTreeSet::new();
        for (spot, &rank) in plot.figure.spots.iter().zip(&plot.ranks) {
            let depth = depth_under_line(spot.area.centre());
            let side = cost(rows[rank].0).total_cmp(&cost(&table.real));
            assert!(if side.is_eq() { depth.abs() < 0.01 } else { side.is_lt() == (depth > 0.0) }, "{}", spot.tooltip);
            sides.insert(side);
        }
        assert_eq!(sides.len(), 3);
    });
}

#[test]
fn the_overlay_colours_a_block_by_its_saving_in_bits_and_leaves_other_qps_out() {
    with_hasty_table(|scene, table| {
        let row = |kind, bits, sse| Row { kind, outcome: Outcome { bits, sse, sse_y: sse }, ..table.real.clone() };
        let with = |area: Rect, other| {
            let real = row(Kind::Merge, 100.0, 3000.0);
            Table { area, lambda: 10.0, real, others: vec![other], ..table.clone() }
        };
        let [a, b, c] = [0, 1, 2].map(|index| scene.blocks().get(index).unwrap().area());
        // Of 4000 each, they save 100, 1000 and, at another QP, 3000.
        let tables = [
            with(a, row(Kind::Skip, 90.0, 3000.0)),
            with(b, row(Kind::Intra, 50.0, 2500.0)),
            with(c, row(Kind::Qp, 0.0, 1000.0)),
        ];
        let savings = Savings::of(&tables, 1.0);
        let layers = Layers { overlays: Overlay::named("saving").into_iter().collect(), ..Layers::default() };
        let scene = Scene { savings: Some(&savings), ..scene };
        let drawing = layers.draw(&scene, export::whole_picture(&scene.info.format, 1.0));
        let tint = |block: Rect| {
            drawing.shapes.iter().find_map(|shape| match *shape {
                Shape::Fill { area, colour } if area == Area::from(block) => Some(colour.with_alpha(255)),
                _ => None,
            })
        };
        // The legend's ticks 1, 10, 100 and 1000 divide the ramp in three.
        assert_eq!([a, b, c].map(tint), [Some(Ramp::Heat.at(1.0 / 3.0)), Some(Ramp::Heat.at(2.0 / 3.0)), None]);
        let legend = &drawing.legends[0];
        assert_eq!(legend.keys[0].label, format!("Largest · 100 bits, {}×{} at ({}, {})", b.w, b.h, b.x, b.y));
        assert_eq!(legend.notes[0], "9.2% of the cost would be saved, in 2 of 3 units.");
    });
}
