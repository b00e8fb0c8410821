//! Numbers the materials and parts that an OBJ file names.

use std::collections::HashMap;

use crate::scene::Mesh;

/// The names in `usemtl` statements, numbered from 1 in order of first use. 0 is no material.
#[derive(Default)]
pub(super) struct MaterialNames {
    /// Each with the line of its first use.
    pub used: Vec<(String, usize)>,
    numbers: HashMap<String, usize>,
}

impl MaterialNames {
    pub(super) fn number(&mut self, name: String, line: usize) -> usize {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.used.push((name.clone(), line));
            self.used.len()
        })
    }
}

/// The parts that `o` and `g` make, numbered from 0 as they first hold an element. A group inside an
/// object is `object/group`, and a name that comes again is the same part.
#[derive(Default)]
pub(super) struct PartNames {
    object: String,
    group: String,
    numbers: HashMap<String, u32>,
}

impl PartNames {
    /// The name is built again at each change of material, so a long one is cut.
    const LONGEST_NAME: usize = 256;

    pub(super) fn start_object(&mut self, name: String) {
        (self.object, self.group) = (name.chars().take(Self::LONGEST_NAME).collect(), String::new());
    }

    pub(super) fn start_group(&mut self, name: String) {
        self.group = name.chars().take(Self::LONGEST_NAME).collect();
    }

    pub(super) fn current(&mut self) -> u32 {
        let name = match (self.object.as_str(), self.group.as_str()) {
            ("", "") => Mesh::UNNAMED_PART.to_owned(),
            ("", name) | (name, "") => name.to_owned(),
            (object, group) if object == group => object.to_owned(),
            (object, group) => format!("{object}/{group}"),
        };
        let next = self.numbers.len() as u32;
        *self.numbers.entry(name).or_insert(next)
    }

    pub(super) fn into_names(self) -> Vec<String> {
        let mut names: Vec<(String, u32)> = self.numbers.into_iter().collect();
        names.sort_unstable_by_key(|&(_, number)| number);
        names.into_iter().map(|(name, _)| name).collect()
    }
}
