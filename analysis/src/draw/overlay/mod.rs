//! The overlays. A new one is a file here and a line in [`OVERLAYS`].

pub(super) mod affine;
mod alf;
mod bits;
mod ctu;
mod cu;
pub(crate) mod deblock;
pub(crate) mod flow;
mod grid;
pub(super) mod intra;
mod mer;
mod merge;
mod mode;
pub(super) mod mv;
mod of_families;
mod pu;
mod qp;
mod reference;
pub(super) mod refinement;
mod sao;
pub(crate) mod saving;
pub(super) mod scaling;
mod slices;
pub(crate) mod tally;
mod tu;

use blockscope_core::index::PictureInfo;
use blockscope_core::model::{CodecId, Header};
use blockscope_core::standard::{Feature, Standard};

use super::canvas::{Canvas, Claim};
use super::{Legend, Scene, Topic};
use crate::family::Draw;
use crate::registry;

/// In painting order, which is also the order of their legends.
pub static OVERLAYS: &[&Overlay] = &[
    &mode::OVERLAY,
    &qp::OVERLAY,
    &bits::OVERLAY,
    &of_families::SEGMENTS,
    &saving::OVERLAY,
    &merge::OVERLAY,
    &of_families::BLENDS,
    &of_families::MOTION_MODES,
    &of_families::INTERPOLATION,
    &of_families::TX_TYPES,
    &scaling::OVERLAY,
    &sao::OVERLAY,
    &alf::OVERLAY,
    &of_families::FILTER_LEVELS,
    &of_families::CDEF,
    &of_families::RESTORATION,
    &slices::OVERLAY,
    &tu::OVERLAY,
    &pu::OVERLAY,
    &cu::OVERLAY,
    &mer::OVERLAY,
    &ctu::OVERLAY,
    &deblock::OVERLAY,
    &intra::LUMA,
    &intra::CHROMA,
    &affine::OVERLAY,
    &mv::OVERLAY,
    &refinement::OVERLAY,
    &flow::OVERLAY,
    &of_families::MOTION_FIELD,
    &reference::INDEX,
    &reference::DISTANCE,
];

/// A function from a trace and a viewport to shapes and a legend.
#[derive(Debug)]
pub struct Overlay {
    /// The name on the command line and in settings.
    pub name: &'static str,
    /// The name on screen.
    pub label: &'static str,
    /// One sentence on what it draws.
    pub description: &'static str,
    /// Its place in a menu.
    pub group: Group,
    /// It needs [`blockscope_core::decode::TraceRequest::edges`].
    pub needs_edges: bool,
    /// The inspector's tab for the same mechanism.
    pub topic: Option<Topic>,
    /// Its colours carry meaning that the picture's own would falsify or drown.
    pub(super) mutes_picture: bool,
    claims: &'static [Claim],
    needs: Option<Feature>,
    /// Whether a codec has what it shows, where no single feature says so.
    is_in: fn(CodecId) -> bool,
    applies: fn(&PictureInfo) -> bool,
    /// `None` if that is left to the families that have it.
    draw: Option<Draw>,
}

/// Where an overlay stands in a menu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// Borders of blocks, slices and tiles.
    Partitioning,
    /// Modes, quantisation and bits.
    Coding,
    /// Motion.
    Inter,
    /// Intra modes.
    Intra,
    /// The in-loop filters.
    Filters,
}

impl Group {
    /// In menu order.
    pub const ALL: [Self; 5] = [Self::Partitioning, Self::Coding, Self::Inter, Self::Intra, Self::Filters];

    /// The heading on screen.
    pub const fn label(self) -> &'static str {
        ["Partitioning", "Coding", "Inter", "Intra", "Filters"][self as usize]
    }
}

impl Overlay {
    /// An overlay of marks only that applies to every stream.
    const fn new(name: &'static str, label: &'static str, description: &'static str, group: Group, draw: Draw) -> Self {
        Self { draw: Some(draw), ..Self::of_families(name, label, description, group) }
    }

