//! Going to a picture by its number, frame number, time or POC.

use blockscope_core::index::PictureId;
use egui::Ui;

use super::form::{confirm, main_field};
use crate::window::command::Env;
use crate::window::document::{Document, Request};
use crate::window::{text, widgets};

#[derive(Default)]
pub(crate) struct GoTo {
    by: Numbering,
    text: String,
    /// A POC and the number of pictures that were searched for it, with the result. A long file takes too long
    /// to search in every frame.
    searched: Option<((i64, usize), Option<PictureId>)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Numbering {
    #[default]
    Picture,
    Frame,
    Time,
    Poc,
}

const NUMBERINGS: [(Numbering, &str); 4] =
    [(Numbering::Picture, "Picture"), (Numbering::Frame, "Frame"), (Numbering::Time, "Time"), (Numbering::Poc, "POC")];
const NO_SUCH_PICTURE: &str = "There is no such picture.";

impl Numbering {
    fn explanation(self) -> &'static str {
        match self {
            Self::Picture => "Pictures count from 0 in decoding order. A time such as 1:23.5 works too.",
            Self::Frame => "Frames count from 0, as a player shows them.",
            Self::Time => "The time since the first frame, such as 83.5, 1:23.5 or 1:02:03.",
            Self::Poc => "Of several pictures with this order count, the nearest is taken.",
        }
    }
}

/// Seconds, after minutes and hours if there are colons.
fn parse_time(text: &str) -> Option<f64> {
    let parts: Vec<_> = text.strip_suffix('s').unwrap_or(text).trim_end().split(':').collect();
    let part = |(place, part): (usize, &&str)| {
        let is_plain = part.chars().all(|c| c.is_ascii_digit() || c == '.' && place + 1 == parts.len());
        part.parse::<f64>().ok().filter(|&value| is_plain && (place == 0 || value < 60.0))
    };
    let seconds = parts.iter().enumerate().map(part).try_fold(0.0, |sum, value| Some(60.0 * sum + value?));
    seconds.filter(|_| parts.len() <= 3)
}

impl GoTo {
    pub(super) fn show(&mut self, ui: &mut Ui, env @ Env { document, commands, .. }: Env) {
        // What can only be a time needs no choosing.
        let by = if self.text.contains([':', '.']) || self.text.ends_with('s') { Numbering::Time } else { self.by };
        let mut chosen = by;
        ui.horizontal(|ui| widgets::choice(ui, &mut chosen, NUMBERINGS.map(|(by, name)| (by, env.heading(name)))));
        if chosen != by {
            self.by = chosen;
            self.text.retain(|_| by != Numbering::Time);
        }
        main_field(ui, &mut self.text, if chosen == Numbering::Time { "Time" } else { "Number" });
        widgets::note(ui, chosen.explanation());
        let target = if self.text.trim().is_empty() { Err(String::new()) } else { self.target(chosen, document) };
        let target = target.and_then(|id| document.index().picture(id).ok_or(NO_SUCH_PICTURE.to_owned()));
        let state = target.clone().map(|picture| {
            let frame = document.describe_frame(picture).unwrap_or("A player does not show it.".to_owned());
            format!("{}\n{frame}", text::picture(picture))
        });
        if let (true, Ok(picture)) = (confirm(ui, "Go", state), target) {
            commands.send(Request::GoTo(picture.info.id));
        }
    }

    fn target(&mut self, by: Numbering, document: &Document) -> Result<PictureId, String> {
        let number = self.text.trim().replace(',', "").replace('−', "-").parse::<i64>().ok();
        let found = match by {
            Numbering::Picture => number.and_then(|number| number.try_into().ok()),
            Numbering::Poc => number.and_then(|poc| self.nearest_with_poc(poc, document)),
            Numbering::Frame | Numbering::Time => return self.frame(by, number, document),
        };
        found.ok_or(NO_SUCH_PICTURE.to_owned())
    }

    fn frame(&self, by: Numbering, number: Option<i64>, document: &Document) -> Result<PictureId, String> {
        let frames = document.counter.frames().ok_or("The frames are still being counted.")?;
        let last = frames.count().checked_sub(1).ok_or("A player shows no frame of this file.")?;
        let so_far = if document.index().complete { "" } else { " so far" };
        let frame = if by == Numbering::Time {
            let end = frames.time(frames.count()).ok_or("The file has neither times nor a frame rate.")?;
            let seconds = parse_time(self.text.trim()).ok_or("This is not a time.")?;
            Some(frames.at_time(seconds).ok_or(format!("The video ends at {}{so_far}.", text::clock(end)))?)
        } else {
            number.and_then(|number| number.try_into().ok())
        };
        let picture = frame.and_then(|frame| frames.picture(document.index(), frame));
        picture.ok_or(format!("The frames go from 0 to {last}{so_far}."))
    }

    fn nearest_with_poc(&mut self, poc: i64, document: &Document) -> Option<PictureId> {
        let pictures = &document.index().pictures;
        let key = (poc, pictures.len());
        if self.searched.is_none_or(|(known, _)| known != key) {
            let infos = pictures.iter().map(|picture| &picture.info);
            let found = infos.filter(|info| i64::from(info.poc) == poc && info.layer == document.file.timeline.layer);
            let current = document.navigation.place.picture.unwrap_or(0);
            self.searched = Some((key, found.map(|info| info.id).min_by_key(|id| id.abs_diff(current))));
        }
        self.searched?.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_as_players_write_it() {
        let times = ["83.5", "83.5 s", "1:23.5", "01:02:03", "90:00", "0:00.040"].map(parse_time);
        assert_eq!(times, [83.5, 83.5, 83.5, 3723.0, 5400.0, 0.04].map(Some));
        for text in ["", ":", "1:", "1:75", "1.5:00", "-3", "inf", "1e3", "1:00:00:12", "1,5"] {
            assert_eq!(parse_time(text), None, "{text}");
        }
    }
}
