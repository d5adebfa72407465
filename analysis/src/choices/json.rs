//! What `choices` prints. Scripts depend on these keys.

use blockscope_core::index::PictureId;
use blockscope_encode::choices::{Row, Table};
use serde_json::{Value, json};

use super::{ErrorSplit, Explored, Gains};
use crate::Index;
use crate::records::{joined, rounded};

/// With the cheapest row first.
pub(super) fn block_json(picture: PictureId, table: &Table, split: Option<Result<ErrorSplit, &str>>) -> Value {
    let row = |(row, is_real): (&Row, bool)| {
        json!({
            "name": row.name, "real": is_real, "kind": row.kind, "bits": rounded(row.outcome.bits),
            "sse_y": rounded(row.outcome.sse_y), "sse": rounded(row.outcome.sse), "cost": rounded(table.cost(row)),
        })
    };
    let untried = table.untried.iter().map(|(name, reason)| json!({ "name": name, "reason": reason }));
    let split = split.map(|split| match split {
        Ok(split) => json!({
            "reference": split.reference, "prediction": split.prediction, "residual": split.residual,
            "with_flawless_references": split.with_flawless_references,
        }),
        Err(reason) => json!({ "untried": reason }),
    });
    let rest = json!({
        "chroma_tree": table.is_chroma,
        "qp": table.qp,
        "lambda": table.lambda,
        "rows": table.ranked().into_iter().map(row).collect::<Value>(),
        "untried": untried.collect::<Value>(),
        "error_split": split,
    });
    joined(joined(json!({ "picture": picture }), table.area), rest)
}

impl Gains {
    /// With an [`Explored::json`] for each picture.
    pub(super) fn json_with(&self, pictures: Vec<Value>) -> Value {
        joined(self.json(), json!({ "pictures": pictures }))
    }

    fn json(&self) -> Value {
        let changes = self.changes().into_iter().map(|((from, to), gain)| {
            let percent = rounded(self.percent_of(gain.saving));
            json!({ "from": from, "to": to, "blocks": gain.blocks, "gain_percent": percent })
        });
        json!({
            "gain_percent": rounded(self.percent()),
            "blocks": self.blocks,
            "cost": rounded(self.cost),
            "changes": changes.collect::<Value>(),
        })
    }
}

impl Explored {
    /// Its entry among the `pictures`.
    pub(super) fn json(&self, index: &Index) -> Value {
        let info = &index.pictures[self.picture as usize].info;
        let head = json!({ "picture": self.picture, "poc": info.poc, "type": info.slice_type });
        let mut gains = Gains::default();
        match &self.tables {
            Ok(tables) => gains.add(tables),
            Err(reason) => return joined(head, json!({ "untried": reason })),
        }
        let largest = gains.largest.as_ref().and_then(|table| {
            let (better, saving) = table.better()?;
            let rows = json!({ "chroma_tree": table.is_chroma, "real": table.real.name, "better": better.name, "saving": rounded(saving) });
            Some(json!({ "largest": joined(table.area, rows) }))
        });
        joined(joined(head, gains.json()), largest)
    }
}
