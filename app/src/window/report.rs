//! From what is open to the order for a report.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use blockscope_analysis::Stream;
use blockscope_analysis::internal::quality::Measures;
use blockscope_analysis::internal::report::{Bookmark, Encode, Report, Subject};
use blockscope_analysis::output::PendingFile;
use blockscope_core::Point;

use super::document::{Document, Original};
use super::panels::dock::ladder_names;
use super::settings::{self, Settings};
use super::terms::Source;

/// Which of the open files a report covers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coverage {
    File,
    Both,
    Ladders,
}

impl Coverage {
    /// The widest comes last.
    pub(super) fn choices(document: &Document) -> Vec<(Self, &'static str)> {
        let has_ladders = document.others.original.is_some() && document.rungs().count() >= 4;
        let choices = [
            (true, Self::File, "This file"),
            (document.others.encodes.is_some(), Self::Both, "A and B"),
            (has_ladders, Self::Ladders, "All open files, as ladders"),
        ];
        choices.into_iter().filter(|it| it.0).map(|(_, coverage, label)| (coverage, label)).collect()
    }
}

/// A report whose encodes are still to be held against their source.
pub(super) struct ReportOrder {
    report: Report,
    original: Option<Original>,
}

pub(super) fn bookmarks(settings: &Settings, file: &Source, stream: &Stream) -> Vec<Bookmark> {
    let stored = settings.bookmarks.get(&file.key()).into_iter().flatten();
    let bookmark = |it: &settings::Bookmark| Bookmark {
        picture: it.picture_in(&stream.index()),
        at: it.at.map(|[x, y]| Point::new(x, y)),
        note: it.note.clone(),
    };
    stored.filter(|it| it.track == stream.track().number).map(bookmark).collect()
}

impl ReportOrder {
    /// An error says why the files make no such report.
    pub(super) fn new(
        document: &Document,
        settings: &Settings,
        coverage: Coverage,
        bookmarked: bool,
    ) -> Result<Self, String> {
        let encode = |file: &Source, stream: &Arc<Stream>| Encode {
            stream: stream.clone(),
            name: stream.path().map_or_else(|| file.name(), |path| document.name_of(path)),
            source: None,
            bookmarks: if bookmarked { bookmarks(settings, file, stream) } else { Vec::new() },
        };
        let subject = if coverage == Coverage::Ladders {
            let all = document.rungs().map(|(file, stream)| encode(file, stream));
            let streams: Vec<_> = document.rungs().map(|(_, stream)| stream.clone()).collect();
            let mut ladders = BTreeMap::<_, Vec<_>>::new();
            ladder_names(&streams)
                .into_iter()
                .zip(all)
                .for_each(|(name, it)| ladders.entry(name).or_default().push(it));
            (ladders.len() > 1).then_some(()).ok_or("The files make one ladder only.")?;
            Subject::Ladders(ladders.into_iter().collect())
        } else {
            let second = document.others.file.as_ref().filter(|_| coverage == Coverage::Both);
            let second =
                second.and_then(|it| Some(encode(&Source::File(it.path.clone()), it.comparison.other_stream()?)));
            Subject::Files([encode(&document.file.source, document.stream())].into_iter().chain(second).collect())
        };
        let original = document.others.original.clone();
        let source = original.as_ref().map(|it| document.name_of(&it.path));
        let measures = Measures::by([document.others.scoring.metric].into_iter().collect());
        Ok(Self { report: Report { subject, source, measures, preferred: Vec::new(), adds_vmaf: true }, original })
    }

    pub(super) fn steps(&self) -> usize {
        self.report.steps()
    }

    /// Asks `goes_on` after each step.
    pub(super) fn write(&self, path: &Path, inputs: &[&Path], goes_on: &mut dyn FnMut() -> bool) -> io::Result<()> {
        let mut file = PendingFile::create(path, inputs)?;
        let mut report = self.report.clone();
        for encode in report.subject.encodes_mut() {
            encode.stream.index_all();
            let source = self.original.as_ref().map(|original| original.compare(&encode.stream)).transpose();
            let misfit = |error| io::Error::other(format!("the source does not fit {}: {error}", encode.name));
            encode.source = source.map_err(misfit)?;
        }
        file.write_all(report.write(goes_on).map_err(io::Error::other)?.html.as_bytes())?;
        file.commit()
    }
}
