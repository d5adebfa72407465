//! Reads `kinds.tsv`, the list of small streams that covers the kinds of stream. The tests of the window include this file too.

/// A row of the list.
pub(crate) struct Listed {
    /// From the root of the repository.
    pub(crate) path: &'static str,
    kinds: &'static str,
}

impl Listed {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let rows = include_str!("kinds.tsv").lines().skip(1);
        rows.map(|row| row.split_once('\t').expect("two columns")).map(|(path, kinds)| Self { path, kinds })
    }

    pub(crate) fn is(&self, kind: &str) -> bool {
        self.kinds.split(' ').any(|own| own == kind)
    }

    /// It is AV1 or VP9.
    #[allow(dead_code, reason = "not all tests that include this file ask")]
    pub(crate) fn has_slots(&self) -> bool {
        self.is("av1") || self.is("vp9")
    }

    pub(crate) fn file(&self) -> std::path::PathBuf {
        // Built for Windows on another system, the path lacks its drive.
        std::path::absolute(env!("CARGO_MANIFEST_DIR")).unwrap().join("..").join(self.path)
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        std::fs::read(self.file()).unwrap()
    }
}
