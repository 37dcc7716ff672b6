//! A point, as each protocol writes it.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Serialize;

use super::placeholders::scientific;
use super::settings::Protocol;
use super::{Names, Request};
use crate::space::Value;

/// `outputs` are the names of the outputs in the order that the reply must have.
pub fn render(protocol: Protocol, names: &Names, outputs: &[String], request: &Request) -> String {
    match protocol {
        Protocol::Json => json(names, request),
        Protocol::Numbers | Protocol::Nomad => format!("{}\n", request.values.iter().join(" ")),
        Protocol::Dakota | Protocol::DakotaAprepro => {
            dakota(Parameters::new(protocol), names, outputs, request)
        }
    }
}

fn json(names: &Names, request: &Request) -> String {
    #[derive(Serialize)]
    struct Line<'a> {
        id: u64,
        x: &'a [Value],
        variables: IndexMap<&'a String, &'a Value>,
    }
    let variables = names.variables.iter().zip(&request.values).collect();
    let line = Line { id: request.id, x: &request.values, variables };
    serde_json::to_string(&line).expect("scalars under string keys are valid JSON") + "\n"
}

/// The blocks of Dakota's manual, "Parameters file format". Only function values are asked for.
fn dakota(mut file: Parameters, names: &Names, outputs: &[String], request: &Request) -> String {
    let variables = names.variables.iter().zip(&request.values).collect_vec();
    file.count(variables.len() as u64, "variables", "DAKOTA_VARS");
    for (name, value) in &variables {
        file.entry(value, name);
    }
    file.count(outputs.len() as u64, "functions", "DAKOTA_FNS");
    for (number, name) in (1..).zip(outputs) {
        file.entry(&Value::Integer(1), &format!("ASV_{number}:{name}"));
    }
    let real = (1..).zip(variables).filter(|(_, (_, v))| matches!(v, Value::Real(_))).collect_vec();
    file.count(real.len() as u64, "derivative_variables", "DAKOTA_DER_VARS");
    for (number, (position, (name, _))) in (1..).zip(real) {
        file.entry(&Value::Integer(position), &format!("DVV_{number}:{name}"));
    }
    file.count(0, "analysis_components", "DAKOTA_AN_COMPS");
    file.count(request.id, "eval_id", "DAKOTA_EVAL_ID");
    file.count(0, "metadata", "DAKOTA_METADATA");
    file.text
}

/// Dakota's parameters file, in Dakota's own columns.
struct Parameters {
    aprepro: bool,
    text: String,
}

impl Parameters {
    fn new(protocol: Protocol) -> Self {
        Self { aprepro: protocol == Protocol::DakotaAprepro, text: String::new() }
    }

    fn count(&mut self, count: u64, standard_tag: &str, aprepro_tag: &str) {
        let tag = if self.aprepro { aprepro_tag } else { standard_tag };
        self.entry(&Value::Integer(count as i64), tag);
    }

    fn entry(&mut self, value: &Value, tag: &str) {
        let value = match value {
            // Dakota writes 16 digits; a 17th is added where the value needs it to be exact.
            Value::Real(number) => match scientific(*number, 15) {
                text if text.parse() == Ok(*number) => text,
                _ => scientific(*number, 16),
            },
            Value::Text(text) if self.aprepro => format!("\"{text}\""),
            other => other.to_string(),
        };
        self.text += &if self.aprepro {
            format!("{:20}{{ {tag:<15} = {value:>22} }}\n", "")
        } else {
            format!("{value:>43} {tag}\n")
        };
    }
}
