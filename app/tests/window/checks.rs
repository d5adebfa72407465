//! What the tests add to the driver: files to open, and assertions.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope::window::Desktop;
use egui::{Key, Modifiers, Role};
use egui_kittest::Harness;
use egui_kittest::kittest::{By, Queryable};
use tempfile::TempDir;

use crate::driver::{Window, name};

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

/// A file in a folder of its own, which goes when this is dropped.
pub(crate) fn file_with(name: &str, bytes: &[u8]) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

impl Window {
    pub(crate) fn new() -> Self {
        Self::build(Harness::builder(), Desktop::default())
    }

    /// At its picture 2.
    pub(crate) fn with_sample(name: &str) -> Self {
        let mut window = Self::new();
        window.open_sample(name);
        window
    }

    pub(crate) fn drop_file(&mut self, path: &Path) -> &mut Self {
        self.harness.input_mut().dropped_files.push(Arc::new(Dropped(path.to_owned())));
        self.settle()
    }

    pub(crate) fn command(&mut self, key: Key) -> &mut Self {
        self.chord(Modifiers::COMMAND, key)
    }

    pub(crate) fn rect_of(&self, name: &str) -> egui::Rect {
        self.harness.get_by_label(name).rect()
    }

    fn texts(&self) -> Vec<String> {
        let nodes = self.harness.query_all(By::new().predicate(|node| node.role() != Role::TextRun));
        nodes.map(|node| name(&node)).filter(|name| !name.is_empty()).collect()
    }

    pub(crate) fn has(&self, text: &str) -> bool {
        self.texts().iter().any(|shown| shown.contains(text))
    }

    #[track_caller]
    pub(crate) fn shows(&mut self, text: &str) -> &mut Self {
        assert!(self.has(text), "{text:?} is not among {:#?}", self.texts());
        self
    }

    #[track_caller]
    pub(crate) fn lacks(&mut self, text: &str) -> &mut Self {
        assert!(!self.has(text), "{text:?} is among {:#?}", self.texts());
        self
    }

    /// Both the toolbar and the canvas.
    #[track_caller]
    pub(crate) fn is_at(&mut self, picture: u32) -> &mut Self {
        assert!(
            self.names(Role::Image)
                .iter()
                .any(|name| name.split(',').next() == Some(&format!("Image of picture {picture}"))),
            "{:?}",
            self.names(Role::Image)
        );
        self.shows(&format!("Picture {picture} ("))
    }

    /// The inspector's heading.
    #[track_caller]
    pub(crate) fn has_selected(&mut self, block: &str) -> &mut Self {
        assert!(self.names(Role::Label).iter().any(|label| label == block), "{:#?}", self.names(Role::Label));
        self
    }

    /// The corners of all untextured triangles that were painted on the canvas.
    pub(crate) fn overlay_vertices(&self) -> Vec<egui::epaint::Vertex> {
        let canvas = self.find(Role::Canvas, "Canvas").rect();
        // The widget keeps clear of the panels' grips, and the drawing does not.
        let is_canvas = |clip: egui::Rect| clip.contains_rect(canvas) && canvas.expand(8.0).contains_rect(clip);
        let meshes = self.harness.output().shapes.iter().filter_map(|clipped| match &clipped.shape {
            egui::Shape::Mesh(mesh) if is_canvas(clipped.clip_rect) && mesh.texture_id == Default::default() => {
                Some(mesh)
            }
            _ => None,
        });
        let image = std::cell::LazyCell::new(|| self.image().expand(4.0));
        meshes.flat_map(|mesh| mesh.vertices.clone()).filter(|vertex| image.contains(vertex.pos)).collect()
    }
}
