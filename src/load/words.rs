//! Reads text word by word, and keeps count of its lines.

use super::number;
use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Words<'a> {
    rest: &'a [u8],
    line: usize,
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a [u8], first_line: usize) -> Self {
        Self { rest: text, line: first_line }
    }

    pub(super) fn line(&self) -> usize {
        self.line
    }

    /// Passes over words until one starts with any of `stops`, in any letter case.
    #[cfg(feature = "stl")]
    pub(super) fn skip_until(&mut self, stops: &[&str]) {
        let mut ahead = self.clone();
        while let Some(word) = ahead.next()
            && !stops.iter().any(|stop| {
                word.get(..stop.len()).is_some_and(|start| start.eq_ignore_ascii_case(stop.as_bytes()))
            })
        {
            self.clone_from(&ahead);
        }
    }

    pub(super) fn error(&self, cause: &str) -> Error {
        Error::malformed(cause).on_line(self.line)
    }

    pub(super) fn number(&mut self) -> Result<f64> {
        let word = self.next().ok_or_else(|| self.error("the file is cut short: a number is missing"))?;
        number::parse(word).map_err(|error| error.on_line(self.line))
    }

    /// The next line that is not empty.
    #[cfg(feature = "ply")]
    pub(super) fn next_line(&mut self) -> Self {
        let before = self.rest;
        self.next();
        self.rest_of_line_before(b"\n");
        Self::new(before[..before.len() - self.rest.len()].trim_ascii_start(), self.line)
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
