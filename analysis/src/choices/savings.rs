//! What the best row of each block of a picture would save.

use blockscope_core::Rect;
use blockscope_encode::choices::Table;

use super::Gains;

/// A block that has a cheaper row at its QP.
#[derive(Clone, Copy, Debug)]
pub struct Saving {
    /// As the trace has it.
    pub area: Rect,
    /// It belongs to a tree that has only chroma.
    pub is_chroma: bool,
    /// The real cost less that of the best row.
    pub cost: f32,
    /// That as a share of the real cost.
    pub percent: f32,
    /// That over lambda.
    pub bits: f32,
}

/// All that the overlay `saving` shows. Two are equal when they are the very same, or lack blocks for one reason.
#[derive(Debug, Default)]
pub struct Savings {
    /// From the most bits, as the overlay colours them.
    pub blocks: Vec<Saving>,
    /// Why no block was tried.
    pub lack: Option<String>,
    pub(crate) tried: usize,
    /// Of the cost of all blocks.
    pub(crate) percent: f64,
    pub(crate) lambda_scale: f64,
}

impl Savings {
    /// From the tables of one picture.
    pub fn of(tables: &[Table], lambda_scale: f64) -> Self {
        let saving = |table: &Table| {
            let (_, cost) = table.better()?;
            let [cost, percent, bits] =
                [cost, 100.0 * cost / table.cost(&table.real), cost / table.lambda].map(|value| value as f32);
            Some(Saving { area: table.area, is_chroma: table.is_chroma, cost, percent, bits })
        };
        let mut blocks: Vec<_> = tables.iter().filter_map(saving).collect();
        blocks.sort_by(|a, b| b.bits.total_cmp(&a.bits));
        let mut gains = Gains::default();
        gains.add(tables);
        Self { blocks, lack: None, tried: tables.len(), percent: gains.percent(), lambda_scale }
    }

    /// The reason is about the picture, and begins in lower case.
    pub fn lacking(reason: impl ToString) -> Self {
        Self { lack: Some(reason.to_string()), ..Self::default() }
    }
}

impl PartialEq for Savings {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.lack.is_some() && self.lack == other.lack
    }
}
