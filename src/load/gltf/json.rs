//! Typed access to a glTF document, with errors that give the JSON path.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::sync::Mutex;

use serde_json::Value;

use crate::error::{Error, ErrorKind, Result};
use crate::parallel::lock;

/// What was forgiven: by cause, its first two places.
#[derive(Default)]
pub(super) struct Lapses(Mutex<BTreeMap<String, BTreeSet<String>>>);

impl Lapses {
    pub(super) fn describe(&self) -> Vec<String> {
        let line = |(cause, places): (&String, &BTreeSet<String>)| {
            let first = places.first().map_or("", String::as_str);
            let more = if places.len() > 1 { " and others" } else { "" };
            format!("{first}{more}: {cause}")
        };
        lock(&self.0).iter().map(line).collect()
    }
}

/// A place in the document. One that is not there reads as absent, whatever is asked of it.
#[derive(Clone)]
pub(super) struct Json<'a> {
    value: &'a Value,
    path: String,
    lapses: &'a Lapses,
}

impl<'a> Json<'a> {
    pub(super) fn root(value: &'a Value, lapses: &'a Lapses) -> Self {
        Self { value, path: String::new(), lapses }
    }

    pub(super) fn path(&self) -> &str {
        &self.path
    }

    pub(super) fn error(&self, cause: impl Display) -> Error {
        Error::malformed(format!("{}: {cause}", self.path))
    }

    /// Notes a fault here that does not stop the file from being drawn.
    pub(super) fn forgive(&self, cause: impl Display) {
        self.note(&self.path, cause.to_string());
    }

    fn note(&self, place: &str, cause: String) {
        let mut lapses = lock(&self.lapses.0);
        let places = lapses.entry(cause).or_default();
        places.insert(place.to_owned());
        if places.len() > 2 {
            places.pop_last();
        }
    }

    /// For a part that the picture can do without: if it is malformed, that is noted with the `outcome`.
    pub(super) fn tolerate<T>(&self, read: Result<T>, outcome: &str) -> Result<Option<T>> {
        match read {
            Err(error) if error.kind() == ErrorKind::Malformed => {
                let (place, cause) =
                    error.message().split_once(": ").unwrap_or((&self.path, error.message()));
                self.note(place, format!("{cause}; {outcome}"));
                Ok(None)
            }
            read => read.map(Some),
        }
    }

    pub(super) fn exists(&self) -> bool {
        !self.value.is_null()
    }

    pub(super) fn if_present(self) -> Option<Self> {
        self.exists().then_some(self)
    }

    pub(super) fn get(&self, key: &str) -> Self {
        Self {
            value: &self.value[key],
            lapses: self.lapses,
            path: if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) },
        }
    }

    pub(super) fn extension(&self, name: &str) -> Self {
        self.get("extensions").get(name)
    }

    pub(super) fn len(&self) -> usize {
        self.value.as_array().map_or(0, Vec::len)
    }

    pub(super) fn at(&self, index: usize) -> Self {
        Self { value: &self.value[index], lapses: self.lapses, path: format!("{}[{index}]", self.path) }
    }

    pub(super) fn items(&self) -> Result<impl Iterator<Item = Self> + use<'a>> {
        let (list, count) = (self.clone(), self.read("an array", Value::as_array)?.map_or(0, Vec::len));
        Ok((0..count).map(move |index| list.at(index)))
    }

    fn read<T>(&self, what: &str, convert: impl FnOnce(&'a Value) -> Option<T>) -> Result<Option<T>> {
        self.exists()
            .then(|| convert(self.value).ok_or_else(|| self.error(format_args!("must be {what}"))))
            .transpose()
    }

    /// Fails if it is there and is not an object.
    pub(super) fn object(self) -> Result<Self> {
        self.read("an object", Value::as_object)?;
        Ok(self)
    }

    pub(super) fn text(&self) -> Result<Option<&'a str>> {
        self.read("a string", Value::as_str)
    }

    pub(super) fn flag(&self) -> Result<bool> {
        if let Some(meant) = self
            .value
            .as_u64()
            .map(|number| number > 0)
            .or(self.value.as_str().and_then(|text| text.to_lowercase().parse().ok()))
        {
            self.forgive("must be true or false, and is read so");
            return Ok(meant);
        }
        Ok(self.read("true or false", Value::as_bool)?.unwrap_or(false))
    }

    pub(super) fn number(&self) -> Result<Option<f64>> {
        self.read("a number", |value| value.as_f64().filter(|number| (*number as f32).is_finite()))
    }

    pub(super) fn single_or(&self, default: f32) -> Result<f32> {
        Ok(self.number()?.map_or(default, |number| number as f32))
    }

    pub(super) fn numbers_or<const N: usize>(&self, default: [f64; N]) -> Result<[f64; N]> {
        match self.number_list()? {
            numbers if numbers.is_empty() => Ok(default),
            numbers => numbers.try_into().map_err(|_| self.error(format_args!("must be {N} numbers"))),
        }
    }

    pub(super) fn number_list(&self) -> Result<Vec<f64>> {
        self.items()?.map(|item| item.number()?.ok_or_else(|| item.error("must be a number"))).collect()
    }

    /// Small enough that a sum or product of two does not overflow. Some exporters write 3 as 3.0.
    pub(super) fn whole(&self) -> Result<Option<usize>> {
        let whole = |number: f64| (f64::from(number as u32) == number).then_some(number as usize);
        self.read("a whole number from 0 to 4294967295", |value| value.as_f64().and_then(whole))
    }

    pub(super) fn required(&self) -> Result<usize> {
        self.whole()?.ok_or_else(|| self.error("is missing"))
    }

    /// Taken as an index into `list`: that index, and the object there.
    pub(super) fn entry_of(&self, list: &Self) -> Result<Option<(usize, Self)>> {
        let entry = |index: usize| match list.at(index) {
            entry if entry.value.is_object() => Ok((index, entry)),
            _ if index < list.len() => Err(list.at(index).error("must be an object")),
            _ => Err(self.error(format_args!(
                "{}[{index}] does not exist: there are {}",
                list.path,
                list.len()
            ))),
        };
        if self.value.as_i64() == Some(-1) {
            self.forgive("-1 is not an index, and is taken to mean none");
            return Ok(None);
        }
        self.whole()?.map(entry).transpose()
    }

    pub(super) fn required_entry_of(&self, list: &Self) -> Result<(usize, Self)> {
        self.entry_of(list)?.ok_or_else(|| self.error("is missing"))
    }

    pub(super) fn name(&self) -> Option<String> {
        self.value["name"]
            .as_str()
            .filter(|name| !name.is_empty())
            .map(|name| name.replace(char::is_control, " "))
    }

    /// The index of the entry of this list that the user chose, by name or else by index.
    pub(super) fn choose(&self, choice: &str) -> Result<usize> {
        let named = (0..self.len()).find(|&index| self.at(index).name().as_deref() == Some(choice));
        named.or(choice.parse().ok().filter(|&index| index < self.len())).ok_or_else(|| {
            let names: Vec<String> = (0..self.len().min(20))
                .map(|index| self.at(index).name().unwrap_or(index.to_string()))
                .collect();
            let offer = if names.is_empty() {
                "the file has none".to_owned()
            } else {
                format!("the file has {}", names.join(", "))
            };
            Error::invalid(format!("{}: there is none called \"{choice}\"; {offer}", self.path))
        })
    }
}
