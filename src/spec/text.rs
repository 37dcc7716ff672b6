//! Users' files as text, however an editor or a spreadsheet saved them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

pub struct Text {
    /// Without a byte-order mark, and with every line ending as `\n`.
    pub content: String,
    /// The file is in some legacy code page, so what is not ASCII may have been misread.
    pub is_guessed: bool,
}

impl Text {
    pub fn read(path: &Path, most_mebibytes: u64) -> Result<Self> {
        let refuse = |why: String| Error::Input(format!("cannot read {}: {why}", path.display()));
        let too_large = || refuse(format!("it is larger than the limit of {most_mebibytes} MiB"));
        let limit = most_mebibytes << 20;
        let file = File::open(path).map_err(|cause| refuse(cause.to_string()))?;
        if file.metadata().is_ok_and(|found| found.len() > limit) {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        file.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| refuse(cause.to_string()))?;
        if bytes.len() as u64 > limit {
            return Err(too_large());
        }
        Self::decode(&bytes).ok_or_else(|| {
            refuse("it is not plain text; save it as UTF-8 text (a workbook: as CSV)".into())
        })
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (mut content, _, is_guessed) = unmarked_encoding(bytes).decode(bytes);
        if is_guessed {
            let unmarked = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
            content = WINDOWS_1252.decode_without_bom_handling(unmarked).0;
        }
        // DOS ends a file with Ctrl-Z.
        let content = content.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        (!content.contains('\0')).then_some(Self { content, is_guessed })
    }
}

/// Mostly-ASCII UTF-16 shows by its zero bytes. A byte-order mark overrules this.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&b| b == 0).count();
    match (zeros(0) > bytes.len() / 4, zeros(1) > bytes.len() / 4) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

/// The candidate that a word is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// The Jaro-Winkler similarity from which clap, too, makes suggestions.
    const SIMILAR: f64 = 0.7;
    /// No name is this long, and the comparison is quadratic.
    const LONGEST: usize = 200;
    let short = |text: &str| text.chars().take(LONGEST).collect::<String>().to_lowercase();
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&short(word), &short(candidate)), candidate));
    let best = scored.filter(|(score, _)| *score > SIMILAR).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, candidate)| candidate)
}

/// The start of a user's text, safe to put in a message.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 120;
    let start: String = text.chars().take(LONGEST).collect();
    let more = if start.len() < text.len() { "…" } else { "" };
    crate::report::terminal::printable(&start) + more
}
