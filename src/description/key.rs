//! What a key is, and a table of them.

use super::field::{Field, Form};
use super::node::{Node, Value};
use crate::error::Result;

/// What users are told of a key.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub name: &'static str,
    pub help: &'static str,
    pub form: Form,
    /// The scene's own checks enforce it, for programs in Rust too.
    pub range: Option<[f64; 2]>,
    pub flag: Option<Flag>,
}

#[derive(Clone, Copy, Debug)]
pub struct Flag {
    pub name: &'static str,
    /// For a flag that takes no value, the one that it sets.
    pub sets: Option<&'static str>,
}

type Access<T> = (fn(&mut T, &Node) -> Result<()>, fn(&T) -> Value);

pub struct Key<T> {
    pub definition: Definition,
    /// How it is set and read back. A *joint* key has none: it means something only with others.
    pub access: Option<Access<T>>,
}

impl<T> Key<T> {
    pub(super) const fn new(
        name: &'static str,
        help: &'static str,
        form: Form,
        access: Option<Access<T>>,
    ) -> Self {
        Self { definition: Definition { name, help, form, range: None, flag: None }, access }
    }

    pub(super) const fn form_of<F: Field>(_: fn(&T) -> &F) -> Form {
        F::FORM
    }

    pub(super) const fn form(mut self, form: Form) -> Self {
        self.definition.form = form;
        self
    }

    pub(super) const fn within(mut self, least: f64, most: f64) -> Self {
        self.definition.range = Some([least, most]);
        self
    }

    pub(super) const fn flag(mut self, name: &'static str) -> Self {
        let sets = if matches!(self.definition.form, Form::Switch) { Some("true") } else { None };
        self.definition.flag = Some(Flag { name, sets });
        self
    }

    pub(super) const fn switch(mut self, name: &'static str, value: &'static str) -> Self {
        self.definition.flag = Some(Flag { name, sets: Some(value) });
        self
    }
}

pub struct Table<T: 'static> {
    /// Empty for the top level.
    pub name: &'static str,
    /// In the order in which they apply.
    pub keys: &'static [Key<T>],
}

impl<T> Table<T> {
    pub fn names(&self) -> Vec<&'static str> {
        self.keys.iter().map(|key| key.definition.name).collect()
    }

    pub fn definitions(&self) -> Vec<Definition> {
        self.keys.iter().map(|key| key.definition).collect()
    }

    /// Sets each key that `table` has, but for the joint ones.
    pub fn fill(&self, target: &mut T, table: &Node) -> Result<()> {
        self.keys.iter().try_for_each(|key| match (table.get(key.definition.name), key.access) {
            (Some(node), Some((set, _))) => set(target, node),
            _ => Ok(()),
        })
    }

    /// Each key with its value in `source`, which is [`Value::Other`] if it is unset or joint.
    pub fn values(&self, source: &T) -> Vec<(Definition, Value)> {
        let value = |key: &Key<T>| key.access.map_or(Value::Other, |(_, get)| get(source));
        self.keys.iter().map(|key| (key.definition, value(key))).collect()
    }
}

/// A row is `field(name)` for a field of that name, `joint(name, form)`, or `custom(name, form, set, get)`.
macro_rules! table {
    ($type:ty, $table:literal: $($kind:ident $row:tt $help:literal $(.$more:ident $with:tt)*;)*) => {
        Table { name: $table, keys: &[$(table!(@$kind $type, $help, $row)$(.$more $with)*),*] }
    };
    (@field $type:ty, $help:literal, ($name:ident)) => {
        table!(@custom $type, $help, ($name, Key::<$type>::form_of(|source| &source.$name),
            |target, node| Field::read(node).map(|value| target.$name = value), |source| source.$name.write()))
    };
    (@joint $type:ty, $help:literal, ($name:ident, $form:expr)) => {
        Key::<$type>::new(stringify!($name), $help, $form, None)
    };
    (@custom $type:ty, $help:literal, ($name:ident, $form:expr, $set:expr, $get:expr)) => {
        Key::<$type>::new(stringify!($name), $help, $form, Some(($set, $get)))
    };
}
pub(super) use table;
