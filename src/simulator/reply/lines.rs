//! Cuts a stream into lines, without holding more than the longest reply.

use super::LONGEST_REPLY;

#[derive(Clone, Default)]
pub struct Lines {
    unfinished: Vec<u8>,
    is_overlong: bool,
}

impl Lines {
    /// Calls `take(text, true)` for each line, with its newline. An overlong line comes in pieces,
    /// each with `false`.
    pub fn feed(&mut self, mut bytes: &[u8], mut take: impl FnMut(&[u8], bool)) {
        while let Some(newline) = memchr::memchr(b'\n', bytes) {
            let (end_of_line, rest) = bytes.split_at(newline + 1);
            self.unfinished.extend(end_of_line);
            self.flush(&mut take);
            bytes = rest;
        }
        self.unfinished.extend(bytes);
        if self.unfinished.len() > LONGEST_REPLY {
            self.is_overlong = true;
            self.flush(take);
            self.is_overlong = true;
        }
    }

    /// Ends the current line, though it has no newline.
    pub fn flush(&mut self, mut take: impl FnMut(&[u8], bool)) {
        take(&self.unfinished, !self.is_overlong);
        self.unfinished.clear();
        self.is_overlong = false;
    }

    pub fn unfinished(&self) -> &[u8] {
        &self.unfinished
    }
}
