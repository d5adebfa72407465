//! A rectangle of numbers with its positions.

use blockscope_core::{Plane, Rect};

/// One component of a unit at one step.
#[derive(Clone)]
pub struct Grid {
    /// In the plane's samples; for coefficients, from the unit's corner.
    pub area: Rect,
    /// The plane's row for each row of `area`. They differ for the samples of a field macroblock.
    pub(super) rows: Vec<i32>,
    /// By rows.
    pub cells: Vec<Cell>,
    /// The transform blocks.
    pub blocks: Vec<Rect>,
}

/// One number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell {
    /// A part that does not use a list has none there, and a block has no samples beyond the picture's edge.
    pub value: Option<i32>,
    /// It is not zero, a filter has changed it, or the other file has another.
    pub is_marked: bool,
}

impl Cell {
    pub(super) fn new(value: i32, is_marked: bool) -> Self {
        Self { value: Some(value), is_marked }
    }

    /// Empty if it has no value.
    pub fn written(self, hex: bool) -> String {
        match self.value {
            Some(value) if hex => format!("{}{:x}", if value < 0 { "-" } else { "" }, value.unsigned_abs()),
            value => value.map(|value| value.to_string()).unwrap_or_default(),
        }
    }
}

impl Grid {
    /// What the ruler calls a row of `area`.
    pub fn row(&self, y: i32) -> i32 {
        self.rows[(y - self.area.y) as usize]
    }

    /// At a position in `area`.
    pub fn at(&self, x: i32, y: i32) -> Cell {
        self.cells[((y - self.area.y) * self.area.w + x - self.area.x) as usize]
    }

    /// How many of its cells are marked.
    pub fn marked(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_marked).count()
    }

    /// Each cell from its column and its row of a plane. Those beyond the plane stay empty.
    pub(super) fn filled(mut self, plane: &Plane, cell_at: impl Fn(i32, i32) -> Cell) -> Self {
        for (i, cell) in (0..).zip(&mut self.cells) {
            let (x, y) = (self.area.x + i % self.area.w, self.rows[(i / self.area.w) as usize]);
            if x < plane.width() as i32 && y < plane.height() as i32 {
                *cell = cell_at(x, y);
            }
        }
        self
    }

    /// The chroma of 4:4:0 is held with each row twice.
    pub(super) fn without_doubled_rows(self) -> Self {
        let area = self.area.subsampled((0, 1));
        Self {
            area,
            rows: (area.y..area.bottom()).collect(),
            cells: self.cells.chunks(area.w as usize).step_by(2).flatten().copied().collect(),
            blocks: self.blocks.iter().map(|block| block.subsampled((0, 1))).collect(),
        }
    }

    /// Writes what falls inside of a block of values.
    pub(super) fn put(&mut self, block: Rect, values: &[i32], marks: bool) {
        let Some(part) = block.intersection(self.area) else { return };
        for (x, y) in (part.y..part.bottom()).flat_map(|y| (part.x..part.right()).map(move |x| (x, y))) {
            let value = values[((y - block.y) * block.w + x - block.x) as usize];
            self.cells[((y - self.area.y) * self.area.w + x - self.area.x) as usize] =
                Cell::new(value, marks && value != 0);
        }
    }

    /// The smallest part that holds all that is marked.
    pub fn occupied(&self) -> Option<Rect> {
        let places = (0..).zip(&self.cells).filter(|(_, cell)| cell.is_marked);
        places
            .map(|(i, _)| Rect::new(self.area.x + i % self.area.w, self.area.y + i / self.area.w, 1, 1))
            .reduce(Rect::hull)
    }

    /// With tabs. The first line names the columns, and each further line begins with its row.
    pub fn with_rulers(&self, part: Rect, hex: bool) -> String {
        let line = |first: String, cell: &dyn Fn(i32) -> String| {
            (part.x..part.right()).fold(first, |line, x| line + "\t" + &cell(x)) + "\n"
        };
        let row = |y| line(self.row(y).to_string(), &|x| self.at(x, y).written(hex));
        std::iter::once(line("y \\ x".into(), &|x| x.to_string())).chain((part.y..part.bottom()).map(row)).collect()
    }

    /// All values with tabs, without positions.
    pub fn bare(&self, hex: bool) -> String {
        let line = |row: &[Cell]| row.iter().map(|cell| cell.written(hex)).collect::<Vec<_>>().join("\t") + "\n";
        self.cells.chunks(self.area.w as usize).map(line).collect()
    }
}
