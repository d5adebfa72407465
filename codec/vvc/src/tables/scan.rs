//! Up-right diagonal scans (6.5.2) of grids with at most 64 cells.

pub struct Scan {
    /// Column and row by scan position.
    pub cells: [(u8, u8); 64],
    /// Scan position by raster index.
    pub(crate) positions: [u8; 64],
}

/// By log2 of the width and of the height.
pub(crate) static DIAGONAL: [[Scan; 5]; 5] = {
    let mut scans = [const { [const { Scan { cells: [(0, 0); 64], positions: [0; 64] } }; 5] }; 5];
    let mut size = 0;
    while size < 25 {
        let log2_w = size / 5;
        let log2_h = size % 5;
        if log2_w + log2_h <= 6 {
            scans[log2_w][log2_h] = diagonal(1 << log2_w, 1 << log2_h);
        }
        size += 1;
    }
    scans
};

const fn diagonal(w: usize, h: usize) -> Scan {
    let mut scan = Scan { cells: [(0, 0); 64], positions: [0; 64] };
    let (mut x, mut y) = (0, 0);
    let mut position = 0;
    while position < w * h {
        if x < w && y < h {
            scan.cells[position] = (x as u8, y as u8);
            scan.positions[y * w + x] = position as u8;
            position += 1;
        }
        (x, y) = if y == 0 { (0, x + 1) } else { (x + 1, y - 1) };
    }
    scan
}
