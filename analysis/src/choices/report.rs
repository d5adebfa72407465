//! All that `choices` has to say, gathered over its pictures.

use serde_json::Value;

use super::json::block_json;
use super::{Explored, Gains};
use crate::Index;

/// See [`super::Choices::report`].
#[derive(Default)]
pub struct Report {
    /// Over all pictures.
    pub total: Gains,
    /// The JSON of each.
    pub pictures: Vec<Value>,
    /// If one block was asked for, its JSON or why it has none.
    pub block: Option<Result<Value, String>>,
}

impl Report {
    pub(super) fn add(&mut self, explored: &Explored, index: &Index, is_of_one_block: bool) {
        self.pictures.push(explored.json(index));
        self.total.add(explored.tables.as_deref().unwrap_or_default());
        self.block = is_of_one_block.then(|| match &explored.tables {
            Ok(tables) => Ok(block_json(explored.picture, &tables[0], explored.error_split)),
            Err(reason) => Err(format!("picture {} cannot be tried: {reason}", explored.picture)),
        });
    }

    /// What `--json` prints.
    pub fn into_json(self) -> Result<Value, String> {
        self.block.unwrap_or_else(|| Ok(self.total.json_with(self.pictures)))
    }
}
