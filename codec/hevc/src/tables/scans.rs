//! Scan orders (6.5.3 to 6.5.5), and the contexts of `sig_coeff_flag` along them (9.3.4.2.5).

/// `scanIdx`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    Diagonal,
    Horizontal,
    Vertical,
}

/// One scan of one square.
struct Order {
    positions: [(u8, u8); 64],
    /// By 8 * y + x.
    places: [u8; 64],
}

/// By scan and log2 of the side.
static ORDERS: [[Order; 4]; 3] = [Order::all(Scan::Diagonal), Order::all(Scan::Horizontal), Order::all(Scan::Vertical)];

static SIGNIFICANCE: [[[u8; 16]; 5]; 3] =
    [significance(Scan::Diagonal), significance(Scan::Horizontal), significance(Scan::Vertical)];

impl Scan {
    /// The column and row of each place in the scan of a square of up to 8x8.
    #[inline]
    pub fn positions(self, log2_side: u8) -> &'static [(u8, u8)] {
        &ORDERS[self as usize][usize::from(log2_side)].positions[..1 << (2 * log2_side)]
    }

    /// The inverse of [`Self::positions`].
    #[inline]
    pub fn place_of(self, log2_side: u8, x: u8, y: u8) -> usize {
        ORDERS[self as usize][usize::from(log2_side)].places[usize::from(8 * y + x)].into()
    }

    /// `sigCtx` before its offsets, by place in a sub-block. `prevCsbf` is `None` in a 4x4 block.
    #[inline]
    pub fn significance_contexts(self, prev_csbf: Option<u8>) -> &'static [u8; 16] {
        &SIGNIFICANCE[self as usize][usize::from(prev_csbf.unwrap_or(4))]
    }
}

impl Order {
    const fn all(scan: Scan) -> [Self; 4] {
        [Self::new(scan, 1), Self::new(scan, 2), Self::new(scan, 4), Self::new(scan, 8)]
    }

    const fn new(scan: Scan, side: u8) -> Self {
        let mut order = Self { positions: [(0, 0); 64], places: [0; 64] };
        let mut place = 0;
        let mut step = 0;
        while place < side * side {
            let line = step / side;
            let along = step % side;
            let (x, y) = match scan {
                Scan::Diagonal => (along, line.wrapping_sub(along)),
                Scan::Horizontal => (along, line),
                Scan::Vertical => (line, along),
            };
            if y < side {
                order.positions[place as usize] = (x, y);
                order.places[(8 * y + x) as usize] = place;
                place += 1;
            }
            step += 1;
        }
        order
    }
}

const fn significance(scan: Scan) -> [[u8; 16]; 5] {
    /// `ctxIdxMap`; the last position is never coded.
    const IN_4X4: [u8; 16] = [0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8];
    let order = Order::new(scan, 4);
    let mut contexts = [[0; 16]; 5];
    let mut place = 0;
    while place < 16 {
        let (x, y) = order.positions[place];
        contexts[0][place] = (x + y == 0) as u8 + (x + y < 3) as u8;
        contexts[1][place] = 2u8.saturating_sub(y);
        contexts[2][place] = 2u8.saturating_sub(x);
        contexts[3][place] = 2;
        contexts[4][place] = IN_4X4[(4 * y + x) as usize];
        place += 1;
    }
    contexts
}
