use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::{Legend, Scene};

pub(super) const OVERLAY: Overlay =
    Overlay::new("mode", "Prediction modes", "How each block is predicted", Group::Coding, draw)
        .claiming(&[Claim::Tint, Claim::Label]);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    scene.family().draw_modes(OVERLAY.words(scene.standard()).0, scene, canvas)
}
