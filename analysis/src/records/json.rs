//! Putting JSON objects together.

use serde::Serialize;
use serde_json::{Value, json};

/// Rounded to three decimals, which also hides the noise of widening an `f32`.
pub fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 1000.0).round() / 1000.0
}

/// The keys of `base`, with those of `more` added or replacing them. What is no object adds nothing.
pub fn joined(base: impl Serialize, more: impl Serialize) -> Value {
    let objects = [json!(base), json!(more)].into_iter().filter_map(|value| match value {
        Value::Object(keys) => Some(keys),
        _ => None,
    });
    Value::Object(objects.flatten().collect())
}

/// The name of an enumeration's variant, without what it carries.
pub(crate) fn variant(value: impl Serialize) -> Value {
    match json!(value) {
        Value::Object(tagged) => json!(tagged.keys().next()),
        name => name,
    }
}

/// With fractions rounded and without the keys that hold nothing.
pub(super) fn tidied(mut value: Value) -> Value {
    tidy(&mut value);
    value
}

fn tidy(value: &mut Value) {
    match value {
        Value::Number(number) if number.is_f64() => *value = json!(number.as_f64().map(rounded)),
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Object(keys) => keys.retain(|_, value| {
            tidy(value);
            !(value.is_null()
                || value.as_array().is_some_and(Vec::is_empty)
                || value.as_object().is_some_and(|o| o.is_empty()))
        }),
        _ => {}
    }
}
