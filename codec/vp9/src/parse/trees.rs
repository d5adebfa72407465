//! The trees by which symbols are spelt. A node's place in its tree is also that of its probability.

use crate::model::Mode;

#[derive(Clone, Copy)]
pub(super) enum Branch {
    Node(u8),
    Value(u8),
}

use Branch::{Node, Value};

/// For each node, where a zero leads and where a one does.
pub(super) type Tree = [[Branch; 2]];

const fn mode(mode: Mode) -> Branch {
    Value(mode as u8)
}

pub(super) const INTRA_MODE: &Tree = &[
    [mode(Mode::Dc), Node(1)],
    [mode(Mode::Tm), Node(2)],
    [mode(Mode::V), Node(3)],
    [Node(4), Node(6)],
    [mode(Mode::H), Node(5)],
    [mode(Mode::D135), mode(Mode::D117)],
    [mode(Mode::D45), Node(7)],
    [mode(Mode::D63), Node(8)],
    [mode(Mode::D153), mode(Mode::D207)],
];

pub(super) const SEGMENT_ID: &Tree = &[
    [Node(1), Node(2)],
    [Node(3), Node(4)],
    [Node(5), Node(6)],
    [Value(0), Value(1)],
    [Value(2), Value(3)],
    [Value(4), Value(5)],
    [Value(6), Value(7)],
];

pub(super) const MV_CLASS: &Tree = &[
    [Value(0), Node(1)],
    [Value(1), Node(2)],
    [Node(3), Node(4)],
    [Value(2), Value(3)],
    [Node(5), Node(6)],
    [Value(4), Value(5)],
    [Value(6), Node(7)],
    [Node(8), Node(9)],
    [Value(7), Value(8)],
    [Value(9), Value(10)],
];

/// The tree of a value that is spelt as so many ones, and then a zero unless it is the last.
pub(super) const fn unary(last: u8) -> &'static Tree {
    match last {
        1 => &[[Value(0), Value(1)]],
        2 => &[[Value(0), Node(1)], [Value(1), Value(2)]],
        _ => &[[Value(0), Node(1)], [Value(1), Node(2)], [Value(2), Value(3)]],
    }
}

/// The value is the mode's place among the inter modes.
pub(super) const INTER_MODE: &Tree = &[[Value(2), Node(1)], [Value(0), Node(2)], [Value(1), Value(3)]];
