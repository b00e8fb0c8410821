//! One model part of the archive: its objects, its colours and its build.

use std::collections::{BTreeSet, HashMap};
use std::str::FromStr;

use glam::{DMat4, DVec3};
use quick_xml::events::BytesStart;

use super::archive::{Archive, plain, text};
use crate::error::{Error, Result};
use crate::limits::check_mesh_count;
use crate::load::budget::{Budget, Cost};

#[derive(Default)]
pub(super) struct Part {
    pub objects: HashMap<u32, Object>,
    /// By the id of a group of base materials or colours: sRGB and alpha.
    pub colors: HashMap<u32, Vec<[u8; 4]>>,
    pub build: Vec<Reference>,
}

#[derive(Default)]
pub(super) struct Object {
    pub name: Option<String>,
    pub is_drawn: bool,
    /// A group's id and a place in it, for triangles that have none of their own.
    pub paint: [Option<u32>; 2],
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// By triangle, its group's id and each corner's place in it. Those past the last painted one are left out.
    pub paints: Vec<[Option<u32>; 4]>,
    pub components: Vec<Reference>,
}

pub(super) struct Reference {
    /// If the object is in another part.
    pub part: Option<String>,
    pub id: u32,
    pub transform: DMat4,
}

/// Elements that hold nothing to draw.
const PASSED_OVER: &str = "model resources build mesh vertices triangles components metadata metadatagroup";
const MOST_WARNINGS: usize = 8;

pub(super) fn read(archive: &mut Archive, name: &str, skipped: &mut BTreeSet<String>) -> Result<Part> {
    let mut reader = Reader {
        part: Part::default(),
        id: None,
        object: Object::default(),
        group: 0,
        budget: archive.budget,
        skipped,
    };
    archive.visit(name, &mut |element| reader.take(element))?;
    reader.start_object(None);
    Ok(reader.part)
}

struct Reader<'a> {
    part: Part,
    /// The object that is being read.
    id: Option<u32>,
    object: Object,
    group: u32,
    budget: &'a Budget,
    skipped: &'a mut BTreeSet<String>,
}

impl Reader<'_> {
    fn take(&mut self, element: &BytesStart) -> Result<()> {
        let missing = |what: &str| {
            Error::malformed(format!("<{}> lacks {what}", String::from_utf8_lossy(element.name().as_ref())))
        };
        let id = || numbers(element, ["id"])?[0].ok_or_else(|| missing("its id"));
        self.budget.charge(1, Cost { bytes: 80, steps: 100 })?;
        match element.local_name().as_ref() {
            b"vertex" => {
                let [Some(x), Some(y), Some(z)] = numbers(element, ["x", "y", "z"])? else {
                    return Err(missing("x, y or z"));
                };
                self.object.vertices.push(DVec3::new(x, y, z));
            }
            b"triangle" => {
                let [Some(a), Some(b), Some(c), paint @ ..] =
                    numbers(element, ["v1", "v2", "v3", "pid", "p1", "p2", "p3"])?
                else {
                    return Err(missing("v1, v2 or v3"));
                };
                self.budget.charge(1, Cost::PRIMITIVE)?;
                check_mesh_count("triangles", self.object.triangles.len())?;
                if paint != [None; 4] {
                    self.object.paints.resize(self.object.triangles.len(), [None; 4]);
                    self.object.paints.push(paint);
                }
                if [&b"paint_color"[..], b"mmu_segmentation"]
                    .iter()
                    .any(|mark| element.len() > 40 && memchr::memmem::find(element, mark).is_some())
                {
                    self.skip("a slicer's painted colours");
                }
                self.object.triangles.push([a, b, c]);
            }
            b"object" => {
                self.budget.charge(1, Cost { bytes: 3000, steps: 30_000 })?;
                self.start_object(Some(id()?));
                self.object.name = text(element, b"name")?.filter(|name| !name.is_empty());
                self.object.is_drawn = text(element, b"type")?.is_none_or(|kind| kind != "other");
                self.object.paint = numbers(element, ["pid", "pindex"])?;
            }
            b"component" => self.object.components.push(reference(element)?),
            b"item" => self.part.build.push(reference(element)?),
            b"basematerials" | b"colorgroup" => self.group = id()?,
            name @ (b"base" | b"color") => {
                let given = text(element, if name == b"base" { b"displaycolor" } else { b"color" })?;
                let color = given
                    .as_deref()
                    .and_then(color)
                    .ok_or_else(|| missing("a colour of the form #RRGGBB"))?;
                self.part.colors.entry(self.group).or_default().push(color);
            }
            name if PASSED_OVER.split(' ').any(|known| known.as_bytes() == name) => {}
            _ => self.skip(&format!("<{:.40}>", String::from_utf8_lossy(element.name().as_ref()))),
        }
        Ok(())
    }

    fn start_object(&mut self, next: Option<u32>) {
        let (id, object) = (std::mem::replace(&mut self.id, next), std::mem::take(&mut self.object));
        self.part.objects.extend(id.map(|id| (id, object)));
    }

    fn skip(&mut self, what: &str) {
        if self.skipped.len() < MOST_WARNINGS {
            self.skipped
                .insert(format!("drawing without {what}, from an extension that zraster does not support"));
        }
    }
}

fn numbers<T: FromStr + Copy, const N: usize>(
    element: &BytesStart,
    names: [&str; N],
) -> Result<[Option<T>; N]> {
    let mut values = [None; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| Error::malformed(error.to_string()))?;
        if let Some(place) = names.iter().position(|name| name.as_bytes() == attribute.key.as_ref()) {
            let parsed = str::from_utf8(&attribute.value).ok().and_then(|text| text.trim().parse().ok());
            let cause = || {
                format!("`{}` cannot be \"{:.40}\"", names[place], String::from_utf8_lossy(&attribute.value))
            };
            values[place] = Some(parsed.ok_or_else(|| Error::malformed(cause()))?);
        }
    }
    Ok(values)
}

fn reference(element: &BytesStart) -> Result<Reference> {
    let id = numbers(element, ["objectid"])?[0].ok_or_else(|| Error::malformed("`objectid` is missing"))?;
    let given = text(element, b"transform")?.unwrap_or_else(|| "1 0 0 0 1 0 0 0 1 0 0 0".to_owned());
    let entries: Option<Vec<f64>> =
        given.split_ascii_whitespace().take(13).map(|word| word.parse().ok()).collect();
    let columns = entries.and_then(|entries| <[f64; 12]>::try_from(entries).ok());
    let columns = columns.ok_or_else(|| Error::malformed("`transform` must be twelve numbers"))?;
    let transform = glam::DAffine3::from_cols_array(&columns).into();
    Ok(Reference { part: text(element, b"path")?.as_deref().map(plain), id, transform })
}

/// Some programs write an alpha of 0, and mean nothing by it.
fn color(text: &str) -> Option<[u8; 4]> {
    let digits = text.trim().strip_prefix('#').filter(|digits| matches!(digits.len(), 6 | 8))?;
    let [red, green, blue, alpha] =
        (u32::from_str_radix(digits, 16).ok()? << (32 - 4 * digits.len())).to_be_bytes();
    Some([red, green, blue, if alpha == 0 { u8::MAX } else { alpha }])
}
