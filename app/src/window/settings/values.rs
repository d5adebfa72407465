//! The settings, and their form as JSON.
//!
//! A missing or unusable field takes its default, and fields from a later version are written back unchanged.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use blockscope_analysis::draw::Adjustments;
use blockscope_core::RefList;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

const VERSION: u32 = 1;
const RECENT_FILES: usize = 8;
pub(crate) const CACHE_MIB: RangeInclusive<u32> = 64..=65_536;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(super) version: u32,
    /// Newest first.
    pub recent: Vec<PathBuf>,
    pub theme: ThemeChoice,
    /// By their names on the command line.
    pub overlays: Vec<String>,
    pub legend: bool,
    /// Whether the picture keeps its colours under colour-coded overlays.
    pub keep_colour: bool,
    pub order: Order,
    /// In output order, the axes show times in place of frame numbers.
    pub time_axis: bool,
    pub cache_mib: u32,
    pub sidebar: Option<SidebarTab>,
    pub inspector: bool,
    pub dock: Option<DockTab>,
    pub dock_enlarged: bool,
    pub sizes: Sizes,
    pub maximized: bool,
    pub controls: Controls,
    /// `None` for the window's.
    pub export_theme: Option<ThemeChoice>,
    pub bookmarks: Bookmarks,
    /// Playlists may name files outside their folders.
    pub outside_folder: bool,
    #[serde(flatten)]
    pub(super) unknown: Map<String, Value>,
}

/// The stored form of [`Adjustments`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Controls {
    pub opacity: f32,
    pub vector_scale: f32,
    /// 0 or 1; `None` for both.
    pub list: Option<usize>,
    pub labels: bool,
    pub qp_range: Option<[i16; 2]>,
}

impl Default for Controls {
    fn default() -> Self {
        let Adjustments { opacity, vector_scale, labels, .. } = Adjustments::default();
        Self { opacity, vector_scale, list: None, labels, qp_range: None }
    }
}

