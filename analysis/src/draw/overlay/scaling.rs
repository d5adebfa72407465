use blockscope_core::Rect;
use blockscope_core::trace::{FlatReason, ScalingList, ScalingUse, TransformBlock};

use super::tally::{self, Tally};
use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::font::Style;
use crate::draw::palette::{BLACK, GREY, PINK, Ramp, SKY, WHITE};
use crate::draw::{Area, Colour, Legend, Scene, Shape, Swatch, Topic, names, scene};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "scaling",
    "Scaling lists",
    "The scaling list of each transform block with levels, in the chosen plane",
    Group::Coding,
    draw,
)
.claiming(&[Claim::Tint, Claim::Label])
.only_in(|codec| crate::registry::family(codec.standard()).has_matrices())
.explained_by(Topic::Residual);

/// The pixels that a matrix entry needs to show as a shade, and as a number.
const SHADE_FROM: f32 = 6.0;
const NUMBER_FROM: f32 = 19.0;

const FLAT_REASONS: [FlatReason; 5] = [
    FlatReason::ListsOff,
    FlatReason::TransformSkip,
    FlatReason::Lfnst,
    FlatReason::ColourTransform,
    FlatReason::Bypass,
];

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    scene.family().draw_scaling(scene, canvas).unwrap_or_else(|| lists(scene, canvas))
}

fn lists(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let is_shown = |block: &&TransformBlock| block.coded && block.component == scene.adjustments.plane;
    let mut has_matrices = false;
    let factors = factor_range(scene);
    let shifts @ (sx, sy) = scene.info.format.chroma.shifts(scene.adjustments.plane);
    let coded = |area: Rect| Rect::new(area.x >> sx, area.y >> sy, area.w >> sx, area.h >> sy);
    for block in scene.visible_units(canvas).flat_map(|unit| unit.transforms.of(&scene.trace.transforms)) {
        if !is_shown(&block) || !canvas.sees(block.area) {
            continue;
        }
        let list = scene.scaling_list(block.scaling);
        let has_room = |list: &&ScalingList| {
            canvas.room(cell(coded(block.area), list)) >= SHADE_FROM && canvas.room(block.area) >= 24.0
        };
        match list.filter(has_room).filter(|_| canvas.fills_blocks()) {
            Some(list) => {
                matrix(coded(block.area), shifts, list, factors, canvas);
                has_matrices = true;
            }
            None => {
                canvas.tint(block.area, tint(scene, block.scaling));
                canvas.label(block.area, || describe(scene, block.scaling));
            }
        }
        canvas.seam(block.area);
    }
    // Lists by id, then the reasons for none.
    let order = |scaling| match scaling {
        ScalingUse::List(id) => (false, usize::from(id)),
        ScalingUse::Flat(reason) => (true, FLAT_REASONS.iter().position(|&known| known == reason).unwrap_or(0)),
    };
    let blocks = scene.trace.transforms.iter().filter(is_shown);
    let mut legend = Legend::new(format!("Scaling lists, {}", scene.plane_name()));
    for ((flat, index), samples) in Tally::of(blocks.map(|block| (order(block.scaling), block.area.area()))).into_sums()
    {
        let scaling = if flat { ScalingUse::Flat(FLAT_REASONS[index]) } else { ScalingUse::List(index as u8) };
        let label = format!("{} · {}", describe(scene, scaling), tally::share(samples, scene.info.format.bounds()));
        legend = legend.key(Swatch::Fill, tint(scene, scaling), label);
    }
    let shades = format!(
        "Darker cells are quantised more coarsely, by factors from {} to {}. DC is framed.",
        factors.0, factors.1
    );
    legend.note("Uncoloured blocks hold no levels.").note_if(has_matrices, shades)
}

/// Of all lists of the plane, so that a factor is equally dark in each.
fn factor_range(scene: &Scene) -> (u8, u8) {
    let lists = scene.on_one_scale().filter_map(|scene| scene.scaling).flat_map(|set| &set.lists);
    let factors = lists
        .filter(|list| list.component == scene.adjustments.plane)
        .flat_map(|list| list.coded.iter().chain(&list.dc));
    factors.fold((u8::MAX, 0), |(lowest, highest), &factor| (lowest.min(factor), highest.max(factor)))
}

