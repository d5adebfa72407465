use blockscope_core::trace::{CodingUnit, Direction, IntraKind, IntraMode, Tree};
use blockscope_core::{Component, Rect};

use super::tally::Tally;
use super::{Group, Overlay, grid, thinning};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{CHANGED_BY_TABLE, GREEN, PINK, SKY, VERMILION, WHITE, WIDE_ANGLE};
use crate::draw::{Area, Colour, Legend, Pos, Scene, Swatch, Topic, names, scene};

pub(super) const LUMA: Overlay =
    Overlay::new("intra", "Intra modes", "The final luma mode of each intra block", Group::Intra, draw_luma)
        .claiming(&[Claim::Centre, Claim::Label])
        .explained_by(Topic::Intra);

pub(super) const CHROMA: Overlay = Overlay::new(
    "chroma-intra",
    "Chroma intra modes",
    "The final chroma modes, on the chroma tree",
    Group::Intra,
    draw_chroma,
)
.claiming(&[Claim::Centre, Claim::Label])
.only(|info| info.format.chroma.has_chroma())
.explained_by(Topic::Intra);

const SIGNALLED: Colour = WHITE.with_alpha(130);

/// What a mode's mark says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Angular,
    Wide,
    Table,
    Planar,
    Dc,
    Mip,
    Cclm,
    Bdpcm,
}

impl Class {
    fn of(mode: &IntraMode) -> Self {
        match mode.kind {
            IntraKind::Angular if mode.is_wide() => Self::Wide,
            IntraKind::Angular if mode.is_changed_by_422() => Self::Table,
            IntraKind::Angular => Self::Angular,
            IntraKind::Planar => Self::Planar,
            IntraKind::Dc => Self::Dc,
            IntraKind::Mip => Self::Mip,
            IntraKind::Cclm => Self::Cclm,
            IntraKind::Bdpcm => Self::Bdpcm,
        }
    }

    const fn look(self) -> (Swatch, Colour, &'static str) {
        match self {
            Self::Angular => (Swatch::Arrow, WHITE, "Angular"),
            Self::Wide => (Swatch::Arrow, WIDE_ANGLE, "Wide angle"),
            Self::Table => (Swatch::Arrow, CHANGED_BY_TABLE, "Changed by 4:2:2 table"),
            Self::Planar => (Swatch::Square, SKY, "Planar"),
            Self::Dc => (Swatch::Dot, WHITE, "DC"),
            Self::Mip => (Swatch::Diamond, GREEN, "MIP"),
            Self::Cclm => (Swatch::Cross, PINK, "CCLM"),
            Self::Bdpcm => (Swatch::Cross, VERMILION, "BDPCM"),
        }
    }
}

fn draw_luma(scene: &Scene, canvas: &mut Canvas) -> Legend {
    draw(LUMA.label, Component::Y, scene, canvas)
}

fn draw_chroma(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let border = SKY.with_alpha(190);
    let units = scene.visible_units(canvas).filter(|unit| unit.tree.has_chroma());
    grid::draw(canvas, scene.info.format.bounds(), 1.0, border, units.map(|unit| unit.area));
    canvas.next_layer();
    let is_dual = scene.trace.units.iter().any(|unit| unit.tree == Tree::Chroma);
    let tree = if is_dual { "Chroma tree" } else { "Coding unit (one tree)" };
    draw(CHROMA.label, Component::Cb, scene, canvas).key(Swatch::Line, border, tree)
}

/// A unit's prediction blocks of one component with their modes.
pub(in crate::draw) fn blocks(unit: &CodingUnit, component: Component) -> impl Iterator<Item = (Rect, &IntraMode)> {
    let modes = unit.intra.as_ref().map(|intra| if component.is_luma() { &intra.luma } else { &intra.chroma });
    let modes: &[IntraMode] = modes.map_or(&[], |modes| modes);
    let halvings = i32::from(modes.len() > 1);
    modes.iter().zip(scene::cells(unit.area, unit.area.w >> halvings, unit.area.h >> halvings)).map(|(m, a)| (a, m))
}

fn draw(title: &str, component: Component, scene: &Scene, canvas: &mut Canvas) -> Legend {
    let step = canvas.grid_step(12.0);
    let sharers = canvas.claimants(Claim::Centre);
    let shifts = scene.info.format.chroma.shifts(component);
    for (area, mode) in scene.visible_units(canvas).flat_map(|unit| blocks(unit, component)) {
        let class = Class::of(mode);
        if matches!(class, Class::Wide | Class::Table) {
            canvas.emphasise(area, class.look().1);
        }
        if canvas.picks(area, step) {
            let room = Area::around(Area::from(area).centre(), area.w.max(step) as f32, area.h.max(step) as f32);
            mark(mode, canvas.stand(room), shifts, canvas);
            if canvas.room(area) >= 44.0 * sharers as f32 && mode.direction.is_some() {
                canvas.label(area, || names::intra_chain(scene.info.sequence.codec, mode));
            }
        }
    }
    let all = scene.trace.units.iter().flat_map(|unit| blocks(unit, component));
    let mut legend = Legend::new(title);
    let mut remapped = false;
    for (class, count) in Tally::of(all.map(|(_, mode)| (Class::of(mode), 1))).into_sums() {
        let (swatch, colour, name) = class.look();
        legend = legend.key(swatch, colour, format!("{name} · {count}"));
        remapped |= matches!(class, Class::Wide | Class::Table);
    }
    if legend.keys.is_empty() {
        return legend.note("None in this picture.");
    }
    legend
        .key_if(remapped, Swatch::Arrow, SIGNALLED, "Direction before remapping")
        .note("Arrows point to the reference samples.")
        .note_if(
            sharers > 1,
            if component.is_luma() { "Left or top mark in each block." } else { "Right or bottom mark in each block." },
        )
        .notes(thinning(step, 4))
}

/// A direction in luma samples, of length 1.
pub(in crate::draw) fn heading(direction: Direction, (sx, sy): (u8, u8)) -> Pos {
    let along = Pos::new((i32::from(direction.dx) << sx) as f32, (i32::from(direction.dy) << sy) as f32);
    along * (1.0 / along.length().max(1.0))
}

pub(in crate::draw) fn colour(mode: &IntraMode) -> Colour {
    Class::of(mode).look().1
}

fn mark(mode: &IntraMode, area: Area, shifts: (u8, u8), canvas: &mut Canvas) {
    let class = Class::of(mode);
    let (swatch, colour, _) = class.look();
    let (centre, room) = (area.centre(), area.w.min(area.h) * canvas.viewport.zoom);
    if swatch != Swatch::Arrow {
        canvas.symbol(swatch, centre, (room / 7.0).clamp(2.0, 5.0), colour);
    }
    let Some(direction) = mode.direction else { return };
    let longest = canvas.px(10.0 + room / 4.0);
    let half = |along: Pos| along * (0.4 * area.w / along.x.abs()).min(0.4 * area.h / along.y.abs()).min(longest);
    let reach = half(heading(direction, shifts));
    if room < 14.0 {
        return canvas.line(centre - reach, centre + reach, 1.0, colour);
    }
    // A wide angle is the opposite of the signalled direction, so both start from the centre.
    let mut tail = centre - reach;
    if let (Class::Wide | Class::Table, Some(signalled), true) = (class, mode.signalled_direction, room >= 20.0) {
        canvas.arrow(centre, centre + half(heading(signalled, (0, 0))), 1.0, SIGNALLED);
        tail = centre;
    }
    canvas.arrow(tail, centre + reach, if room < 40.0 { 1.2 } else { 1.8 }, colour);
}
