//! The nodes that are open. Each lists its children on a thread of its own, which ends when it is closed.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use blockscope_analysis::internal::structure::{Folding, Kind, Node, Structure};

use crate::window::job::{Task, Workers};

/// A node's place among the children of each of its ancestors.
pub(super) type Path = Vec<usize>;

#[derive(Default)]
pub(super) struct Branch {
    nodes: Vec<Node>,
    open: BTreeMap<usize, Branch>,
    /// While more nodes are to come.
    listing: Option<(Receiver<std::io::Result<Node>>, Task<()>)>,
    error: Option<String>,
    /// It was opened to show a place, and closes when another is shown.
    is_passing: bool,
}

pub(super) enum Line<'a> {
    /// With whether it is open.
    Node(&'a Node, bool),
    /// More is to come, or cannot be read.
    Note(&'a str),
}

/// What it takes to open a node.
#[derive(Clone, Copy)]
pub(super) struct Opener<'a> {
    pub(super) structure: &'a Arc<Structure>,
    pub(super) workers: &'a Workers,
}

impl Branch {
    pub(super) fn of_nodes(nodes: Vec<Node>) -> Self {
        Self { nodes, ..Self::default() }
    }

    pub(super) fn of(node: &Node, Opener { structure, workers }: Opener) -> Self {
        let mut listing = structure.list(node, Folding::Decades);
        let (sender, receiver) = channel();
        let context = workers.context().clone();
        let task = workers.spawn(move |cancel| {
            while let Some(next) = listing.next(&|| !cancel.load(Ordering::Relaxed)).transpose() {
                let is_last = next.is_err();
                let is_shown = !next.as_ref().is_ok_and(|node| node.kind == Kind::Reserved);
                if is_shown && sender.send(next).is_err() || is_last {
                    break;
                }
                context.request_repaint();
            }
        });
        Self { listing: Some((receiver, task)), ..Self::default() }
    }

    /// Takes the nodes that have been read since the last frame.
    pub(super) fn poll(&mut self) {
        while let Some((receiver, _)) = &self.listing {
            match receiver.try_recv() {
                Ok(Ok(node)) => self.nodes.push(node),
                Ok(Err(error)) => self.error = Some(format!("Cannot read on: {error}")),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.listing = None,
            }
        }
        self.open.values_mut().for_each(Self::poll);
    }

    pub(super) fn lines<'a>(&'a self, path: &mut Path, lines: &mut Vec<(Path, Line<'a>)>) {
        for (place, node) in self.nodes.iter().enumerate() {
            path.push(place);
            lines.push((path.clone(), Line::Node(node, self.open.contains_key(&place))));
            self.open.get(&place).into_iter().for_each(|branch| branch.lines(path, lines));
            path.pop();
        }
        let note = self.error.as_deref().or(self.listing.as_ref().map(|_| "Reading…"));
        lines.extend(note.map(|note| ([path, &[self.nodes.len()][..]].concat(), Line::Note(note))));
    }

    pub(super) fn node(&self, path: &[usize]) -> Option<&Node> {
        match path {
            [] => None,
            [place] => self.nodes.get(*place),
            [place, rest @ ..] => self.open.get(place)?.node(rest),
        }
    }

    pub(super) fn toggle(&mut self, path: &[usize], opener: Opener) {
        match path {
            [] => {}
            [place] => {
                if self.open.remove(place).is_none()
                    && let Some(node) = self.nodes.get(*place).filter(|node| node.can_open())
                {
                    self.open.insert(*place, Self::of(node, opener));
                }
            }
            [place, rest @ ..] => self.open.get_mut(place).into_iter().for_each(|branch| branch.toggle(rest, opener)),
        }
    }

    /// Opens the way to a byte for as long as `goes_into` says. `None` while that is still being read.
    pub(super) fn reveal(&mut self, byte: u64, goes_into: fn(&Node) -> bool, opener: Opener) -> Option<Path> {
        let Some(place) = self.nodes.iter().position(|node| node.bytes().contains(&byte)) else {
            let is_passed = self.nodes.last().is_some_and(|last| last.bytes().start > byte);
            return (self.listing.is_none() || is_passed).then(Path::new);
        };
        self.open.retain(|&other, branch| other == place || !branch.is_passing);
        let node = &self.nodes[place];
        if !goes_into(node) {
            return Some(vec![place]);
        }
        let branch = self.open.entry(place).or_insert_with(|| Self { is_passing: true, ..Self::of(node, opener) });
        Some([vec![place], branch.reveal(byte, goes_into, opener)?].concat())
    }
}
