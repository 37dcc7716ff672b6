//! A reply of plain numbers: the last run of lines that hold nothing else.

use super::layout::{Layout, Scalar};
use super::number::is_numeric;
use super::{Found, Lines, Reading, bad_reply};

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
}

/// Numbers, of which no more are held than a reply can have.
#[derive(Clone, Default)]
struct Row {
    values: Vec<Scalar>,
    count: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let run = Run { layout, all: Row::default(), last_line: Row::default(), is_over: true };
        Self { lines: Lines::default(), run }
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
        if line.trim_ascii().is_empty() {
            return;
        }
        let Some(row) = is_whole.then(|| Row::read(self.layout, line)).flatten() else {
            self.is_over = true;
            return;
        };
        if std::mem::take(&mut self.is_over) {
            self.all = Row::default();
        }
        let room = self.layout.longest() - self.all.values.len();
        self.all.values.extend(row.values.iter().take(room).cloned());
        self.all.count += row.count;
        self.last_line = row;
    }
}

impl Row {
    fn read(layout: &Layout, line: &[u8]) -> Option<Self> {
        let text = str::from_utf8(line).ok()?.trim_start_matches('\u{feff}');
        let tokens = text.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
        let mut row = Self::default();
        let mut has_digits = false;
        for token in tokens.filter(|token| !token.is_empty()) {
            if !is_numeric(token) {
                return None;
            }
            has_digits |= !token.ends_with('*');
            row.count += 1;
            if row.count <= layout.longest() {
                row.values.push(Scalar::Bare(token.to_owned()));
            }
        }
        // Stars alone are Fortran's overflow, unless they are too many for one field: a banner.
        let is_banner = !has_digits && row.count == 1 && text.trim().len() > WIDEST_FIELD;
        (row.count > 0 && !is_banner).then_some(row)
    }
}

/// The width of a double in gfortran's list-directed output, with room to spare.
const WIDEST_FIELD: usize = 30;

/// One line from a persistent program.
pub fn read_line(layout: &Layout, line: &[u8]) -> Option<Found> {
    Row::read(layout, line).map(|row| layout.by_position(row.values, row.count))
}
