//! Reads text word by word, and keeps count of its lines.

use super::number;
use crate::error::{Error, Result};

pub(super) struct Words<'a> {
    rest: &'a [u8],
    line: usize,
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a [u8], first_line: usize) -> Self {
        Self { rest: text, line: first_line }
    }

    pub(super) fn error(&self, cause: &str) -> Error {
        Error::malformed(cause).on_line(self.line)
    }

    pub(super) fn number(&mut self) -> Result<f64> {
        let word = self.next().ok_or_else(|| self.error("the file is cut short: a number is missing"))?;
        number::parse(word).map_err(|error| error.on_line(self.line))
    }

    /// What is left of the line, trimmed, up to any `stop` in it.
    pub(super) fn rest_of_line_before(&mut self, stop: &[u8]) -> &'a [u8] {
        let is_end =
            |&at: &usize| matches!(self.rest[at], b'\n' | b'\r') || self.rest[at..].starts_with(stop);
        let (line, rest) = self.rest.split_at((0..self.rest.len()).find(is_end).unwrap_or(self.rest.len()));
        self.rest = rest;
        line.trim_ascii()
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let mut line = self.line;
        while let [space @ ..=b' ', rest @ ..] = self.rest {
            line += usize::from(*space == b'\n' || *space == b'\r' && rest.first() != Some(&b'\n'));
            self.rest = rest;
        }
        let (word, rest) =
            self.rest.split_at(self.rest.iter().position(|&byte| byte <= b' ').unwrap_or(self.rest.len()));
        self.rest = rest;
        (!word.is_empty()).then(|| self.line = line).map(|()| word)
    }
}
