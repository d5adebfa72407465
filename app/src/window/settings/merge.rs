//! Bookmarks that two windows have changed, each unaware of the other.

use super::values::{Bookmark, Bookmarks};

/// `theirs`, with all that was done to make `ours` out of `base`. Where both changed a note, both texts stay.
pub(super) fn merged(base: &Bookmarks, ours: &Bookmarks, mut theirs: Bookmarks) -> Bookmarks {
    for file in ours.keys().chain(base.keys().filter(|file| !ours.contains_key(*file))) {
        let [base, ours] = [base, ours].map(|all| all.get(file).map_or(&[][..], Vec::as_slice));
        merge(base, ours, theirs.entry(file.clone()).or_default());
    }
    theirs.retain(|_, bookmarks| !bookmarks.is_empty());
    theirs
}

fn merge(base: &[Bookmark], ours: &[Bookmark], theirs: &mut Vec<Bookmark>) {
    if theirs == base {
        return *theirs = ours.to_vec();
    }
    // What both have added is added once.
    let mut added = without(&without(ours, base), &without(theirs, base));
    let place = |bookmark: &Bookmark| Bookmark { note: String::new(), ..*bookmark };
    for removed in without(base, ours) {
        let Some(at) = theirs.iter().position(|it| *it == removed) else { continue };
        // An edited note keeps its row.
        match added.iter().position(|it| place(it) == place(&removed)) {
            Some(edited) => theirs[at] = added.remove(edited),
            None => drop(theirs.remove(at)),
        }
    }
    theirs.extend(added);
}

/// Each of `taken` takes away one that is equal to it.
fn without(all: &[Bookmark], taken: &[Bookmark]) -> Vec<Bookmark> {
    let mut rest = all.to_vec();
    for bookmark in taken {
        rest.iter().position(|it| it == bookmark).map(|at| rest.remove(at));
    }
    rest
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each word is a picture's digit and a note.
    fn bookmarks(words: &str) -> Bookmarks {
        let bookmark = |word: &str| Bookmark {
            picture: word[..1].parse().unwrap(),
            note: word[1..].into(),
            ..Bookmark::default()
        };
        let list: Vec<_> = words.split_whitespace().map(bookmark).collect();
        (!list.is_empty()).then(|| ("file".to_owned(), list)).into_iter().collect()
    }

    #[test]
    fn each_side_s_changes_hold() {
        for (base, ours, theirs, expected) in [
            ("1a 2b", "1a 2b", "1x", "1x"),
            ("1a 2b", "1x 2b", "1a 2y 3c", "1x 2y 3c"),
            ("1a 2b", "2b", "1a", ""),
            ("1a", "", "1a 2b", "2b"),
            ("1a", "1x", "1y", "1y 1x"),
            ("1a", "1x", "", "1x"),
            ("1a", "", "1y", "1y"),
            ("", "1a 2b", "1a", "1a 2b"),
            ("1 1", "1 1x", "1 1 2", "1x 1 2"),
        ] {
            let result = merged(&bookmarks(base), &bookmarks(ours), bookmarks(theirs));
            assert_eq!(result, bookmarks(expected), "{base:?} {ours:?} {theirs:?}");
        }
    }
}
