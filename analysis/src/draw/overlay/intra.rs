use std::collections::BTreeMap;

use blockscope_core::trace::{Direction, IntraKind, IntraMode, Tool, Tree};
use blockscope_core::{Component, Rect};

use super::{Group, Overlay, grid, tally, thinning};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{CHANGED_BY_TABLE, CHROMA_INTRA, PINK, VERMILION, WHITE, WIDE_ANGLE};
use crate::draw::{Area, Colour, Legend, Pos, Scene, Swatch, Topic, names};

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

/// Below this zoom most blocks are too small for a mark of their own.
const OVERVIEW_ZOOM: f32 = 0.6;
const OVERVIEW_SPACING: f32 = 11.0;

const SIGNALLED: Colour = WHITE.with_alpha(130);

/// What a mode's mark says.
#[derive(Clone, Copy, PartialEq, Eq)]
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
    const ALL: [Self; 8] =
        [Self::Angular, Self::Wide, Self::Table, Self::Planar, Self::Dc, Self::Mip, Self::Cclm, Self::Bdpcm];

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

    /// Luma and chroma never share a mark: both can be on screen.
    const fn look(self, component: Component) -> (Swatch, Colour, &'static str) {
        let is_luma = matches!(component, Component::Y);
        let (arrow, plain) = if is_luma { (Swatch::Pointer, WHITE) } else { (Swatch::DoublePointer, CHROMA_INTRA) };
        match self {
            Self::Angular => (arrow, plain, "Angular"),
            Self::Wide => (arrow, WIDE_ANGLE, "Wide angle"),
            Self::Table => (arrow, CHANGED_BY_TABLE, "Changed by the 4:2:2 table"),
            Self::Planar => (Swatch::Square, plain, "Planar"),
            Self::Dc => (Swatch::Dot, plain, "DC"),
            Self::Mip => (Swatch::Diamond, plain, "MIP"),
            Self::Cclm => (Swatch::Plus, PINK, "CCLM"),
            Self::Bdpcm => (Swatch::Cross, if is_luma { VERMILION } else { plain }, "BDPCM"),
        }
    }

    /// Unlike [`Self::of`], this puts a wide angle that the table changed in both classes, as Find does.
    fn holds(self, mode: &IntraMode) -> bool {
        if self == Self::Table { mode.is_changed_by_422() } else { self == Self::of(mode) }
    }

    /// What Find calls it.
    const fn tool(self) -> Option<Tool> {
        match self {
            Self::Angular | Self::Planar | Self::Dc => None,
            Self::Wide => Some(Tool::WideAngle),
            Self::Table => Some(Tool::Changed422),
            Self::Mip => Some(Tool::Mip),
            Self::Cclm => Some(Tool::Cclm),
            Self::Bdpcm => Some(Tool::Bdpcm),
        }
    }
}

fn draw_luma(scene: &Scene, canvas: &mut Canvas) -> Legend {
    draw(LUMA.label, Component::Y, scene, canvas)
}

fn draw_chroma(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let units = scene.visible_blocks(canvas).filter(|unit| unit.tree().has_chroma());
    grid::draw(canvas, scene.bounds(), 1.0, CHROMA_INTRA, units.map(|unit| unit.area()));
    canvas.next_layer();
    let is_dual = scene.blocks().iter().any(|unit| unit.tree() == Tree::Chroma);
    let tree = if is_dual { "Chroma tree" } else { scene.family().words().single_tree[0] };
    draw(CHROMA.label, Component::Cb, scene, canvas).key(Swatch::Line, CHROMA_INTRA, tree)
}

