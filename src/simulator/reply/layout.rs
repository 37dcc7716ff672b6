//! Which outputs a reply must give, and in what order if it does not name them.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::number::{is_numeric, parse_number};
use super::{Found, Reading, bad_reply};
use crate::error::Mistake;
use crate::simulator::rules::refuse;
use crate::simulator::{Names, Outputs};
use crate::space::Value;

/// In `order`, a position whose number is not wanted.
const SKIPPED: &str = "-";
/// Further outputs go into every record of the journal, so their number and length are bounded.
const MOST_FURTHER: usize = 1000;
const LONGEST_TEXT: usize = 4096;

/// A scalar as the program wrote it.
#[derive(Debug, Clone)]
pub enum Scalar {
    Bare(String),
    Quoted(String),
}

pub type Scalars = IndexMap<String, Scalar>;

#[derive(Debug, Clone)]
pub struct Layout {
    pub names: Names,
    /// The objectives, then the constraints that are not objectives.
    pub required: IndexSet<String>,
    pub order: Vec<String>,
    /// Also accepted: a constraint on an objective given a second time.
    order_with_repeats: Vec<String>,
}

impl Layout {
    pub fn new(names: &Names, order: Option<&[String]>) -> Result<Self, Mistake> {
        let all = names.objectives.iter().chain(&names.constraints).cloned().collect_vec();
        let required: IndexSet<_> = all.iter().cloned().collect();
        let Some(order) = order else {
            let order = required.iter().cloned().collect();
            return Ok(Self { names: names.clone(), required, order, order_with_repeats: all });
        };
        if let Some(name) = required.iter().find(|name| !order.contains(name)) {
            return refuse("order", format!("`{name}` is missing; list every output of the reply"));
        }
        if let Some(name) = order.iter().filter(|name| *name != SKIPPED).duplicates().next() {
            return refuse("order", format!(r#"`{name}` is listed twice; write "-" to skip one"#));
        }
        let order = order.to_vec();
        Ok(Self { names: names.clone(), required, order_with_repeats: order.clone(), order })
    }

    /// The most values that a reply without names can have.
    pub fn longest(&self) -> usize {
        self.order_with_repeats.len()
    }

    /// A reply without names. `count` is its length, of which `values` may hold only the start.
    pub fn by_position(&self, values: Vec<Scalar>, count: usize) -> Found {
        let orders = [&self.order, &self.order_with_repeats];
        let Some(order) = orders.into_iter().find(|order| order.len() == count) else {
            return Found::Doubt(bad_reply(format!(
                "the reply has {count} values, but the spec expects {}: {}",
                self.order.len(),
                self.order.join(", ")
            )));
        };
        let mut scalars = Scalars::new();
        for (name, value) in order.iter().zip(values).filter(|(name, _)| *name != SKIPPED) {
            scalars.entry(name.clone()).or_insert(value);
        }
        self.by_name(scalars)
    }

    pub fn by_name(&self, scalars: Scalars) -> Found {
        let mut outputs = Outputs::with_capacity(scalars.len());
        let mut not_finite = None;
        for name in &self.required {
            let Some(text) = scalars.get(name).map(Scalar::text) else {
                return Found::Doubt(bad_reply(format!("`{name}` is missing from the reply")));
            };
            if let Some(number) = parse_number(text) {
                outputs.insert(name.clone(), Value::Real(number));
            } else if is_numeric(text) {
                not_finite.get_or_insert_with(|| format!("`{name}` is not finite: {text}"));
            } else {
                return Found::Doubt(bad_reply(format!("`{name}` is not a number: \"{text}\"")));
            }
        }
        if let Some(reason) = not_finite {
            return Found::Reply(Err(bad_reply(reason)));
        }
        // An echo of the request would give the CSV two columns of one name.
        let is_further = |name: &String| {
            name != "id" && !self.required.contains(name) && !self.names.variables.contains(name)
        };
        let further = (scalars.into_iter())
            .filter(|(name, _)| (1..=LONGEST_TEXT).contains(&name.len()) && is_further(name))
            .filter_map(|(name, scalar)| Some((name, scalar.into_value()?)));
        outputs.extend(further.take(MOST_FURTHER));
        Found::Reply(Ok(outputs))
    }
}

impl Found {
    /// For when nothing better can follow.
    pub fn settle(self) -> Reading {
        match self {
            Self::Reply(reading) => reading,
            Self::Doubt(failure) => Err(failure),
        }
    }
}

impl Scalar {
    pub fn bare(token: &[u8]) -> Self {
        Self::Bare(String::from_utf8_lossy(token).into_owned())
    }

    pub fn text(&self) -> &str {
        let (Self::Bare(text) | Self::Quoted(text)) = self;
        text
    }

    /// A further output's value; `null`, `NaN` and the like are none.
    fn into_value(self) -> Option<Value> {
        match self {
            Self::Bare(text) => (text.parse().ok().map(Value::Integer))
                .or_else(|| parse_number(&text).map(Value::Real))
                .or_else(|| text.parse().ok().map(Value::Flag))
                .or_else(|| (!is_numeric(&text)).then(|| Self::Quoted(text).into_value())?),
            Self::Quoted(text) => Some(Value::Text(text.chars().take(LONGEST_TEXT).collect())),
        }
    }
}
