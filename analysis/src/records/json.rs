//! Putting JSON objects together.

use serde::Serialize;
use serde_json::{Map, Value, json};

/// Rounded to three decimals, which also hides the noise of widening an `f32`.
pub fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 1000.0).round() / 1000.0
}

/// The keys of `base`, with those of `more` added or replacing them. What is no object adds nothing.
pub fn joined(base: impl Serialize, more: impl Serialize) -> Value {
    merged(vec![json!(base), json!(more)])
}

/// [`joined`] for values that exist already. It moves them, where `json!` would copy each in full.
pub(crate) fn merged(values: Vec<Value>) -> Value {
    let mut all = Map::new();
    for value in values {
        match value {
            Value::Object(keys) if all.is_empty() => all = keys,
            Value::Object(keys) => all.extend(keys),
            _ => {}
        }
    }
    Value::Object(all)
}

/// An object of one key, which takes its value without a copy.
pub(crate) fn keyed(key: &str, value: impl Into<Value>) -> Value {
    Value::Object(Map::from_iter([(key.to_owned(), value.into())]))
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
