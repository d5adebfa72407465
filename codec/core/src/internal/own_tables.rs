use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use crate::trace::TransformKind;

/// Trace data whose types are in the codec's crate, with what the model needs to know of it.
pub trait OwnTables: Any + Debug + Send + Sync + RefUnwindSafe {
    /// For [`crate::model::Block::type_name`].
    fn type_name(&self, unit: usize) -> Option<&'static str>;

    /// For [`crate::model::Part::kind`].
    fn motion_kind(&self, unit: usize, prediction: usize) -> Option<&'static str>;

    /// The key of the transform that a value stands in for.
    fn transform_key(&self, stand_in: TransformKind) -> &'static str;

    /// An estimate for cache budgets.
    fn heap_bytes(&self) -> usize;
}
