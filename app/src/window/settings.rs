//! What the window remembers between runs, as JSON.
//!
//! Reading never fails: a missing or unusable field takes its default, and fields from a later
//! version are written back unchanged.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use blockscope_analysis::output::PendingFile;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::job::{Task, Workers};

const VERSION: u32 = 1;
const RECENT_FILES: usize = 8;
pub(super) const CACHE_MIB: RangeInclusive<u32> = 64..=65_536;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    version: u32,
    /// Newest first.
    pub recent: Vec<PathBuf>,
    pub theme: ThemeChoice,
    /// By their names on the command line.
    pub overlays: Vec<String>,
    pub legend: bool,
    /// Whether the picture keeps its colours under colour-coded overlays.
    pub keep_colour: bool,
    pub order: Order,
    pub cache_mib: u32,
    pub sidebar: Option<SidebarTab>,
    pub inspector: bool,
    pub dock: Option<DockTab>,
    pub dock_enlarged: bool,
    pub sizes: Sizes,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

/// In points. A panel is never smaller than its contents need.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Sizes {
    pub window: [f32; 2],
    pub sidebar: f32,
    pub inspector: f32,
    pub dock: f32,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { window: [1280.0, 720.0], sidebar: 0.0, inspector: 0.0, dock: 250.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum ThemeChoice {
    System,
    Dark,
    Light,
}

/// The order in which pictures are listed and stepped through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Order {
    Output,
    Decoding,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum SidebarTab {
    #[default]
    Overlays,
    Find,
    Stream,
    NalUnits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum DockTab {
    Charts,
    References,
    ScalingLists,
    Filters,
    Headers,
    Buffers,
    Findings,
    Compare,
    Study,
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
            cache_mib: 1024,
            sidebar: Some(SidebarTab::Overlays),
            inspector: true,
            dock: None,
            dock_enlarged: false,
            sizes: Sizes::default(),
            unknown: Map::new(),
        }
    }
}

impl Settings {
    /// Where this user's settings live, if the system has such a place.
    pub(super) fn default_path() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("blockscope").join("settings.json"))
    }

    pub(super) fn load(path: &Path) -> Self {
        Self::parse(&std::fs::read(path).unwrap_or_default())
    }

    fn parse(json: &[u8]) -> Self {
        let stored: Map<String, Value> = serde_json::from_slice(json).unwrap_or_default();
        let mut settings = stored
            .into_iter()
            .fold(Self::default(), |settings, (name, value)| settings.with_field(name, value).unwrap_or(settings));
        settings.cache_mib = settings.cache_mib.clamp(*CACHE_MIB.start(), *CACHE_MIB.end());
        settings.sizes.window = settings.sizes.window.map(|side| side.clamp(480.0, 8192.0));
        settings.recent.truncate(RECENT_FILES);
        settings
    }

    fn with_field(&self, name: String, value: Value) -> Option<Self> {
        let mut fields = serde_json::to_value(self).ok()?;
        fields[name] = value;
        serde_json::from_value(fields).ok()
    }

    fn save(&self, path: &Path) -> io::Result<()> {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let mut file = PendingFile::create(path, &[])?;
        file.write_all(&serde_json::to_vec_pretty(self)?)?;
        file.commit()
    }

    /// JSON has no way to hold a path that is not Unicode, so such a file is left out.
    pub(super) fn remember(&mut self, file: &Path) {
        let Some(file) = std::path::absolute(file).ok().filter(|file| file.to_str().is_some()) else { return };
        self.recent.retain(|known| *known != file);
        self.recent.insert(0, file);
        self.recent.truncate(RECENT_FILES);
    }

    pub(super) fn cache_bytes(&self) -> usize {
        (self.cache_mib as usize).saturating_mul(1 << 20)
    }

    pub(super) fn shows_overlay(&self, name: &str) -> bool {
        self.overlays.iter().any(|shown| shown == name)
    }

    pub(super) fn toggle_overlay(&mut self, name: &str) {
        if self.shows_overlay(name) {
            self.overlays.retain(|shown| shown != name);
        } else {
            self.overlays.push(name.to_owned());
        }
    }
}

/// Keeps the settings on disk up to date. A failure to write is no reason to trouble the user.
pub(super) struct SettingsFile {
    path: PathBuf,
    stored: Settings,
    writing: Option<Task<io::Result<()>>>,
}

impl SettingsFile {
    pub(super) fn open(path: PathBuf) -> Self {
        Self { stored: Settings::load(&path), path, writing: None }
    }

    pub(super) fn stored(&self) -> &Settings {
        &self.stored
    }

    pub(super) fn keep(&mut self, settings: &Settings, workers: &Workers) {
        Task::finish(&mut self.writing);
        if self.writing.is_none() && *settings != self.stored {
            self.stored = settings.clone();
            let settings = settings.clone();
            let path = self.path.clone();
            self.writing = Some(workers.spawn(move |_| settings.save(&path)));
        }
    }

    /// Returns when all is written.
    pub(super) fn close(self, settings: &Settings) {
        self.writing.into_iter().for_each(Task::wait);
        if *settings != self.stored {
            settings.save(&self.path).ok();
        }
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
            unknown: Map::new(),
        };
        assert_eq!(Settings::parse(include_bytes!("../../tests/data/settings-v1.json")), expected);
    }

    #[test]
    fn a_later_version_loses_only_what_cannot_be_understood() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new folder").join("settings.json");
        let later = br#"{"version": 7, "theme": "sepia", "cache_mib": 512, "dock": 3, "plugins": ["a"]}"#;
        Settings::parse(later).save(&path).unwrap();
        let settings = Settings::load(&path);
        assert_eq!((settings.theme, settings.cache_mib, settings.dock), (ThemeChoice::System, 512, None));
        assert_eq!(settings.unknown["plugins"], serde_json::json!(["a"]));
    }

    #[test]
    fn an_unreadable_file_gives_the_defaults() {
        for json in [&b""[..], b"{\"theme\": \"da", b"[1]", b"\xff\xfe"] {
            assert_eq!(Settings::parse(json), Settings::default());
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
