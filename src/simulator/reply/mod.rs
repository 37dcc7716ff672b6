//! From what a program printed or wrote to its outputs, in bounded memory and linear time.

mod dakota;
mod forms;
mod json;
mod layout;
mod lines;
mod number;
mod patterns;
mod plain;
#[cfg(test)]
mod properties;
mod scan;

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use layout::Layout;
pub use lines::Lines;
pub use number::parse_number;
use patterns::Patterns;

use super::settings::Protocol;
use super::{Failure, FailureKind, Names, Outputs, Settings};
use crate::error::Mistake;

/// The longest reply, and so the most text that has to be held at once.
const LONGEST_REPLY: usize = 8 << 20;
const DAKOTA_RESULTS: &str = "results.out";

pub type Reading = Result<Outputs, Failure>;

/// What a piece of output says, if it concerns us at all.
#[derive(Debug, Clone, PartialEq)]
pub enum Found {
    Reply(Reading),
    /// A flawed reply, or log that resembles one. It stands only if no proper reply comes.
    Doubt(Failure),
}

fn bad_reply(reason: impl AsRef<str>) -> Failure {
    Failure::new(FailureKind::BadReply, reason.as_ref())
}

/// Where a simulator's outputs are, and how they are written.
#[derive(Debug, Clone)]
pub struct Format {
    layout: Layout,
    syntax: Syntax,
    reply_file: Option<String>,
}

#[derive(Debug, Clone)]
enum Syntax {
    Json,
    Plain,
    Nomad,
    Dakota,
    Patterns(Patterns),
}

impl Format {
    pub fn new(settings: &Settings, names: &Names) -> Result<Self, Mistake> {
        let layout = Layout::new(names, settings.order.as_deref())?;
        let syntax = match settings.protocol {
            _ if !settings.outputs.is_empty() => {
                Syntax::Patterns(Patterns::new(&settings.outputs, &layout)?)
            }
            Protocol::Json => Syntax::Json,
            Protocol::Numbers => Syntax::Plain,
            Protocol::Nomad => Syntax::Nomad,
            Protocol::Dakota | Protocol::DakotaAprepro => Syntax::Dakota,
        };
        let default_file = settings.protocol.is_dakota().then(|| DAKOTA_RESULTS.to_owned());
        Ok(Self { layout, syntax, reply_file: settings.reply_file.clone().or(default_file) })
    }

    pub fn order(&self) -> &[String] {
        &self.layout.order
    }

    pub fn reply_file(&self) -> Option<&str> {
        self.reply_file.as_deref()
    }

    pub fn reader(&self) -> Reader<'_> {
        let state = match &self.syntax {
            Syntax::Json => State::Json(scan::Scanner::new(&self.layout)),
            Syntax::Plain => State::Plain(plain::Scanner::new(&self.layout)),
            Syntax::Nomad => State::Plain(plain::Scanner::for_nomad(&self.layout)),
            Syntax::Dakota => State::Dakota(Vec::new()),
            Syntax::Patterns(patterns) => State::Patterns(patterns.search(None)),
        };
        Reader { format: self, state }
    }

    /// One line from a persistent program.
    pub fn read_line(&self, line: &[u8]) -> Option<Found> {
        match self.syntax {
            Syntax::Json => scan::read_line(&self.layout, line),
            _ => plain::read_line(&self.layout, line),
        }
    }

    /// Whether this line of stdout is a reply and nothing more.
    pub fn is_bare_reply(&self, line: &[u8]) -> bool {
        let is_bracketed = matches!(line, [b'{', .., b'}'] | [b'[', .., b']']);
        match self.syntax {
            _ if self.reply_file.is_some() => false,
            Syntax::Json => is_bracketed,
            Syntax::Plain | Syntax::Nomad => true,
            Syntax::Dakota | Syntax::Patterns(_) => false,
        }
    }
}

/// Reads the outputs of one process.
#[derive(Clone)]
pub struct Reader<'a> {
    format: &'a Format,
    state: State<'a>,
}

#[derive(Clone)]
enum State<'a> {
    Json(scan::Scanner<'a>),
    Plain(plain::Scanner<'a>),
    Dakota(Vec<u8>),
    Patterns(patterns::Search<'a>),
}

impl Reader<'_> {
    pub fn feed_stdout(&mut self, bytes: &[u8]) {
        if self.format.reply_file.is_none() {
            self.state.feed(bytes);
        }
    }

    /// The outputs, once the process has ended. Files are looked for in `folder`.
    pub fn finish(mut self, folder: &Path) -> Reading {
        if let Some(file) = &self.format.reply_file {
            read_file(folder, file, |bytes| self.state.feed(bytes))?;
        }
        let layout = &self.format.layout;
        match self.state {
            State::Json(scanner) => scanner.finish(),
            State::Plain(scanner) => scanner.finish(),
            State::Dakota(text) => dakota::read(layout, &text),
            State::Patterns(search) => search.finish(layout, folder),
        }
    }
}

impl State<'_> {
    fn feed(&mut self, bytes: &[u8]) {
        match self {
            Self::Json(scanner) => scanner.feed(bytes),
            Self::Plain(scanner) => scanner.feed(bytes),
            Self::Dakota(text) => text.extend(bytes.iter().take(LONGEST_REPLY - text.len())),
            Self::Patterns(search) => search.feed(bytes),
        }
    }
}

/// Passes a file of any size to `feed`, piece by piece.
fn read_file(folder: &Path, name: &str, feed: impl FnMut(&[u8])) -> Result<(), Failure> {
    struct Feeder<F>(F);

    impl<F: FnMut(&[u8])> Write for Feeder<F> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0(bytes);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let path = folder.join(name);
    // A named pipe or a device might never end.
    let read = match path.metadata() {
        Ok(found) if !found.is_file() => Err(io::Error::other("it is not a regular file")),
        _ => File::open(path).and_then(|mut file| io::copy(&mut file, &mut Feeder(feed))),
    };
    read.map(drop).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => bad_reply(format!("the program did not write {name}")),
        _ => bad_reply(format!("cannot read {name}: {cause}")),
    })
}