fn draw(title: &str, component: Component, scene: &Scene, canvas: &mut Canvas) -> Legend {
    let step = canvas.grid_step(12.0);
    let sharers = canvas.claimants(Claim::Centre);
    let shifts = scene.shifts(component);
    let cell = canvas.grid_step(OVERVIEW_SPACING);
    let is_overview = canvas.viewport.zoom < OVERVIEW_ZOOM;
    let mut votes = BTreeMap::<_, Vec<(&IntraMode, i32)>>::new();
    for (area, mode) in scene.visible_blocks(canvas).flat_map(|unit| unit.intra_blocks(component)) {
        if let Some(class) = [Class::Table, Class::Wide].into_iter().find(|class| class.holds(mode)) {
            canvas.emphasise(area, class.look(component).1);
        }
        if is_overview {
            let modes = votes.entry((area.y / cell, area.x / cell)).or_default();
            match modes.iter_mut().find(|(known, _)| bearing(known) == bearing(mode)) {
                Some((_, sum)) => *sum += area.area(),
                None => modes.push((mode, area.area())),
            }
            continue;
        }
        if canvas.picks(area, step) {
            let room = Area::around(Area::from(area).centre(), area.w.max(step) as f32, area.h.max(step) as f32);
            mark(mode, component, canvas.stand(room), shifts, canvas);
            if canvas.room(area) >= 44.0 * sharers as f32 && mode.direction.is_some() {
                canvas.label(area, || names::intra_chain(scene.standard(), mode));
            }
        }
    }
    for ((row, column), modes) in votes {
        let directed = modes.iter().filter(|(mode, _)| mode.direction.is_some()).max_by_key(|(_, sum)| *sum);
        // Where no direction has a say, the picture shows through.
        if let Some((mode, _)) = directed.filter(|(_, sum)| i64::from(*sum) * 6 >= i64::from(cell).pow(2)) {
            let room = canvas.stand(Rect::new(column * cell, row * cell, cell, cell).into());
            let reach = mode.direction.map_or(Pos::default(), |it| heading(it, shifts)) * (0.42 * room.w.min(room.h));
            canvas.line(room.centre() - reach, room.centre() + reach, 1.2, Class::of(mode).look(component).1);
        }
    }
    let legend = keys(Legend::new(title), scene, component);
    if legend.keys.is_empty() {
        return legend.note("None in this picture.");
    }
    legend
        .note_if(!is_overview, "Arrows point to the reference samples.")
        .note_if(is_overview, format!("A line shows the main direction of each {cell}×{cell} area."))
        .note_if(
            sharers > 1,
            if component.is_luma() {
                "Luma has the left or upper mark in each block."
            } else {
                "Chroma has the right or lower mark in each block."
            },
        )
        .notes(thinning(step, 4).filter(|_| !is_overview))
}

/// One of sixteen directions, so that neighbouring modes vote together.
fn bearing(mode: &IntraMode) -> Option<i32> {
    let angle = mode.direction.map(|it| f32::from(it.dy).atan2(it.dx.into()))?;
    Some(((angle / std::f32::consts::PI * 16.0).round() as i32).rem_euclid(16))
}

fn keys(mut legend: Legend, scene: &Scene, component: Component) -> Legend {
    let units = scene.blocks();
    let modes = || units.iter().flat_map(|unit| unit.intra_blocks(component)).map(|(_, mode)| mode);
    let is_remapped = modes().any(|mode| mode.is_wide() || mode.is_changed_by_422());
    for class in Class::ALL {
        let count = modes().filter(|mode| class.holds(mode)).count();
        let amount = match class.tool().filter(|tool| scene.standard().tools.contains(tool)) {
            _ if count == 0 => continue,
            Some(tool) => {
                let shown = units.iter().filter(|unit| unit.intra_blocks(component).any(|(_, mode)| class.holds(mode)));
                let plane = if component.is_luma() { "luma" } else { "chroma" };
                tally::units_in(scene, plane, shown.count(), units.iter().filter(|unit| unit.uses(tool)).count())
            }
            None => names::counted(count, "block"),
        };
        let (swatch, colour, name) = class.look(component);
        let name = match class {
            Class::Angular if is_remapped => "Angular, not remapped",
            Class::Angular => scene.family().words().angular,
            Class::Planar => scene.family().words().planar,
            _ => scene.family().words().heading(name),
        };
        legend = legend.key(swatch, colour, format!("{name} · {amount}"));
    }
    let both = modes().filter(|mode| mode.is_wide() && mode.is_changed_by_422()).count();
    legend.key_if(is_remapped, Class::Angular.look(component).0, SIGNALLED, "Direction before remapping").note_if(
        both > 0,
        format!(
            "In {}, the mode is both changed by the table and wide: orange in a turquoise frame.",
            names::counted(both, "unit")
        ),
    )
}

/// A direction in luma samples, of length 1.
pub(crate) fn heading(direction: Direction, (sx, sy): (u8, u8)) -> Pos {
    let along = Pos::new((i32::from(direction.dx) << sx) as f32, (i32::from(direction.dy) << sy) as f32);
    along * (1.0 / along.length().max(1.0))
}

pub(crate) fn colour(mode: &IntraMode) -> Colour {
    Class::of(mode).look(Component::Y).1
}

fn mark(mode: &IntraMode, component: Component, area: Area, shifts: (u8, u8), canvas: &mut Canvas) {
    let class = Class::of(mode);
    let (swatch, colour, _) = class.look(component);
    let (arrow, ..) = Class::Angular.look(component);
    let centre = area.centre();
    let room = area.w.min(area.h) * canvas.viewport.zoom;
    if swatch != arrow {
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
        canvas.arrow_as(arrow, centre, centre + half(heading(signalled, (0, 0))), 1.0, SIGNALLED);
        tail = centre;
    }
    canvas.arrow_as(arrow, tail, centre + reach, if room < 40.0 { 1.2 } else { 1.8 }, colour);
}
