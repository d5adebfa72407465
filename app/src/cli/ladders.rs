//! Which encodes belong to which ladder and to which source, by the order of the options.

use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

/// A source with its named ladders. The first is the anchor.
pub(super) struct ClipFiles {
    pub(super) source: PathBuf,
    pub(super) ladders: Vec<(String, Vec<PathBuf>)>,
}

impl ClipFiles {
    pub(super) fn all(&self) -> impl Iterator<Item = &Path> {
        self.ladders.iter().flat_map(|(_, files)| files).chain([&self.source]).map(PathBuf::as_path)
    }
}

/// At least one. All have the same ladders in the same order, and at least two.
pub(super) struct Clips(pub(super) Vec<ClipFiles>);

impl clap::Args for Clips {
    fn augment_args(command: Command) -> Command {
        let option = |name: &'static str, help: &'static str| {
            let option = Arg::new(name).long(name).help(help).value_name("FILE");
            option.action(ArgAction::Append).value_parser(value_parser!(PathBuf))
        };
        command.args([
            option("source", "What the encodes were made from. Each further --source begins another clip")
                .required(true),
            option("anchor", "The encodes to hold the others against, usually four").num_args(1..),
            option("test", "The encodes under test").num_args(1..),
            option("ladder", "A name and its encodes. May be repeated; without --anchor, the first is the anchor")
                .value_names(["NAME", "FILE"])
                .num_args(2..),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// Each use of an option, with its place among the arguments.
fn uses(matches: &ArgMatches, option: &str) -> Vec<(usize, Vec<PathBuf>)> {
    let mut places = matches.indices_of(option).into_iter().flatten();
    let uses = matches.get_occurrences::<PathBuf>(option).into_iter().flatten();
    uses.map(|values| (places.nth(values.len() - 1).unwrap_or(0), values.cloned().collect())).collect()
}

/// The words of one `--ladder`, as its name and its files.
pub(super) fn named(mut words: Vec<PathBuf>) -> Result<(String, Vec<PathBuf>), clap::Error> {
    let name = words.remove(0);
    if name.is_file() {
        let message = format!("--ladder takes a name before its encodes, but {} is a file", name.display());
        return Err(clap::Error::raw(ErrorKind::InvalidValue, message));
    }
    Ok((name.display().to_string(), words))
}

/// A name that comes again adds to its ladder.
pub(super) fn add(ladders: &mut Vec<(String, Vec<PathBuf>)>, name: &str, files: Vec<PathBuf>) {
    match ladders.iter_mut().find(|(known, _)| known == name) {
        Some((_, known)) => known.extend(files),
        None => ladders.push((name.to_owned(), files)),
    }
}

impl clap::FromArgMatches for Clips {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let sources = uses(matches, "source");
        let clip = |(_, source): &(_, Vec<PathBuf>)| ClipFiles { source: source[0].clone(), ladders: Vec::new() };
        let mut clips: Vec<_> = sources.iter().map(clip).collect();
        let mut names = Vec::new();
        for option in ["anchor", "ladder", "test"] {
            for (place, words) in uses(matches, option) {
                let (name, files) = if option == "ladder" { named(words)? } else { (option.to_owned(), words) };
                let clip = sources.iter().rposition(|(begun, _)| *begun < place).unwrap_or(0);
                add(&mut clips[clip].ladders, &name, files);
                names.extend((!names.contains(&name)).then_some(name));
            }
        }
        let refusal = |message: String| Err(clap::Error::raw(ErrorKind::MissingRequiredArgument, message));
        if names.len() < 2 {
            return refusal("it takes two ladders: --anchor and --test, or --ladder twice".to_owned());
        }
        for ClipFiles { source, ladders } in &mut clips {
            if let Some(name) = names.iter().find(|name| ladders.iter().all(|(own, _)| own != *name)) {
                let source = source.display();
                return refusal(format!("{source} has no ladder {name}; a clip's ladders follow its --source"));
            }
            ladders.sort_by_key(|(name, _)| names.iter().position(|known| known == name));
        }
        Ok(Self(clips))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|clips| *self = clips)
    }
}
