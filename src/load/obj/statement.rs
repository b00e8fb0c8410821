//! The syntax that OBJ and MTL share: line ends, continued lines, comments and words.

use std::borrow::Cow;

use crate::error::Result;
use crate::load::text;

/// A keyword and what follows it, with continued lines joined.
pub(super) struct Statement<'a> {
    pub line: usize,
    /// In lower case; empty if it is too long to be any keyword.
    pub keyword: &'a [u8],
    pub as_written: &'a [u8],
    rest: &'a [u8],
}

/// Calls `visit` with each statement, ZBrush's `#MRGB` comments among them, and gives its errors the
/// statement's line.
pub(super) fn for_each(
    mut text: &[u8],
    first_line: usize,
    mut visit: impl FnMut(&Statement) -> Result<()>,
) -> Result<()> {
    let mut next_line = first_line;
    while !text.is_empty() {
        let line = next_line;
        let mut whole = Cow::Borrowed(take_line(&mut text, &mut next_line));
        let mut continues = is_continued(&whole, &whole);
        while continues {
            let more = take_line(&mut text, &mut next_line);
            let joined = whole.to_mut();
            joined.pop();
            joined.push(b' ');
            joined.extend(more);
            continues = is_continued(&whole, more);
        }
        let (as_written, rest) =
            whole.split_at(whole.iter().position(|&byte| byte <= b' ').unwrap_or(whole.len()));
        if as_written.first().is_some_and(|&first| first != b'#' || as_written == b"#MRGB") {
            let mut lower = [0; 16];
            let keyword = lower.get_mut(..as_written.len()).unwrap_or_default();
            keyword.iter_mut().zip(as_written).for_each(|(lower, byte)| *lower = byte.to_ascii_lowercase());
            visit(&Statement { line, keyword, as_written, rest }).map_err(|error| error.on_line(line))?;
        }
    }
    Ok(())
}

/// The next line, trimmed. Files that were joined end to end have byte-order marks inside them.
fn take_line<'a>(text: &mut &'a [u8], next_line: &mut usize) -> &'a [u8] {
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    *text = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
    *next_line += 1;
    let mut line = trim(line);
    while let Some(unmarked) = line.strip_prefix("\u{feff}".as_bytes()) {
        line = trim(unmarked);
    }
    line
}

/// Control characters count as space, which takes care of padding and of DOS's end-of-file mark.
fn trim(mut text: &[u8]) -> &[u8] {
    while let [..=b' ', rest @ ..] | [rest @ .., ..=b' '] = text {
        text = rest;
    }
    text
}

/// A backslash that ends a comment, or a name such as `C:\models\`, does not continue the line.
fn is_continued(statement: &[u8], last_line: &[u8]) -> bool {
    let Some(before) = last_line.strip_suffix(b"\\") else { return false };
    let is_data = matches!(statement, [b'v' | b'f' | b'l' | b'p', ..]);
    !before.contains(&b'#') && (is_data || before.last().is_none_or(|&byte| byte <= b' '))
}

pub(super) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte <= b' ').filter(|word| !word.is_empty())
}

impl<'a> Statement<'a> {
    /// All that follows the keyword, any comment included.
    pub(super) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The values up to any comment. Microsoft's `1.#INF` and its kin are values.
    pub(super) fn values(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let rest = self.rest;
        let is_special = |at: usize| {
            rest[..at].ends_with(b"1.") && matches!(rest.get(at + 1), Some(b'I' | b'Q' | b'S' | b'J'))
        };
        words(&rest[..memchr::memchr_iter(b'#', rest).find(|&at| !is_special(at)).unwrap_or(rest.len())])
    }

    /// The rest as one name. 3ds Max writes names like `Material #25`, so here only a `#` with space
    /// on both sides starts a comment.
    pub(super) fn name(&self) -> String {
        let stands_alone =
            |&at: &usize| self.rest[at - 1] <= b' ' && self.rest.get(at + 1).is_none_or(|&next| next <= b' ');
        let end = memchr::memchr_iter(b'#', self.rest).find(stands_alone).unwrap_or(self.rest.len());
        text::decode(trim(&self.rest[..end])).replace(char::is_control, " ")
    }
}
