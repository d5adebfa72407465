//! The overlays. A new one is a file here and a line in [`OVERLAYS`].

mod ctu;
mod cu;
mod grid;

use blockscope_core::index::PictureInfo;

use super::canvas::Canvas;
use super::{Legend, Scene};

/// In painting order, which is also the order of their legends.
pub static OVERLAYS: &[&Overlay] = &[&cu::OVERLAY, &ctu::OVERLAY];

/// A function from a trace and a viewport to shapes and a legend.
#[derive(Debug)]
pub struct Overlay {
    /// The name on the command line and in settings.
    pub name: &'static str,
    /// The name on screen.
    pub label: &'static str,
    pub description: &'static str,
    pub group: Group,
    /// It needs [`blockscope_core::decode::TraceRequest::edges`].
    pub needs_edges: bool,
    /// It colours whole blocks, which it must share with others that do.
    tints: bool,
    /// It writes in the corners of blocks.
    labels: bool,
    applies: fn(&PictureInfo) -> bool,
    draw: fn(&Scene, &mut Canvas) -> Legend,
}

/// Where an overlay stands in a menu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Partitioning,
    Coding,
    Inter,
    Intra,
    Filters,
}

impl Group {
    pub const ALL: [Self; 5] = [Self::Partitioning, Self::Coding, Self::Inter, Self::Intra, Self::Filters];

    pub const fn label(self) -> &'static str {
        ["Partitioning", "Coding", "Inter", "Intra", "Filters"][self as usize]
    }
}

impl Overlay {
    /// An overlay of marks only that applies to every stream.
    const fn new(
        name: &'static str,
        label: &'static str,
        description: &'static str,
        group: Group,
        draw: fn(&Scene, &mut Canvas) -> Legend,
    ) -> Self {
        Self {
            name,
            label,
            description,
            group,
            needs_edges: false,
            tints: false,
            labels: false,
            applies: |_| true,
            draw,
        }
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        OVERLAYS.iter().copied().find(|overlay| overlay.name == name)
    }

    /// Whether the picture's codec and format have what the overlay shows.
    pub fn applies_to(&self, info: &PictureInfo) -> bool {
        (self.applies)(info)
    }
}

impl PartialEq for Overlay {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

pub(super) fn draw_all(chosen: &[&Overlay], scene: &Scene, canvas: &mut Canvas) -> Vec<Legend> {
    let overlays = || OVERLAYS.iter().filter(|overlay| chosen.contains(overlay));
    let bands = overlays().filter(|overlay| overlay.tints && overlay.applies_to(scene.info)).count();
    canvas.band = (0, bands.max(1));
    let draw = |overlay: &&Overlay| {
        if !overlay.applies_to(scene.info) {
            return Legend::new(overlay.label).note("Does not apply to this stream.");
        }
        let legend = (overlay.draw)(scene, canvas);
        canvas.next_layer();
        canvas.band.0 += usize::from(overlay.tints);
        canvas.label_row += usize::from(overlay.labels);
        legend.note_if(overlay.tints && bands > 1, format!("Band {} of {bands} in each block.", canvas.band.0))
    };
    overlays().map(draw).collect()
}
