//! TOML and JSON as one tree that remembers its lines, and typed access to it.

use glam::{DMat4, DVec3, DVec4};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::names::AXES;
use super::suggest::advice;
use crate::color::Color;
use crate::error::{Error, Result};

pub(super) struct Node {
    /// The key that it stands under; an array's items have the array's.
    key: String,
    pub line: usize,
    value: Value,
}

enum Value {
    Number(f64),
    Text(String),
    Flag(bool),
    Array(Vec<Node>),
    Table(Vec<Node>),
    /// A date.
    Other,
}

impl Node {
    pub(super) fn from_toml(text: &str) -> Result<Self> {
        let line_ends: Vec<usize> = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
        let line_of = |offset: usize| line_ends.partition_point(|&end| end < offset) + 1;
        let table = DeTable::parse(text).map_err(|error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let is_windows_path = error.message().contains("escape") || error.message().contains("unicode");
            let hint = if is_windows_path { "; write paths with / or in 'single quotes'" } else { "" };
            Error::malformed(format!("TOML syntax: {}{hint}", error.message())).on_line(line)
        })?;
        Ok(Self::convert_toml("scene", 1, DeValue::Table(table.into_inner()), &line_of))
    }

    fn convert_toml(key: &str, line: usize, value: DeValue, line_of: &impl Fn(usize) -> usize) -> Self {
        let child = |key: &str, start: usize, value: Spanned<DeValue>| {
            Self::convert_toml(key, line_of(start), value.into_inner(), line_of)
        };
        let value = match value {
            DeValue::String(text) => Value::Text(text.into_owned()),
            DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix())
                .map_or(Value::Other, |whole| Value::Number(whole as f64)),
            DeValue::Float(real) => real.as_str().parse().map_or(Value::Other, Value::Number),
            DeValue::Boolean(flag) => Value::Flag(flag),
            DeValue::Datetime(_) => Value::Other,
            DeValue::Array(items) => {
                Value::Array(items.into_iter().map(|item| child(key, item.span().start, item)).collect())
            }
            DeValue::Table(entries) => Value::Table(
                entries
                    .into_iter()
                    .map(|(key, value)| child(key.get_ref(), key.span().start, value))
                    .collect(),
            ),
        };
        Self { key: key.to_owned(), line, value }
    }

    /// `"inf"` stands for infinity, and an entry that is null is left out.
    pub(super) fn from_json(key: &str, line: usize, value: serde_json::Value) -> Self {
        use serde_json::Value as Json;
        let value = match value {
            Json::Null => Value::Other,
            Json::Bool(flag) => Value::Flag(flag),
            Json::Number(number) => number.as_f64().map_or(Value::Other, Value::Number),
            Json::String(text) if text == "inf" => Value::Number(f64::INFINITY),
            Json::String(text) => Value::Text(text),
            Json::Array(items) => {
                Value::Array(items.into_iter().map(|item| Self::from_json(key, line, item)).collect())
            }
            Json::Object(entries) => Value::Table(
                entries
                    .into_iter()
                    .filter(|(_, value)| !value.is_null())
                    .map(|(key, value)| Self::from_json(&key, line, value))
                    .collect(),
            ),
        };
        Self { key: key.to_owned(), line, value }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::invalid(cause).on_line(self.line)
    }

    pub(super) fn must_be(&self, what: &str) -> Error {
        self.error(format!("`{}` must be {what}", self.key))
    }

    pub(super) fn number(&self) -> Result<f64> {
        match self.value {
            Value::Number(number) if number.is_nan() => Err(self.must_be("a number, not NaN")),
            Value::Number(number) => Ok(number),
            _ => Err(self.must_be("a number")),
        }
    }

    pub(super) fn single(&self) -> Result<f32> {
        Ok(self.number()? as f32)
    }

    /// A count; one too large for `u32` saturates, to be refused by the limit that applies.
    pub(super) fn whole(&self) -> Result<u32> {
        let number = self.number()?;
        if number >= 0.0 && number.fract() == 0.0 {
            Ok(number as u32)
        } else {
            Err(self.must_be("a whole number, 0 or more"))
        }
    }

    pub(super) fn flag(&self) -> Result<bool> {
        if let Value::Flag(flag) = self.value { Ok(flag) } else { Err(self.must_be("true or false")) }
    }

    pub(super) fn text(&self) -> Result<&str> {
        if let Value::Text(text) = &self.value { Ok(text) } else { Err(self.must_be("text in quotes")) }
    }

    pub(super) fn items(&self) -> Option<&[Self]> {
        if let Value::Array(items) = &self.value { Some(items) } else { None }
    }

    /// An array of exactly `N` items, which `what` describes.
    pub(super) fn array<T: Copy + Default, const N: usize>(
        &self,
        what: &str,
        read: fn(&Self) -> Result<T>,
    ) -> Result<[T; N]> {
        let items = self.items().filter(|items| items.len() == N).ok_or_else(|| self.must_be(what))?;
        let mut values = [T::default(); N];
        for (value, item) in values.iter_mut().zip(items) {
            *value = read(item)?;
        }
        Ok(values)
    }

    pub(super) fn finite(&self) -> Result<f64> {
        self.number()
            .and_then(|number| if number.is_finite() { Ok(number) } else { Err(self.must_be("finite")) })
    }

    pub(super) fn pair(&self) -> Result<[f64; 2]> {
        self.array("two numbers", Self::finite)
    }

    pub(super) fn vector(&self) -> Result<DVec3> {
        self.array("three numbers, [x, y, z]", Self::finite).map(DVec3::from)
    }

    /// A vector, or an axis such as `"z"` or `"-y"`.
    pub(super) fn direction(&self) -> Result<DVec3> {
        match self.text() {
            Ok(name) => self.choice_of(&name.trim_start_matches('+').to_lowercase(), AXES),
            Err(_) => self.vector(),
        }
    }

    /// `[width, height]`, or one side of a square.
    pub(super) fn size(&self) -> Result<[u32; 2]> {
        if self.number().is_ok() {
            self.whole().map(|side| [side; 2])
        } else {
            self.array("[width, height]", Self::whole)
        }
    }

    /// Text, or a whole number as text.
    pub(super) fn name(&self) -> Result<String> {
        self.whole().map(|number| number.to_string()).or_else(|_| self.text().map(str::to_owned))
    }

    pub(super) fn plane(&self) -> Result<DVec4> {
        self.array("made of four numbers, [a, b, c, d]", Self::finite).map(DVec4::from)
    }

    pub(super) fn matrix(&self) -> Result<DMat4> {
        const WHAT: &str = "four rows of four numbers";
        Ok(DMat4::from_cols_array_2d(&self.array(WHAT, |row| row.array(WHAT, Self::finite))?).transpose())
    }

    pub(super) fn color(&self) -> Result<Color> {
        if let Ok(text) = self.text() {
            return text.parse().map_err(|error: Error| error.on_line(self.line));
        }
        if let Ok(grey) = self.single() {
            return Ok(Color::new(grey, grey, grey));
        }
        let [red, green, blue] = self.array("[r, g, b] from 0 to 1, or \"#rrggbb\"", Self::single)?;
        Ok(Color::new(red, green, blue))
    }

    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        self.choice_of(self.text()?, choices)
    }

    fn choice_of<T: Copy>(&self, text: &str, choices: &[(&str, T)]) -> Result<T> {
        choices.iter().find(|(name, _)| *name == text).map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<String> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
            self.must_be(&format!("one of {}, not \"{text}\"", names.join(", ")))
        })
    }

    /// The entry `key`, if this is a table that has one.
    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key)
    }

    /// Checks that this is a table with no key but the `known` ones.
    pub(super) fn check_keys(&self, known: &[&str]) -> Result<()> {
        let Value::Table(entries) = &self.value else { return Err(self.must_be("a table of keys")) };
        let Some(unknown) =
            entries.iter().filter(|entry| !known.contains(&&*entry.key)).min_by_key(|entry| entry.line)
        else {
            return Ok(());
        };
        Err(unknown.error(format!(
            "unknown key `{}` in {}; {}",
            unknown.key,
            self.key,
            advice(&unknown.key, known)
        )))
    }

    /// The entry `key`, read by `read`.
    pub(super) fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub(super) fn required<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<T> {
        self.optional(key, read)?.ok_or_else(|| self.error(format!("this {} needs `{key}`", self.key)))
    }

    /// Sets `field` from the entry `key`, if there is one.
    pub(super) fn set<T>(
        &self,
        field: &mut T,
        key: &str,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<()> {
        if let Some(value) = self.optional(key, read)? {
            *field = value;
        }
        Ok(())
    }

    /// Fails if any of `keys` is here, saying that it `reason`.
    pub(super) fn forbid(&self, keys: &[&str], reason: &str) -> Result<()> {
        keys.iter()
            .find_map(|key| self.get(key))
            .map_or(Ok(()), |entry| Err(entry.error(format!("`{}` {reason}", entry.key))))
    }

    /// Gives an error from checking this table's values the line of the key that it blames.
    pub(super) fn place(&self, error: Error) -> Error {
        let line = error.key().and_then(|key| self.get(key)).unwrap_or(self).line;
        error.on_line(line)
    }
}
