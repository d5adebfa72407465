//! What the best rows would save, summed over blocks.

use std::collections::BTreeMap;

use blockscope_encode::choices::{Kind, Table};

/// The blocks of one kind whose best row is of another.
#[derive(Clone, Copy, Default)]
pub struct Gain {
    /// How many they are.
    pub blocks: usize,
    /// The cost that they would save.
    pub saving: f64,
}

/// Of a picture, or of several.
#[derive(Clone, Default)]
pub struct Gains {
    /// How many blocks were tried.
    pub blocks: usize,
    /// Of their real rows.
    pub cost: f64,
    /// By the kind of the real row and that of the best.
    changes: BTreeMap<(Kind, Kind), Gain>,
    /// The table in which most is saved.
    pub largest: Option<Table>,
}

fn saving(table: &Table) -> f64 {
    table.better().map_or(0.0, |(_, saving)| saving)
}

impl Gains {
    /// Counts further blocks.
    pub fn add(&mut self, tables: &[Table]) {
        for table in tables {
            self.blocks += 1;
            self.cost += table.cost(&table.real);
            let Some((better, saved)) = table.better() else { continue };
            let gain = self.changes.entry((table.real.kind, better.kind)).or_default();
            *gain = Gain { blocks: gain.blocks + 1, saving: gain.saving + saved };
            if saved > self.largest.as_ref().map_or(0.0, saving) {
                self.largest = Some(table.clone());
            }
        }
    }

    /// A saving as a share of the real cost.
    pub fn percent_of(&self, saving: f64) -> f64 {
        if saving > 0.0 { 100.0 * saving / self.cost } else { 0.0 }
    }

    /// That of all savings.
    pub fn percent(&self) -> f64 {
        self.percent_of(self.changes.values().map(|gain| gain.saving).sum())
    }

    /// From one kind to another, with the largest saving first.
    pub fn changes(&self) -> Vec<((Kind, Kind), Gain)> {
        let mut changes: Vec<_> = self.changes.iter().map(|(&kinds, &gain)| (kinds, gain)).collect();
        changes.sort_by(|a, b| b.1.saving.total_cmp(&a.1.saving));
        changes
    }
}