    const fn of_families(name: &'static str, label: &'static str, description: &'static str, group: Group) -> Self {
        Self {
            name,
            label,
            description,
            group,
            needs_edges: false,
            topic: None,
            mutes_picture: !matches!(group, Group::Partitioning),
            claims: &[],
            needs: None,
            is_in: |_| true,
            applies: |_| true,
            draw: None,
        }
    }

    const fn claiming(self, claims: &'static [Claim]) -> Self {
        Self { claims, ..self }
    }

    const fn explained_by(self, topic: Topic) -> Self {
        Self { topic: Some(topic), ..self }
    }

    const fn needing(self, feature: Feature) -> Self {
        Self { needs: Some(feature), ..self }
    }

    const fn only_in(self, is_in: fn(CodecId) -> bool) -> Self {
        Self { is_in, ..self }
    }

    /// [`Self::label`] and [`Self::description`] in a codec's own words.
    pub fn words(&self, standard: &Standard) -> (&'static str, &'static str) {
        registry::family(standard).words().overlay(self.name).unwrap_or([self.label, self.description]).into()
    }

    const fn only(self, applies: fn(&PictureInfo) -> bool) -> Self {
        Self { applies, ..self }
    }

    /// The overlay with this [`Self::name`].
    pub fn named(name: &str) -> Option<&'static Self> {
        OVERLAYS.iter().copied().find(|overlay| overlay.name == name)
    }

    /// Whether the picture's codec and format have what the overlay shows.
    pub fn suits(&self, picture: Header) -> bool {
        self.drawing_of(picture).is_some()
    }

    fn drawing_of(&self, picture: Header) -> Option<Draw> {
        let codec = picture.codec();
        let mut own = registry::family(codec.standard()).own_overlays().iter();
        let draw = self.draw.or_else(|| Some(own.find(|(name, _)| *name == self.name)?.1))?;
        let is_in_codec = self.needs.is_none_or(|feature| codec.has(feature)) && (self.is_in)(codec);
        (is_in_codec && (self.applies)(picture.info())).then_some(draw)
    }
}

impl PartialEq for Overlay {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// The legend's note when marks are a grid `step` apart, though blocks can be as small as `finest`.
pub(crate) fn thinning(step: i32, finest: i32) -> Option<String> {
    (step > finest).then(|| format!("Each {step}×{step} area shows one at this zoom."))
}

pub(super) fn draw_all(chosen: &[&Overlay], scene: &Scene, canvas: &mut Canvas) -> Vec<Legend> {
    let overlays = || OVERLAYS.iter().filter(|overlay| chosen.contains(overlay));
    canvas.places = Claim::ALL.map(|claim| {
        let sharers = overlays().filter(|overlay| overlay.claims.contains(&claim) && overlay.suits(scene.header()));
        let taken = usize::from(scene.is_over_colours && matches!(claim, Claim::Tint | Claim::Label));
        (taken, taken + sharers.count())
    });
    // In small blocks, patches would hide the colours that the user has asked to see.
    canvas.patch_room = if scene.is_over_colours { 28.0 } else { 0.0 };
    canvas.is_coloured = canvas.claimants(Claim::Tint) > 0;
    let draw = |overlay: &&Overlay| {
        let Some(draw) = overlay.drawing_of(scene.header()) else {
            return Legend::new(overlay.label).note("Does not apply to this stream.");
        };
        let has_patches = overlay.claims.contains(&Claim::Tint) && !canvas.fills_blocks();
        let legend = draw(scene, canvas);
        let legend = if has_patches { legend.in_patches(canvas.places[Claim::Tint as usize].0) } else { legend };
        let legend = legend.note_if(has_patches && scene.is_over_colours, "Zoom in to see it in small blocks.");
        canvas.next_layer();
        canvas.keep_fills_clean();
        overlay.claims.iter().for_each(|&claim| canvas.places[claim as usize].0 += 1);
        legend
    };
    overlays().map(draw).collect()
}
