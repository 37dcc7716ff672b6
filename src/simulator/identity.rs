//! What makes two simulators the same, so that one's results stand for the other's.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Simulator;
use super::settings::{InputKind, Protocol};

/// Settings that only add outputs when they appear, and only drop some when they go.
const ADDITIVE: [&str; 2] = ["outputs.", "order"];

/// The settings that affect results, by key. One at its default is left out, so that a release
/// with a new setting still accepts old journals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Identity(BTreeMap<String, serde_json::Value>);

impl Identity {
    /// The keys of the settings whose change since `earlier` may have changed results.
    pub fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let differs = |key: &&String| match (self.0.get(*key), earlier.0.get(*key)) {
            (Some(now), Some(before)) if *key == "order" => moves_an_output(now, before),
            (Some(now), Some(before)) => now != before,
            _ => !ADDITIVE.iter().any(|prefix| key.starts_with(prefix)),
        };
        self.0.keys().merge(earlier.0.keys()).dedup().filter(differs).cloned().collect()
    }
}

/// Naming a position that was skipped, or skipping one that was named, changes no result.
fn moves_an_output(now: &serde_json::Value, before: &serde_json::Value) -> bool {
    let [now, before] = [now, before].map(|order| order.as_array().into_iter().flatten());
    now.zip(before).any(|(now, before)| now != before && now != "-" && before != "-")
}

impl Simulator {
    pub fn identity(&self) -> Identity {
        let settings = &self.settings;
        let folder = format!("{}/", self.spec_dir.display());
        let portable = |text: &str| {
            let text = if folder == "//" { text.to_owned() } else { text.replace(&folder, "") };
            text.strip_prefix("./").unwrap_or(&text).to_owned()
        };
        let mut parts = BTreeMap::new();
        let mut add = |key: &str, value| parts.insert(key.to_owned(), value);
        add("command", self.words.iter().map(|word| portable(word)).collect());
        for (name, value) in &settings.env {
            add(&format!("env.{name}"), json!(portable(&value.to_string())));
        }
        for input in settings.inputs() {
            let key = if input.kind == InputKind::Template { "templates" } else { "files" };
            add(&format!("{key}.{}", input.target), json!(portable(input.source)));
        }
        for (name, pattern) in &settings.outputs {
            add(&format!("outputs.{name}"), json!(pattern));
        }
        if settings.protocol != Protocol::default() {
            add("protocol", json!(settings.protocol));
        }
        if let Some(file) = &settings.reply_file {
            add("reply_file", json!(file));
        }
        if let Some(order) = &settings.order {
            add("order", json!(order));
        }
        Identity(parts)
    }

    /// The files whose change makes the cache stale, relative to the spec's folder if within it.
    pub fn sources(&self) -> Vec<PathBuf> {
        let (templates, others): (Vec<_>, Vec<_>) =
            self.settings.inputs().into_iter().partition(|input| input.kind == InputKind::Template);
        let named: Vec<&str> = match &self.settings.sources {
            Some(sources) => sources.iter().map(String::as_str).collect(),
            None => (self.named_by_command().chain(others.iter().map(|input| input.source)))
                .filter(|path| self.is_file_in_spec_dir(path))
                .collect(),
        };
        let all = named.into_iter().chain(templates.iter().map(|input| input.source));
        all.map(|path| self.relative(path)).unique().collect()
    }

    /// Whether `sources` is inferred, and so may hold a file that the program writes.
    pub fn guesses_sources(&self) -> bool {
        self.settings.sources.is_none()
    }

    /// Every word that might be a path, the words of a `sh -c` script included.
    fn named_by_command(&self) -> impl Iterator<Item = &str> {
        let is_separator = |c: char| c.is_whitespace() || "=<|;&'\"".contains(c);
        let pieces = self.words.iter().flat_map(move |word| {
            let is_read = |(before, _): &(&str, &str)| !before.ends_with('>');
            let pieces = std::iter::once("").chain(word.split(is_separator)).tuple_windows();
            std::iter::once(word.as_str()).chain(pieces.filter(is_read).map(|(_, piece)| piece))
        });
        pieces.filter(|piece| !self.lies_in_workdir(piece))
    }

    fn is_file_in_spec_dir(&self, path: &str) -> bool {
        let path = self.relative(path);
        path.is_relative() && self.spec_dir.join(path).is_file()
    }

    fn relative(&self, path: &str) -> PathBuf {
        let path = Path::new(path);
        let inside = path.strip_prefix(&self.spec_dir).unwrap_or(path);
        inside.components().filter(|part| *part != Component::CurDir).collect()
    }
}
