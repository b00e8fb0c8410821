//! Matches the materials that an OBJ file uses with its libraries, and loads their textures.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::mtl::{self, Entry, MapStatement};
use super::names::MaterialNames;
use crate::color::Color;
use crate::error::{Result, WarningKind};
use crate::limits::MAX_PATH_BYTES;
use crate::load::files::{Files, TextureRequest};
use crate::load::model::ModelOptions;
use crate::load::paths;
use crate::load::store::Store;
use crate::scene::{MapRole, Material, TextureKind, TextureMap};

/// One material for each of `names`' numbers.
pub(super) fn resolve(
    names: &MaterialNames,
    libraries: &[(String, usize)],
    has_uvs: bool,
    obj: &Path,
    files: &mut Files,
    options: &ModelOptions,
) -> Result<Vec<Material>> {
    let (entries, is_complete) = read_libraries(libraries, obj, files, options);
    // The first definition of a name counts.
    let exact: HashMap<&str, &Entry> =
        entries.iter().rev().map(|entry| (entry.name.as_str(), entry)).collect();
    let loose: HashMap<String, &Entry> =
        entries.iter().rev().map(|entry| (loosen(&entry.name), entry)).collect();
    let find = |name: &str| exact.get(name).or_else(|| loose.get(&loosen(name))).copied();
    let found: Vec<Option<&Entry>> = names.used.iter().map(|(name, _)| find(name)).collect();

    let is_placeholder =
        |name: &str| ["", "default", "none", "null", "(null)"].contains(&loosen(name).as_str());
    let mut undefined =
        names.used.iter().zip(&found).filter(|((name, _), entry)| entry.is_none() && !is_placeholder(name));
    // A missing library has had its warning, and accounts for any missing material.
    if let Some(((name, line), _)) = undefined.next().filter(|_| is_complete) {
        let more = match undefined.count() {
            0 => "is".to_owned(),
            count => format!("and {count} more are"),
        };
        files.warn(
            WarningKind::Missing,
            obj,
            Some(*line),
            format!("material \"{name}\" {more} in no material library; drawing in plain grey"),
        );
    }

    // Some exporters name a library and never say which material to use.
    let only = entries.first().filter(|_| names.used.is_empty() && exact.len() == 1);
    if names.used.is_empty() && exact.len() > 1 {
        let cause =
            format!("no `usemtl` says which of the {} materials to use; drawing in plain grey", exact.len());
        files.warn(WarningKind::Missing, obj, Some(libraries[0].1), cause);
    }

    let used: Vec<Option<&Entry>> = [only].into_iter().chain(found).collect();
    let requests: Vec<Vec<Wanted>> =
        used.iter().map(|entry| requests(entry.filter(|_| has_uvs), obj, files)).collect();
    files.preload(requests.iter().flatten().map(|(.., request)| request))?;
    let finished = used
        .into_iter()
        .zip(&requests)
        .map(|(entry, requests)| entry.map(|entry| finish(entry, requests, files)));
    finished.map(|material| material.unwrap_or(Ok(Material::default()))).collect()
}

/// A name without what exporters change between the two files: case, spacing and comments.
fn loosen(name: &str) -> String {
    let name = name
        .split_once(" #")
        .filter(|(_, note)| !note.starts_with(|c: char| c.is_ascii_digit()))
        .map_or(name, |(name, _)| name);
    name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// All entries, and whether every library could be read. Every image that they name is noted, used or not.
pub(super) fn read_libraries(
    libraries: &[(String, usize)],
    obj: &Path,
    files: &mut Files,
    options: &ModelOptions,
) -> (Vec<Entry>, bool) {
    let (mut entries, mut is_complete, mut seen) = (Vec::new(), true, BTreeSet::new());
    for (names, line) in libraries {
        for name in split_library_names(names, paths::folder_of(obj), &files.store) {
            let path = files.locate(&[obj], name);
            if !seen.insert(files.store.identity(&path)) {
                continue;
            }
            match mtl::read(&path, obj, files, options) {
                Ok(more) => entries.extend(more),
                Err(error) => {
                    is_complete = false;
                    if files.is_first_report(&path) {
                        let cause = format!(
                            "material library \"{name}\" {}; drawing without it",
                            files.fault(&path, &error)
                        );
                        files.warn(WarningKind::Missing, obj, Some(*line), cause);
                    }
                }
            }
        }
    }
    (entries, is_complete)
}

/// `mtllib` may name several files, and a name may hold spaces. Unless the whole is a file, each
/// name ends at a word that is one, or that ends in `.mtl`.
fn split_library_names<'a>(text: &'a str, folder: &Path, store: &Store) -> Vec<&'a str> {
    if text.len() > MAX_PATH_BYTES || store.find(folder, text).is_some() {
        return vec![text];
    }
    let (mut names, mut start) = (Vec::new(), 0);
    for end in text.match_indices(' ').map(|(at, _)| at).chain([text.len()]) {
        let name = text[start..end].trim();
        let is_whole = name.trim_matches('"').to_lowercase().ends_with(".mtl")
            || end == text.len()
            || store.find(folder, name).is_some();
        if name.starts_with('#') {
            break;
        } else if is_whole && !name.is_empty() {
            names.push(name);
            start = end;
        }
    }
    names
}

type Wanted<'a> = (MapRole, &'a MapStatement, TextureRequest);

fn requests<'a>(entry: Option<&'a Entry>, obj: &Path, files: &mut Files) -> Vec<Wanted<'a>> {
    let Some(entry) = entry else { return Vec::new() };
    let request = |(role, map): &'a (MapRole, MapStatement)| {
        let kind = match role {
            MapRole::Color => TextureKind::Color,
            MapRole::Opacity => TextureKind::Mask,
            MapRole::Emissive => TextureKind::OpaqueColor,
            MapRole::Normal => TextureKind::Bump,
            _ => TextureKind::Data,
        };
        (*role, map, files.request(&[&entry.library, obj], &map.file, Some(map.line), kind))
    };
    let mut requests: Vec<Wanted> = entry.maps.iter().map(request).collect();
    // One image in both roles means its alpha, once. If it has none, its brightness is no mask either.
    let color =
        requests.iter().find(|(role, ..)| *role == MapRole::Color).map(|(.., request)| request.path.clone());
    requests.retain(|(role, _, request)| *role != MapRole::Opacity || Some(&request.path) != color.as_ref());
    requests
}

fn finish(entry: &Entry, requests: &[Wanted], files: &mut Files) -> Result<Material> {
    let mut material = entry.material.clone();
    for (role, map, request) in requests {
        let placed = |texture| TextureMap {
            scale: map.scale,
            offset: map.offset,
            clamp: map.clamp,
            ..TextureMap::from(texture)
        };
        *material.map_mut(*role) = files.texture(request)?.map(placed);
        if *role == MapRole::Normal {
            material.normal_scale = map.bump_scale;
        }
    }
    // Without its map, `Ke` would make the whole surface glow.
    if entry.maps.iter().any(|(role, _)| *role == MapRole::Emissive) && material.emissive_map.is_none() {
        material.emissive = Color::BLACK;
    }
    if material.opacity == 0.0 {
        let cause = format!("material \"{}\" has `d 0`, so its faces are invisible", entry.name);
        files.warn(WarningKind::Skipped, &entry.library, Some(entry.line), cause);
    }
    Ok(material)
}
