//! The syntax of a palette unit.

pub(crate) type Colour = [u16; 3];

/// What a palette unit sends.
#[derive(Clone, Debug, Default)]
pub struct Palette {
    /// By component and row; parsing is all that they need.
    pub samples: [Vec<u16>; 3],
    /// The place of each reused colour in the predictor, once those before it have left that.
    pub reused: Vec<u8>,
    pub new_colours: Vec<Colour>,
    pub has_escapes: bool,
    pub map: IndexMap,
    /// In the order of the syntax.
    pub escapes: Vec<u32>,
}

/// The palette indices of a unit, in scan order.
#[derive(Clone, Debug, Default)]
pub struct IndexMap {
    pub scan: Traverse,
    pub max_index: u8,
    pub indices: Vec<u8>,
    /// Whether each sample copies the previous line, and whether it continues a run.
    pub copies: Vec<bool>,
    pub continues: Vec<bool>,
}

impl IndexMap {
    /// The index that would have continued the run before a sample. It is left out of that sample's code.
    pub fn excluded(&self, n: usize) -> u8 {
        self.indices[if self.copies[n - 1] { self.scan.in_previous_line(n) } else { n - 1 }]
    }

    /// `ctxInc` of a sample's `run_copy_flag`.
    pub fn run_increment(&self, n: usize) -> usize {
        let distance = self.continues[..n].iter().rev().take(4).take_while(|&&continues| continues).count();
        if self.copies[n - 1] { 5 + distance.div_ceil(2) } else { distance }
    }
}

/// The snake-like scan of a block's samples (6.5.3), along rows or, transposed, along columns.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traverse {
    pub line_length: usize,
    pub transposed: bool,
}

impl Traverse {
    pub fn position(self, n: usize) -> (usize, usize) {
        let (line, step) = (n / self.line_length, n % self.line_length);
        let along = if line % 2 == 0 { step } else { self.line_length - 1 - step };
        if self.transposed { (line, along) } else { (along, line) }
    }

    /// The scan position of the adjacent sample in the previous line.
    pub fn in_previous_line(self, n: usize) -> usize {
        n - 2 * (n % self.line_length) - 1
    }
}
