//! A reply of plain numbers: the last run of lines that hold nothing else.

use super::layout::{Layout, Scalar};
use super::number::is_numeric;
use super::{Found, Lines, Reading, bad_reply};

/// Fortran fills a field that overflows with stars. A longer row of them is a banner.
const WIDEST_FIELD: usize = 30;

#[derive(Clone)]
pub struct Scanner<'a> {
    lines: Lines,
    run: Run<'a>,
}

/// The latest lines of numbers that no other text has come between.
#[derive(Clone)]
struct Run<'a> {
    layout: &'a Layout,
    all: Row,
    last_line: Row,
    is_over: bool,
    /// Whether a whole reply on the next line would be final.
    trusts_next_line: bool,
    is_final: bool,
}

/// Numbers, of which no more are held than a reply can have.
#[derive(Clone, Default)]
struct Row {
    values: Vec<Scalar>,
    count: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let (all, last_line) = Default::default();
        let run =
            Run { layout, all, last_line, is_over: true, trusts_next_line: false, is_final: false };
        Self { lines: Lines::default(), run }
    }

    /// NOMAD reads the first line only, so its black boxes may print anything after that.
    pub fn for_nomad(layout: &'a Layout) -> Self {
        let mut scanner = Self::new(layout);
        scanner.run.trusts_next_line = true;
        scanner
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.lines.feed(bytes, |line, is_whole| self.run.add(line, is_whole));
    }

    pub fn finish(mut self) -> Reading {
        self.lines.flush(|line, is_whole| self.run.add(line, is_whole));
        let Run { layout, all, last_line, .. } = self.run;
        if all.count == 0 {
            return Err(bad_reply("no reply: the output has no line of plain numbers"));
        }
        match layout.by_position(last_line.values, last_line.count) {
            Found::Reply(reading) => reading,
            Found::Doubt(_) => layout.by_position(all.values, all.count).settle(),
        }
    }
}

impl Run<'_> {
    fn add(&mut self, line: &[u8], is_whole: bool) {
        if self.is_final || line.trim_ascii().is_empty() {
            return;
        }
        let is_trusted = std::mem::take(&mut self.trusts_next_line);
        let wanted = self.layout.order.len();
        let has_reply = [self.all.count, self.last_line.count].contains(&wanted);
        let is_rule = wanted > 1 && has_reply && is_stars(line);
        let Some(row) = (is_whole && !is_rule).then(|| Row::read(self.layout, line)).flatten()
        else {
            self.is_over = true;
            return;
        };
        if std::mem::take(&mut self.is_over) {
            self.all = Row::default();
        }
        let room = self.layout.longest() - self.all.values.len();
        self.all.values.extend(row.values.iter().take(room).cloned());
        self.all.count += row.count;
        self.is_final = is_trusted && row.count == wanted;
        self.last_line = row;
    }
}

impl Row {
    fn read(layout: &Layout, line: &[u8]) -> Option<Self> {
        if is_stars(line) && line.trim_ascii().len() > WIDEST_FIELD {
            return None;
        }
        let text = str::from_utf8(line).ok()?.trim_start_matches('\u{feff}');
        let tokens = text.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
        let mut row = Self::default();
        for token in tokens.filter(|token| !token.is_empty()) {
            if !is_numeric(token) {
                return None;
            }
            row.count += 1;
            if row.count <= layout.longest() {
                row.values.push(Scalar::Bare(token.to_owned()));
            }
        }
        (row.count > 0).then_some(row)
    }
}

fn is_stars(line: &[u8]) -> bool {
    line.trim_ascii().iter().all(|byte| *byte == b'*')
}

/// One line from a persistent program.
pub fn read_line(layout: &Layout, line: &[u8]) -> Option<Found> {
    Row::read(layout, line).map(|row| layout.by_position(row.values, row.count))
}
