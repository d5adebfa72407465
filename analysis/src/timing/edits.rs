//! What a track's edit list shows and hides.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::Index;
use crate::container::Edit;

/// Of the edits that are put in words.
const MAX_TOLD: usize = 4;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct EditList {
    edits: Arc<[Edit]>,
    /// These count output pictures.
    pub(crate) hidden: usize,
    pub(crate) hidden_at_start: usize,
    pub(crate) hidden_at_end: usize,
    pub(crate) shown: usize,
}

impl EditList {
    pub(crate) fn of(index: &Index) -> Option<Self> {
        let edits = Some(index.picture(0)?.look.labels.edits.clone()).filter(|edits| !edits.is_empty())?;
        let is_hidden: Vec<_> = index.shown_in(index.layer()).map(|picture| picture.is_hidden()).collect();
        let hidden = is_hidden.iter().filter(|&&it| it).count();
        let hidden_at_start = is_hidden.iter().take_while(|&&it| it).count();
        let hidden_at_end = is_hidden[hidden_at_start..].iter().rev().take_while(|&&it| it).count();
        Some(Self { edits, hidden, hidden_at_start, hidden_at_end, shown: is_hidden.len() - hidden })
    }

    /// Whether it shows one run of pictures, once and in order.
    pub(crate) fn only_trims(&self) -> bool {
        let starts = self.edits.iter().filter_map(|edit| edit.start);
        self.hidden == self.hidden_at_start + self.hidden_at_end && starts.is_sorted_by(|a, b| a < b)
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let length = self.duration.map_or("the rest".to_owned(), |seconds| format!("{seconds:.3} s"));
        match self.start {
            None => write!(f, "nothing for {length}"),
            Some(start) if self.rate == 0.0 => write!(f, "the picture at {start:.3} s for {length}"),
            Some(start) if self.rate == 1.0 => write!(f, "{length} from {start:.3} s"),
            Some(start) => write!(f, "{length} from {start:.3} s at {} times the speed", self.rate as f32),
        }
    }
}

impl fmt::Display for EditList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut told: Vec<_> = self.edits.iter().take(MAX_TOLD).map(Edit::to_string).collect();
        told.extend((self.edits.len() > MAX_TOLD).then(|| format!("{} more", self.edits.len() - MAX_TOLD)));
        write!(f, "shows {}; ", told.join(", then "))?;
        let between = self.hidden - self.hidden_at_start - self.hidden_at_end;
        let places =
            [(self.hidden_at_start, "at the start"), (between, "in between"), (self.hidden_at_end, "at the end")];
        let places: Vec<_> = places.into_iter().filter(|&(count, _)| count > 0).collect();
        let share = format!("hides {} of {} pictures", self.hidden, self.hidden + self.shown);
        match places[..] {
            [] => write!(f, "hides no picture"),
            [(_, place)] => write!(f, "{share}, {place}"),
            _ => {
                let places: Vec<_> = places.iter().map(|(count, place)| format!("{count} {place}")).collect();
                write!(f, "{share}: {}", places.join(", "))
            }
        }
    }
}
