//! `{width}` in arguments and templates. Braces around anything else are the program's own.

use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};

use super::{Names, Request};
use crate::space::Value;

/// `{name}`, or with a format as in `{name:12.4e}`. It also takes in what makes the braces
/// literal: the `$` of a shell's `${name}`, or a second pair.
static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| {
    let format = r"(?::(?<width>\d{1,3})?(?:\.(?<digits>\d{1,3}))?(?<style>[feE])?)?";
    let pattern =
        format!(r"(?-u)(?<before>[${{])?\{{(?<name>[^{{}}:\n]+){format}\}}(?<after>\}})?");
    Regex::new(&pattern).expect("the pattern is valid")
});
/// As in C's printf.
const DEFAULT_DIGITS: usize = 6;

/// `text` with the request's values in place of the placeholders.
pub fn fill(text: &[u8], names: &Names, request: &Request) -> Vec<u8> {
    if !text.contains(&b'{') {
        return text.to_vec();
    }
    let id = Value::Integer(request.id as i64);
    let replace = |found: &Captures| {
        let position = names.variables.iter().position(|name| name.as_bytes() == &found["name"]);
        let value = match position {
            Some(position) => request.values.get(position),
            None => (&found["name"] == b"id").then_some(&id),
        };
        let whole = &found[0];
        match (value, part(found, "before"), part(found, "after")) {
            (None, ..) | (_, b"$", _) => whole.to_vec(),
            (_, b"{", b"}") => whole[1..whole.len() - 1].to_vec(),
            (Some(value), before, after) => {
                [before, styled(value, found).as_bytes(), after].concat()
            }
        }
    };
    PLACEHOLDER.replace_all(text, replace).into_owned()
}

pub fn has_any(text: &[u8], names: &Names) -> bool {
    in_braces(text).any(|name| name == "id" || names.variables.contains(&name))
}

/// A name in braces that resembles a variable which no placeholder names, with that variable.
pub fn misspelt<'a>(texts: &[Vec<u8>], names: &'a Names) -> Option<(String, &'a str)> {
    let (known, unknown): (Vec<_>, Vec<_>) =
        texts.iter().flat_map(|text| in_braces(text)).partition(|n| names.variables.contains(n));
    if known.is_empty() {
        return None;
    }
    let mut unused = names.variables.iter().filter(|variable| !known.contains(variable));
    unused.find_map(|variable| {
        // One slip of the fingers for every four letters.
        let slips = variable.chars().count() / 4;
        let resembles = |name: &&String| {
            strsim::osa_distance(&name.to_lowercase(), &variable.to_lowercase()) <= slips
        };
        unknown.iter().find(resembles).map(|name| (name.clone(), variable.as_str()))
    })
}

/// The names in all braces that are not literal.
fn in_braces(text: &[u8]) -> impl Iterator<Item = String> {
    let all = text.contains(&b'{').then(|| PLACEHOLDER.captures_iter(text)).into_iter().flatten();
    all.filter(|found| {
        !matches!((part(found, "before"), part(found, "after")), (b"$", _) | (b"{", b"}"))
    })
    .map(|found| String::from_utf8_lossy(&found["name"]).into_owned())
}

fn part<'a>(found: &Captures<'a>, name: &str) -> &'a [u8] {
    found.name(name).map_or(b"", |part| part.as_bytes())
}

fn styled(value: &Value, found: &Captures) -> String {
    let count = |name| str::from_utf8(part(found, name)).ok()?.parse::<usize>().ok();
    let text = match (value.as_number(), part(found, "style"), count("digits")) {
        (None, ..) | (_, b"", None) => value.to_string(),
        (Some(number), style, digits) => {
            let digits = digits.unwrap_or(DEFAULT_DIGITS);
            match style {
                b"e" => scientific(number, digits),
                b"E" => scientific(number, digits).to_uppercase(),
                _ => format!("{number:.digits$}"),
            }
        }
    };
    format!("{text:>width$}", width = count("width").unwrap_or(0))
}

/// As C's `%e` writes it: the exponent has a sign and at least two digits.
pub fn scientific(number: f64, digits: usize) -> String {
    let text = format!("{number:.digits$e}");
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names() -> Names {
        Names { variables: ["width", "ribs", "alloy"].map(String::from).into(), ..Names::default() }
    }

    #[test]
    fn fills_variables_and_leaves_other_braces() {
        let values = vec![Value::Real(0.125), Value::Integer(3), Value::Text("{ribs}".into())];
        let request = Request { id: 17, values };
        for (text, filled) in [
            ("{width} {ribs} {alloy} {id}", "0.125 3 {ribs} 17"),
            ("{width}{ribs}", "0.1253"),
            ("{other} ${width} {{width}} {}", "{other} ${width} {width} {}"),
            (r#"{"w":{width}} {{width}*2}"#, r#"{"w":0.125} {0.125*2}"#),
            ("{width:8.2f}|{ribs:4}|{width:.3E}|{ribs:.1}", "    0.12|   3|1.250E-01|3.0"),
        ] {
            assert_eq!(fill(text.as_bytes(), &names(), &request), filled.as_bytes(), "{text}");
        }
    }

    #[test]
    fn a_typo_is_told_from_the_programs_own_braces() {
        let names = names();
        let find = |text: &str| misspelt(&[text.into()], &names);
        assert_eq!(find("{widht} {ribs}"), Some(("widht".into(), "width")));
        assert_eq!(find("{width} {width2} {ribs} {print}"), None);
    }
}
