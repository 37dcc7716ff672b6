//! Outputs picked from text by regular expressions. The last match counts.

use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;
use regex::bytes::{Captures, Regex, RegexBuilder};

use super::layout::{Layout, Scalar, Scalars};
use super::number::number_length;
use super::{Reading, bad_reply, read_file};
use crate::error::Mistake;
use crate::simulator::rules::refuse;
use crate::simulator::settings::Pattern;

/// A match and its number must fit in this much text.
const LONGEST_MATCH: usize = 64 << 10;
/// Text is searched in windows of this size, which overlap by the longest match.
const WINDOW: usize = 1 << 20;

#[derive(Debug, Clone)]
pub struct Patterns(Vec<Rule>);

#[derive(Debug, Clone)]
struct Rule {
    name: String,
    file: Option<String>,
    regex: Regex,
}

impl Patterns {
    pub fn new(outputs: &IndexMap<String, Pattern>, layout: &Layout) -> Result<Self, Mistake> {
        if let Some(name) = layout.required.iter().find(|name| !outputs.contains_key(*name)) {
            let message =
                format!("`{name}` has no pattern; each objective and constraint needs one");
            return refuse("outputs", message);
        }
        let rule = |(name, pattern): (&String, &Pattern)| {
            let key = format!("outputs.{name}");
            match RegexBuilder::new(pattern.text()).multi_line(true).crlf(true).build() {
                Ok(regex) if regex.captures_len() > 2 => refuse(
                    &key,
                    "the pattern has several groups; keep the one around the number, and write the others as (?:…)",
                ),
                Ok(regex) => {
                    Ok(Rule { name: name.clone(), file: pattern.file().map(Into::into), regex })
                }
                Err(error) => refuse(&key, error.to_string()),
            }
        };
        outputs.iter().map(rule).collect::<Result<_, _>>().map(Self)
    }

    /// Starts a search for the patterns of one file, or for those of the reply itself.
    pub fn search(&self, file: Option<&str>) -> Search<'_> {
        let rules = self.0.iter().filter(|rule| rule.file.as_deref() == file);
        let rules = rules.map(|rule| (rule, 0)).collect();
        Search { patterns: self, rules, window: Vec::new(), found: Scalars::new() }
    }
}

#[derive(Clone)]
pub struct Search<'a> {
    patterns: &'a Patterns,
    /// Each with the offset in the window at which its search goes on.
    rules: Vec<(&'a Rule, usize)>,
    window: Vec<u8>,
    found: Scalars,
}

impl Search<'_> {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.window.extend(bytes);
        if self.window.len() >= WINDOW {
            let searched = self.window.len() - LONGEST_MATCH;
            self.search_before(searched);
            // One character stays, for `^` and `\b` to look back at.
            let done = searched - size_of::<char>();
            self.window.drain(..done);
            self.rules.iter_mut().for_each(|(_, offset)| *offset = searched.max(*offset) - done);
        }
    }

    /// Ends the search of the reply, and searches the files.
    pub fn finish(self, layout: &Layout, folder: &Path) -> Reading {
        let patterns = self.patterns;
        let mut found = self.into_found();
        for file in patterns.0.iter().filter_map(|rule| rule.file.as_deref()).unique() {
            let mut search = patterns.search(Some(file));
            let is_needed = search.rules.iter().any(|(r, _)| layout.required.contains(&r.name));
            match read_file(folder, file, |bytes| search.feed(bytes)) {
                Err(failure) if is_needed => return Err(failure),
                _ => found.extend(search.into_found()),
            }
        }
        if let Some(name) = layout.required.iter().find(|name| !found.contains_key(*name)) {
            return Err(bad_reply(format!("`{name}` is missing: nothing matches its pattern")));
        }
        let in_order = patterns.0.iter().filter_map(|rule| found.swap_remove_entry(&rule.name));
        layout.by_name(in_order.collect()).settle()
    }

    fn into_found(mut self) -> Scalars {
        self.search_before(self.window.len());
        self.found
    }

    /// Takes the matches that start before `limit`.
    fn search_before(&mut self, limit: usize) {
        for (rule, offset) in &mut self.rules {
            let mut last = None;
            while *offset < limit {
                let next = rule.regex.find_at(&self.window, *offset);
                let Some(found) = next.filter(|found| found.start() < limit) else { break };
                *offset = found.end().max(found.start() + 1);
                last = Some(found.start());
            }
            if let Some(found) = last.and_then(|start| rule.regex.captures_at(&self.window, start))
            {
                self.found.insert(rule.name.clone(), Scalar::bare(token(&self.window, &found)));
            }
        }
    }
}

/// The text that a match offers as a number.
fn token<'t>(text: &'t [u8], found: &Captures) -> &'t [u8] {
    let Some(group) = found.get(1) else {
        let rest = &text[found.get_match().end()..];
        let start =
            rest.iter().take_while(|b| b.is_ascii_whitespace() || b"=:".contains(b)).count();
        let ends_token = |byte: &u8| byte.is_ascii_whitespace() || b";|)]}<".contains(byte);
        let token = rest[start..].split(ends_token).next().unwrap_or_default();
        // "1.5, 2" is a list, but "1,5" must not be read as 1.
        let ends_list_item = |pair: &[u8]| pair[0] == b',' && !pair[1].is_ascii_digit();
        let token = &token[..token.windows(2).position(ends_list_item).unwrap_or(token.len())];
        return token.strip_suffix(b",").unwrap_or(token);
    };
    // A group such as `([\d.]+)` may catch only the start of "1.5D+03".
    let start = group.end() - group.as_bytes().trim_ascii_start().len();
    let whole_number = start + number_length(&text[start..]);
    text[start..group.end().max(whole_number)].trim_ascii_end()
}
