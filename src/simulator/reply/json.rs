//! The structure of JSON, with any bare word as a scalar.
//!
//! serde_json cannot do this job: replies hold `NaN` and `1.5D+03`, and lie amid other text.

use std::borrow::Cow;

use super::layout::Scalar;

/// Every opening bracket starts a new attempt, so this bounds how often one byte is looked at.
const DEEPEST: usize = 32;

#[derive(Debug, PartialEq)]
pub enum Stop {
    /// The text ended first.
    Cut,
    /// The byte at this offset cannot belong to the value.
    Wrong(usize),
}

/// A member of an object, or an element of an array with an empty key. Both are still as written.
pub type Visit<'v, 't> = &'v mut dyn FnMut(&'t [u8], &'t [u8]);

/// Walks the object or array that opens at `start`, and returns the offset after its end.
pub fn walk<'t>(text: &'t [u8], start: usize, visit: Visit<'_, 't>) -> Result<usize, Stop> {
    let mut cursor = Cursor { text, at: start };
    cursor.container(DEEPEST, visit)?;
    Ok(cursor.at)
}

/// A value that `walk` has visited, unless it is an object or an array.
pub fn scalar(value: &[u8]) -> Option<Scalar> {
    match value.first()? {
        b'{' | b'[' => None,
        b'"' => Some(Scalar::Quoted(unquote(value).into_owned())),
        _ => Some(Scalar::bare(value)),
    }
}

/// A string that `walk` has visited. One with wrong escapes is taken as it stands.
pub fn unquote(quoted: &[u8]) -> Cow<'_, str> {
    let inner = String::from_utf8_lossy(&quoted[1..quoted.len() - 1]);
    if !inner.contains('\\') {
        return inner;
    }
    serde_json::from_str(&format!("\"{inner}\"")).map_or(inner, Cow::Owned)
}

struct Cursor<'t> {
    text: &'t [u8],
    at: usize,
}

impl<'t> Cursor<'t> {
    fn container(&mut self, depth: usize, visit: Visit<'_, 't>) -> Result<(), Stop> {
        let is_object = self.text[self.at] == b'{';
        let closer = if is_object { b'}' } else { b']' };
        self.at += 1;
        // This lets a comma trail, as one printed in a loop does.
        while self.peek()? != closer {
            let key = if is_object { self.key()? } else { b"" };
            visit(key, self.value(depth)?);
            if self.peek()? != closer {
                self.expect(b',')?;
            }
        }
        self.expect(closer)
    }

    fn key(&mut self) -> Result<&'t [u8], Stop> {
        let start = self.at;
        self.string()?;
        let key = &self.text[start..self.at];
        self.expect(b':')?;
        Ok(key)
    }

    fn value(&mut self, depth: usize) -> Result<&'t [u8], Stop> {
        let first = self.peek()?;
        let start = self.at;
        match first {
            b'{' | b'[' if depth > 0 => self.container(depth - 1, &mut |_, _| {})?,
            b'"' => self.string()?,
            _ => self.word()?,
        }
        Ok(&self.text[start..self.at])
    }

    /// A string ends on its line, so that a stray quote in the log cannot swallow the reply.
    fn string(&mut self) -> Result<(), Stop> {
        self.expect(b'"')?;
        let mut escaped = false;
        for (at, &byte) in (self.at..).zip(&self.text[self.at..]) {
            match byte {
                b'\n' => return Err(Stop::Wrong(at)),
                b'"' if !escaped => {
                    self.at = at + 1;
                    return Ok(());
                }
                _ => escaped = !escaped && byte == b'\\',
            }
        }
        Err(Stop::Cut)
    }

    fn word(&mut self) -> Result<(), Stop> {
        let ends_word = |byte: &u8| *byte <= b' ' || b",:[]{}\"\\".contains(byte);
        match self.text[self.at..].iter().position(ends_word).ok_or(Stop::Cut)? {
            0 => Err(Stop::Wrong(self.at)),
            length => {
                self.at += length;
                Ok(())
            }
        }
    }

    fn expect(&mut self, byte: u8) -> Result<(), Stop> {
        if self.peek()? != byte {
            return Err(Stop::Wrong(self.at));
        }
        self.at += 1;
        Ok(())
    }

    /// Moves to the next byte that is not white space, and returns it.
    fn peek(&mut self) -> Result<u8, Stop> {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        rest.first().copied().ok_or(Stop::Cut)
    }
}
