//! What the window remembers between runs.

mod file;
mod merge;
mod values;

pub(super) use file::SettingsFile;
pub(super) use values::{
    Bookmark, CACHE_MIB, Controls, DockTab, InLayer, Order, Settings, SidebarTab, Sizes, ThemeChoice,
};
