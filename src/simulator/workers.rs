//! How many evaluations run at once.

use std::borrow::Cow;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::span::from_number_or_text;

/// Each worker has a thread, and Slurm's queue holds 10,000 jobs by default.
const MOST: usize = 10_000;

/// A number of workers, or `"auto"`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Workers {
    Count(usize),
    Auto,
}

impl Default for Workers {
    fn default() -> Self {
        Self::Count(1)
    }
}

impl FromStr for Workers {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(count @ 1..=MOST) => Ok(Self::Count(count)),
            _ if text == "auto" => Ok(Self::Auto),
            _ => {
                Err(format!(r#"expected "auto" or a whole number from 1 to {MOST}, found {text}"#))
            }
        }
    }
}

impl Serialize for Workers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Count(count) => count.serialize(serializer),
            Self::Auto => serializer.serialize_str("auto"),
        }
    }
}

impl<'de> Deserialize<'de> for Workers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_number_or_text(deserializer, r#"a number of workers, or "auto""#)
    }
}

impl JsonSchema for Workers {
    fn schema_name() -> Cow<'static, str> {
        "Workers".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "anyOf": [{ "type": "integer", "minimum": 1, "maximum": MOST }, { "const": "auto" }]
        })
    }
}
