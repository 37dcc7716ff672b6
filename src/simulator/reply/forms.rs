//! Whether one JSON value is a reply, and what it says.

use super::json::{scalar, unquote, walk};
use super::layout::{Layout, Scalar, Scalars};
use super::number::is_numeric;
use super::{Found, bad_reply};
use crate::simulator::{Failure, FailureKind};

/// Far more members than any reply has, and few enough to hold in memory.
const MOST_MEMBERS: usize = 100_000;
/// Keys that mark the record of a logging library, whose "error" need not be the verdict.
const LOG_KEYS: [&str; 3] = ["level", "levelname", "severity"];

/// `value` is a whole object or array.
pub fn read(layout: &Layout, value: &[u8]) -> Option<Found> {
    if value.starts_with(b"[") { read_array(layout, value) } else { read_object(layout, value) }
}

/// Whether only a reply would have this key.
pub fn is_telling(layout: &Layout, key: &str) -> bool {
    key == "objectives" || layout.required.contains(key)
}

fn members(container: &[u8]) -> Vec<(&[u8], &[u8])> {
    let mut members = Vec::new();
    let walked = walk(container, 0, &mut |key, value| {
        if members.len() < MOST_MEMBERS {
            members.push((key, value));
        }
    });
    debug_assert_eq!(walked, Ok(container.len()));
    members
}

fn elements(array: &[u8]) -> Option<Vec<Scalar>> {
    members(array).into_iter().map(|(_, value)| scalar(value)).collect()
}

fn read_array(layout: &Layout, array: &[u8]) -> Option<Found> {
    let values = elements(array)?;
    let count = values.len();
    values.iter().any(|value| is_numeric(value.text())).then(|| layout.by_position(values, count))
}

fn read_object(layout: &Layout, object: &[u8]) -> Option<Found> {
    let members: Vec<_> = members(object).into_iter().map(|(k, v)| (unquote(k), v)).collect();
    let member = |name: &str| members.iter().rfind(|(key, _)| key == name).map(|(_, value)| *value);

    let error = member("error").filter(|_| !layout.required.contains("error"));
    if let Some(reason) = error.and_then(reported_error) {
        let failure = Failure::new(FailureKind::Reported, &reason);
        let is_log = LOG_KEYS.iter().any(|key| member(key).is_some());
        return Some(if is_log { Found::Doubt(failure) } else { Found::Reply(Err(failure)) });
    }
    if !members.iter().any(|(key, _)| is_telling(layout, key)) {
        return None;
    }

    let mut scalars = Scalars::new();
    scalars.extend(members.iter().filter_map(|(key, v)| Some((key.to_string(), scalar(v)?))));
    let names = &layout.names;
    for (key, names) in [("objectives", &names.objectives), ("constraints", &names.constraints)] {
        if let Some(Err(failure)) =
            member(key).map(|group| add_group(&mut scalars, key, names, group))
        {
            return Some(Found::Doubt(failure));
        }
    }
    Some(layout.by_name(scalars))
}

/// A number under "error" is an output like any other, and null, false or "" is no error.
fn reported_error(value: &[u8]) -> Option<String> {
    match scalar(value) {
        Some(Scalar::Quoted(text)) => (!text.trim().is_empty()).then_some(text),
        Some(Scalar::Bare(word)) => (word == "true").then(|| "it reported an error".to_owned()),
        None => (!members(value).is_empty()).then(|| String::from_utf8_lossy(value).into_owned()),
    }
}

/// Takes in the value of "objectives" or "constraints".
fn add_group(
    scalars: &mut Scalars,
    key: &str,
    names: &[String],
    group: &[u8],
) -> Result<(), Failure> {
    if group.starts_with(b"{") {
        let named = members(group).into_iter();
        scalars.extend(named.filter_map(|(k, v)| Some((unquote(k).into_owned(), scalar(v)?))));
        return Ok(());
    }
    // A list may leave out the outputs that the reply gives by name, or has already listed.
    let open: Vec<_> = names.iter().filter(|name| !scalars.contains_key(*name)).collect();
    if open.is_empty() {
        return Ok(());
    }
    let values = match scalar(group) {
        Some(lone) => scalars.shift_remove(key).and(Some(vec![lone])),
        None => elements(group),
    };
    let values = values.ok_or_else(|| bad_reply(format!("\"{key}\" is not a list of numbers")))?;
    let listed = match values.len() {
        count if count == names.len() => names.iter().collect(),
        count if count == open.len() => open,
        count => {
            return Err(bad_reply(format!(
                "\"{key}\" has {count} values, but the spec expects {}: {}",
                names.len(),
                names.join(", ")
            )));
        }
    };
    for (name, value) in listed.into_iter().zip(values) {
        scalars.entry(name.clone()).or_insert(value);
    }
    Ok(())
}
