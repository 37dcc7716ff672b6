//! The table in a CSV file: its delimiter, its header below any title, and its rows.

use std::collections::HashSet;

use csv::{ReaderBuilder, StringRecord};
use unicode_normalization::UnicodeNormalization;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How far down the header is looked for.
const MOST_TITLE_ROWS: usize = 100;

pub struct Row {
    /// The line on which it starts, from 1.
    pub number: usize,
    cells: StringRecord,
}

impl Row {
    /// A cell without the spaces around it. A short row ends in empty cells.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
        // The reader leaves quotes on if a space comes before them.
        let unquoted = || cell.strip_prefix('"')?.strip_suffix('"');
        let is_padded = self.cells.get(column).is_some_and(|raw| raw.starts_with(' '));
        if is_padded { unquoted().unwrap_or(cell) } else { cell }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.cells.len()).map(|column| self.cell(column))
    }
}

pub struct Sheet<'a> {
    text: &'a str,
    pub delimiter: u8,
    pub header: Row,
}

impl<'a> Sheet<'a> {
    /// The header is the first row, under any delimiter, that holds the most of the `names`.
    pub fn find(text: &'a str, names: &[&str]) -> Option<Self> {
        let names: HashSet<String> = names.iter().map(|name| folded(name)).collect();
        let matches = |row: &Row| row.cells().filter(|cell| names.contains(&folded(cell))).count();
        let candidates = DELIMITERS.into_iter().flat_map(|delimiter| {
            rows(text, delimiter).take(MOST_TITLE_ROWS).map(move |row| (delimiter, row))
        });
        let scored = candidates.map(|(delimiter, row)| (matches(&row), delimiter, row));
        let (count, delimiter, header) = scored.min_by_key(|best| std::cmp::Reverse(best.0))?;
        (count > 0).then_some(Self { text, delimiter, header })
    }

    /// The rows below the header, but for comments and the header's repeats.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let is_comment = |row: &Row| {
            row.cell(0).starts_with("# ") && row.cells().skip(1).all(|cell| cell.is_empty())
        };
        let below = rows(self.text, self.delimiter).filter(|row| row.number > self.header.number);
        below.filter(move |row| !is_comment(row) && !row.cells().eq(self.header.cells()))
    }
}

/// A name without what spreadsheets and their users vary: letter case, the spelling of accents and
/// spaces, a comment sign, a guard.
pub fn folded(name: &str) -> String {
    let name: String = name.nfkc().collect();
    name.trim_start_matches(['#', '\'', ' ']).to_lowercase().replace(' ', "_")
}

/// The rows that are not empty.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    // Reading UTF-8 from memory, with rows of any length, cannot fail.
    let records = builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    let numbered = records.map(move |cells| {
        let (line, byte) = cells.position().map_or((0, 0), |start| (start.line(), start.byte()));
        // The reader's position is before the blank lines that it skips.
        let blank = text.as_bytes()[byte as usize..].iter().take_while(|&&byte| byte == b'\n');
        Row { number: line as usize + blank.count(), cells }
    });
    numbered.filter(|row| row.cells().any(|cell| !cell.is_empty()))
}