impl From<Controls> for Adjustments {
    fn from(controls: Controls) -> Self {
        let within = |value: f32, range: RangeInclusive<f32>| value.clamp(*range.start(), *range.end());
        let mut adjustments = Self::default();
        adjustments.opacity = within(controls.opacity, Self::OPACITIES);
        adjustments.vector_scale = within(controls.vector_scale, Self::VECTOR_SCALES);
        adjustments.list = controls.list.and_then(|list| RefList::BOTH.get(list).copied());
        adjustments.labels = controls.labels;
        adjustments.qp_range =
            controls.qp_range.filter(|[from, to]| from < to).map(|[from, to]| (from.into(), to.into()));
        adjustments
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Bookmark {
    pub track: usize,
    pub picture: u32,
    /// In a stream with layers, where the number above depends on which of them were opened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub in_layer: Option<InLayer>,
    /// A luma position in the selected block.
    pub at: Option<[i32; 2]>,
    pub chroma: bool,
    pub note: String,
}

impl Bookmark {
    /// `None` while its layer has no such picture.
    pub(crate) fn picture_in(&self, index: &blockscope_analysis::Index) -> Option<u32> {
        let Some(InLayer { layer, picture }) = self.in_layer else { return Some(self.picture) };
        index.pictures.iter().filter(|it| it.info.layer == layer).nth(picture).map(|it| it.info.id)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct InLayer {
    pub layer: u8,
    /// Among that layer's pictures, in decoding order from 0.
    pub picture: usize,
}

/// By the file's absolute path.
pub(crate) type Bookmarks = BTreeMap<String, Vec<Bookmark>>;

/// In points. A panel is never smaller than its contents need.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sizes {
    pub window: [f32; 2],
    pub sidebar: f32,
    pub inspector: f32,
    pub dock: f32,
}

impl Sizes {
    /// The `dock` of a user who has never dragged the lower panel. Each tab then takes the height that suits it.
    pub(crate) const FITTED_DOCK: f32 = 250.0;
}

impl Default for Sizes {
    fn default() -> Self {
        Self { window: [1280.0, 720.0], sidebar: 0.0, inspector: 0.0, dock: Self::FITTED_DOCK }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ThemeChoice {
    System,
    Dark,
    Light,
}

/// The order in which pictures are listed and stepped through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Order {
    Output,
    Decoding,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SidebarTab {
    #[default]
    Overlays,
    Find,
    Stream,
    NalUnits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum DockTab {
    Charts,
    Pictures,
    References,
    ScalingLists,
    Filters,
    Headers,
    Container,
    Buffers,
    Findings,
    Compare,
    Study,
    Numbers,
    Bookmarks,
    Probabilities,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            recent: Vec::new(),
            theme: ThemeChoice::System,
            overlays: ["cu", "mv"].map(String::from).into(),
            legend: true,
            keep_colour: false,
            order: Order::Output,
            time_axis: false,
            cache_mib: 1024,
            sidebar: Some(SidebarTab::Overlays),
            inspector: true,
            dock: None,
            dock_enlarged: false,
            sizes: Sizes::default(),
            maximized: false,
            controls: Controls::default(),
            export_theme: None,
            bookmarks: BTreeMap::new(),
            outside_folder: false,
            unknown: Map::new(),
        }
    }
}

impl Settings {
    /// Where this user's settings live, if the system has such a place.
    pub(crate) fn default_path() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("blockscope").join("settings.json"))
    }

    pub(crate) fn load(path: &Path) -> Self {
        Self::parse(&std::fs::read(path).unwrap_or_default()).0
    }

    /// With what could not be understood, if anything.
    pub(super) fn parse(json: &[u8]) -> (Self, Option<String>) {
        let stored: Map<String, Value> = match serde_json::from_slice(&without_byte_order_mark(json)) {
            Ok(stored) => stored,
            Err(error) => return (Self::default(), Some(error.to_string())),
        };
        let mut settings = Self::default();
        let mut flaw = None;
        for (name, value) in stored {
            match settings.with_field(name.clone(), value) {
                Some(more) => settings = more,
                None => flaw = flaw.or(Some(format!("its field {name:?} is not understood"))),
            }
        }
        settings.cache_mib = settings.cache_mib.clamp(*CACHE_MIB.start(), *CACHE_MIB.end());
        settings.sizes.window = settings.sizes.window.map(|side| side.clamp(480.0, 8192.0));
        settings.recent.truncate(RECENT_FILES);
        (settings, flaw)
    }

    fn with_field(&self, name: String, value: Value) -> Option<Self> {
        let mut fields = serde_json::to_value(self).ok()?;
        fields[name] = value;
        serde_json::from_value(fields).ok()
    }

    /// JSON has no way to hold a path that is not Unicode, so such a file is left out.
    pub(crate) fn remember(&mut self, file: &Path) {
        let Some(file) = std::path::absolute(file).ok().filter(|file| file.to_str().is_some()) else { return };
        self.recent.retain(|known| *known != file);
        self.recent.insert(0, file);
        self.recent.truncate(RECENT_FILES);
    }

    pub(crate) fn cache_bytes(&self) -> usize {
        (self.cache_mib as usize).saturating_mul(1 << 20)
    }

    pub(crate) fn shows_overlay(&self, name: &str) -> bool {
        self.overlays.iter().any(|shown| shown == name)
    }

    /// Whether the overlays are about the chroma tree.
    pub(crate) fn prefers_chroma(&self) -> bool {
        self.shows_overlay("chroma-intra") && !self.shows_overlay("intra")
    }

    pub(crate) fn toggle_overlay(&mut self, name: &str) {
        if self.shows_overlay(name) {
            self.overlays.retain(|shown| shown != name);
        } else {
            self.overlays.push(name.to_owned());
        }
    }
}

/// As UTF-8. Editors on Windows add a mark, and some write UTF-16.
fn without_byte_order_mark(bytes: &[u8]) -> Vec<u8> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).into_bytes()
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => rest.to_vec(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_1_file_keeps_its_meaning() {
        let expected = Settings {
            version: 1,
            recent: vec!["/videos/Überblick 日本語.266".into(), "/videos/capture.ts".into()],
            theme: ThemeChoice::Light,
            overlays: vec!["ctu".into(), "qp".into()],
            legend: false,
            keep_colour: true,
            order: Order::Decoding,
            cache_mib: 256,
            sidebar: Some(SidebarTab::NalUnits),
            inspector: false,
            dock: Some(DockTab::ScalingLists),
            dock_enlarged: true,
            sizes: Sizes { window: [1600.0, 900.0], sidebar: 300.0, inspector: 400.0, dock: 280.0 },
            ..Settings::default()
        };
        let stored = include_str!("../../../tests/data/settings-v1.json");
        let marked = format!("\u{feff}{stored}");
        let [little, big] =
            [u16::to_le_bytes, u16::to_be_bytes].map(|order| marked.encode_utf16().flat_map(order).collect());
        for bytes in [stored.into(), marked.into_bytes(), little, big] {
            assert_eq!(Settings::parse(&bytes), (expected.clone(), None));
        }
    }

    #[test]
    fn a_later_version_loses_only_what_cannot_be_understood() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new folder").join("settings.json");
        let later = br#"{"version": 7, "theme": "sepia", "cache_mib": 512, "dock": 3, "plugins": ["a"]}"#;
        Settings::parse(later).0.save(&path).unwrap();
        let settings = Settings::load(&path);
        assert_eq!((settings.theme, settings.cache_mib, settings.dock), (ThemeChoice::System, 512, None));
        assert_eq!(settings.unknown["plugins"], serde_json::json!(["a"]));
    }

    #[test]
    fn an_unreadable_file_gives_the_defaults() {
        for json in [&b""[..], b"{\"theme\": \"da", b"[1]", b"\xff\xfe"] {
            assert_eq!(Settings::parse(json).0, Settings::default());
        }
    }

    #[test]
    fn a_file_opened_again_moves_to_the_top() {
        let mut settings = Settings::default();
        (0..20).chain([15]).for_each(|n| settings.remember(Path::new(&n.to_string())));
        let names: Vec<_> = settings.recent.iter().map(|path| path.file_name().unwrap()).collect();
        assert_eq!(names, ["15", "19", "18", "17", "16", "14", "13", "12"]);
    }
}
