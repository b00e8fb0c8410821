//! What a front end gives, as one tree that remembers its lines, and typed access to it.

use std::borrow::Cow;

use glam::{DMat4, DVec3, DVec4};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::suggest::unknown_key;
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// The key that it stands under; an array's items have the array's.
    pub key: Cow<'static, str>,
    pub origin: Origin,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Line(usize),
    CommandLine,
    /// A program passes on keys that it never chose, so one with no effect is no error.
    Program,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Text(String),
    Flag(bool),
    Array(Vec<Node>),
    Table(Vec<Node>),
    /// Nothing that a key takes: a date, or no value at all.
    Other,
}

impl Node {
    pub fn new(key: &'static str, value: Value) -> Self {
        Self { key: key.into(), origin: Origin::Program, value }
    }

    /// The same tree, from elsewhere.
    pub fn with_origin(mut self, origin: Origin) -> Self {
        if let Value::Array(children) | Value::Table(children) = &mut self.value {
            *children = children.drain(..).map(|child| child.with_origin(origin)).collect();
        }
        Self { origin, ..self }
    }

    pub fn line(&self) -> Option<usize> {
        if let Origin::Line(line) = self.origin { Some(line) } else { None }
    }

    /// Gives an error this node's line, if it has one.
    pub fn locate(&self, error: Error) -> Error {
        self.line().into_iter().fold(error, Error::on_line)
    }
    pub fn from_toml(text: &str) -> Result<Self> {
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
        Self { key: key.to_owned().into(), origin: Origin::Line(line), value }
    }

    /// `"inf"` stands for infinity, and an entry that is null is left out.
    pub fn from_json(key: &str, line: usize, value: serde_json::Value) -> Self {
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
        Self { key: key.to_owned().into(), origin: Origin::Line(line), value }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.locate(Error::invalid(cause))
    }

    pub fn must_be(&self, what: &str) -> Error {
        self.error(format!("`{}` must be {what}", self.key))
    }

    pub fn number(&self) -> Result<f64> {
        match self.value {
            Value::Number(number) if number.is_nan() => Err(self.must_be("a number, not NaN")),
            Value::Number(number) => Ok(number),
            Value::Flag(flag) if self.origin == Origin::Program => Ok(u8::from(flag).into()),
            _ => Err(self.must_be("a number")),
        }
    }

    pub fn single(&self) -> Result<f32> {
        Ok(self.number()? as f32)
    }

    /// A count; one too large for `u32` saturates, to be refused by the limit that applies.
    pub fn whole(&self) -> Result<u32> {
        let number = self.number()?;
        if number >= 0.0 && number.fract() == 0.0 {
            Ok(number as u32)
        } else {
            Err(self.must_be("a whole number, 0 or more"))
        }
    }

    pub fn flag(&self) -> Result<bool> {
        if let Value::Flag(flag) = self.value { Ok(flag) } else { Err(self.must_be("true or false")) }
    }

    pub fn text(&self) -> Result<&str> {
        if let Value::Text(text) = &self.value { Ok(text) } else { Err(self.must_be("text in quotes")) }
    }

    pub fn items(&self) -> Option<&[Self]> {
        if let Value::Array(items) = &self.value { Some(items) } else { None }
    }

    /// An array of exactly `N` items, which `what` describes.
    pub fn array<T: Copy + Default, const N: usize>(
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

    pub fn finite(&self) -> Result<f64> {
        self.number()
            .and_then(|number| if number.is_finite() { Ok(number) } else { Err(self.must_be("finite")) })
    }

    pub fn pair(&self) -> Result<[f64; 2]> {
        self.array("two numbers", Self::finite)
    }

    pub fn vector(&self) -> Result<DVec3> {
        self.array("three numbers, [x, y, z]", Self::finite).map(DVec3::from)
    }

    /// Text, or a whole number as text.
    pub fn name(&self) -> Result<String> {
        self.whole().map(|number| number.to_string()).or_else(|_| self.text().map(str::to_owned))
    }

    pub fn plane(&self) -> Result<DVec4> {
        self.array("made of four numbers, [a, b, c, d]", Self::finite).map(DVec4::from)
    }

    pub fn matrix(&self) -> Result<DMat4> {
        const WHAT: &str = "four rows of four numbers";
        Ok(DMat4::from_cols_array_2d(&self.array(WHAT, |row| row.array(WHAT, Self::finite))?).transpose())
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        self.choice_of(self.text()?, choices)
    }

    pub fn choice_of<T: Copy>(&self, text: &str, choices: &[(&str, T)]) -> Result<T> {
        choices.iter().find(|(name, _)| *name == text).map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<String> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
            self.must_be(&format!("one of {}, not \"{text}\"", names.join(", ")))
        })
    }

    /// The entry `key`, if this is a table that has one.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key)
    }

    /// Checks that this is a table with no key but the `known` ones.
    pub fn check_keys(&self, known: &[&str]) -> Result<()> {
        let Value::Table(entries) = &self.value else { return Err(self.must_be("a table of keys")) };
        let unknown =
            entries.iter().filter(|entry| !known.contains(&&*entry.key)).min_by_key(|entry| entry.origin);
        unknown.map_or(Ok(()), |entry| Err(entry.locate(unknown_key(&entry.key, &self.key, known))))
    }

    /// The entry `key`, read by `read`.
    pub fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn required<'a, T>(&'a self, key: &str, read: impl FnOnce(&'a Self) -> Result<T>) -> Result<T> {
        self.optional(key, read)?.ok_or_else(|| self.error(format!("this {} needs `{key}`", self.key)))
    }

    /// Fails if any of `keys` is here, saying that it `reason`.
    pub fn forbid(&self, keys: &[&str], reason: &str) -> Result<()> {
        keys.iter()
            .find_map(|key| self.get(key).filter(|entry| entry.origin != Origin::Program))
            .map_or(Ok(()), |entry| Err(entry.error(format!("`{}` {reason}", entry.key))))
    }

    /// Gives an error from checking this table's values the line of the key that it blames.
    pub fn place(&self, error: Error) -> Error {
        error.key().and_then(|key| self.get(key)).unwrap_or(self).locate(error)
    }

    /// The tables that stand under `key` in double brackets.
    pub fn tables(&self, key: &str) -> Result<&[Self]> {
        let Some(node) = self.get(key) else { return Ok(&[]) };
        node.items().ok_or_else(|| node.must_be(&format!("written [[{key}]], with double brackets")))
    }
}