fn describe(scene: &Scene, scaling: ScalingUse) -> String {
    match (scaling, scene.scaling_list(scaling)) {
        (_, Some(list)) => format!("List {}: {}", list.id, names::scaling_list(list)),
        (ScalingUse::List(id), None) => format!("List {id}"),
        (ScalingUse::Flat(reason), None) => names::flat_reason(reason).to_owned(),
    }
}

fn tint(scene: &Scene, scaling: ScalingUse) -> Colour {
    let flat = match scaling {
        ScalingUse::Flat(FlatReason::TransformSkip) => WHITE,
        ScalingUse::Flat(FlatReason::Lfnst) => GREY.mixed(BLACK, 0.3),
        ScalingUse::Flat(FlatReason::ColourTransform) => PINK.mixed(WHITE, 0.5),
        ScalingUse::Flat(FlatReason::Bypass) => SKY.mixed(WHITE, 0.4),
        ScalingUse::Flat(FlatReason::ListsOff) | ScalingUse::List(_) => GREY.mixed(WHITE, 0.2),
    };
    scene.scaling_list(scaling).map_or(flat, colour)
}

/// Warm for intra and cool for inter; lighter for smaller blocks.
fn colour(list: &ScalingList) -> Colour {
    let size = (f32::from(list.block_size).log2() - 2.0) / 4.0;
    if list.intra { Ramp::Heat.at(0.95 - 0.6 * size) } else { Ramp::Level.at(0.8 - 0.6 * size) }
}

/// The part of a block that one coded entry covers.
fn cell(block: Rect, list: &ScalingList) -> Rect {
    let side = i32::from(list.side).max(1);
    Rect { w: (block.w / side).max(1), h: (block.h / side).max(1), ..block }
}

/// The coded list stretched over a block, then the DC value that covers its first sample.
pub(crate) fn entries(block: Rect, list: &ScalingList) -> impl Iterator<Item = (Rect, u8)> {
    let first = cell(block, list);
    let side = i32::from(list.side);
    let stretched = scene::cells(block, first.w, first.h).filter_map(move |cell| {
        let (column, row) = ((cell.x - block.x) * side / block.w, (cell.y - block.y) * side / block.h);
        Some((cell, *list.coded.get((row * side + column) as usize)?))
    });
    stretched.chain(list.dc.map(|dc| (Rect { w: 1, h: 1, ..block }, dc)))
}

/// `block` is in the plane's own samples.
fn matrix(block: Rect, (sx, sy): (u8, u8), list: &ScalingList, (lowest, highest): (u8, u8), canvas: &mut Canvas) {
    let doublings = |factor: u8| (f32::from(factor.max(1)) / f32::from(lowest.max(1))).log2();
    let base = colour(list);
    for (i, (cell, value)) in entries(block, list).enumerate() {
        let share = doublings(value) / doublings(highest).max(1.0);
        let shade = base.mixed(BLACK, 0.7 * share);
        let is_dc = list.dc.is_some() && i > 0 && cell.origin() == block.origin();
        let cell = Area::from(Rect::new(cell.x << sx, cell.y << sy, cell.w << sx, cell.h << sy));
        canvas.fill(cell, shade.with_alpha(205));
        if is_dc && canvas.viewport.zoom >= 3.0 {
            canvas.mark(Shape::Outline { area: cell, width: 1.0, colour: WHITE });
        }
        let lies_under_dc_number =
            i == 0 && list.dc.is_some() && canvas.viewport.zoom >= NUMBER_FROM && cell.w.min(cell.h) < 4.0;
        if cell.w >= canvas.px(NUMBER_FROM) && cell.h >= canvas.px(13.0) && !lies_under_dc_number {
            canvas.text(cell.centre(), Style::new(10.0, shade.contrasting()).centred(), value.to_string());
        }
    }
}
