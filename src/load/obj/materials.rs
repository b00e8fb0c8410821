//! Matches the materials that an OBJ file uses with its libraries, and loads their textures.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::mtl::{self, Entry};
use crate::error::{ErrorKind, Result, WarningKind};
use crate::load::assets::{Assets, TextureRequest};
use crate::load::paths;
use crate::scene::{Material, TextureMap};

/// The names in `usemtl` statements, numbered from 1 in order of first use. 0 is no material.
#[derive(Default)]
pub(super) struct MaterialNames {
    /// Each with the line of its first use.
    used: Vec<(String, usize)>,
    numbers: BTreeMap<String, usize>,
}

impl MaterialNames {
    pub(super) fn number(&mut self, name: String, line: usize) -> usize {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.used.push((name.clone(), line));
            self.used.len()
        })
    }
}

/// One material for each of `names`' numbers.
pub(super) fn resolve(
    names: &MaterialNames,
    libraries: &[(String, usize)],
    has_uvs: bool,
    obj: &Path,
    assets: &mut Assets,
) -> Result<Vec<Material>> {
    let (entries, is_complete) = read_libraries(libraries, obj, assets)?;
    // The first definition of a name counts.
    let exact: BTreeMap<&str, &Entry> =
        entries.iter().rev().map(|entry| (entry.name.as_str(), entry)).collect();
    let loose: BTreeMap<String, &Entry> =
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
        assets.warn(
            WarningKind::Missing,
            obj,
            Some(*line),
            format!("material \"{name}\" {more} in no material library; drawing in plain grey"),
        );
    }

    let requests: Vec<[Option<TextureRequest>; 2]> = found
        .iter()
        .map(|entry| [0, 1].map(|slot| texture_request(entry.filter(|_| has_uvs)?, slot, obj)))
        .collect();
    assets.preload(requests.iter().flatten().flatten());
    let mut materials = vec![Material::default()];
    for (entry, requests) in found.into_iter().zip(&requests) {
        materials.push(entry.map(|entry| finish(entry, requests, assets)).transpose()?.unwrap_or_default());
    }
    Ok(materials)
}

/// A name without what exporters change between the two files: case, spacing and comments.
fn loosen(name: &str) -> String {
    let name = name
        .split_once(" #")
        .filter(|(_, note)| !note.starts_with(|c: char| c.is_ascii_digit()))
        .map_or(name, |(name, _)| name);
    name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// All entries, and whether every library could be read.
fn read_libraries(
    libraries: &[(String, usize)],
    obj: &Path,
    assets: &mut Assets,
) -> Result<(Vec<Entry>, bool)> {
    let folder = paths::folder_of(obj);
    let (mut entries, mut is_complete, mut seen) = (Vec::new(), true, Vec::<PathBuf>::new());
    for (names, line) in libraries {
        for name in split_library_names(names, folder) {
            let found = paths::search(&[folder], name);
            let path = found.clone().unwrap_or_else(|| paths::expected(folder, name));
            if seen.contains(&path) {
                continue;
            }
            assets.note_file(&path);
            let fault = match found.map(|path| mtl::read(&path, assets)) {
                Some(Ok(more)) => {
                    entries.extend(more);
                    None
                }
                Some(Err(error)) if error.kind() != ErrorKind::Io => return Err(error),
                Some(Err(error)) => Some(format!("is unusable ({})", error.message())),
                None => Some("was not found".to_owned()),
            };
            if let Some(fault) = fault {
                is_complete = false;
                assets.warn_missing(
                    &path,
                    obj,
                    *line,
                    format!("material library \"{name}\" {fault}; drawing without it"),
                );
            }
            seen.push(path);
        }
    }
    Ok((entries, is_complete))
}

/// `mtllib` may name several files, and a name may hold spaces. Unless the whole is a file, each
/// name ends at a word that is one, or that ends in `.mtl`.
fn split_library_names<'a>(text: &'a str, folder: &Path) -> Vec<&'a str> {
    if paths::find(folder, text).is_some() {
        return vec![text];
    }
    let (mut names, mut start) = (Vec::new(), 0);
    for end in text.match_indices(' ').map(|(at, _)| at).chain([text.len()]) {
        let name = text[start..end].trim();
        let is_whole = name.trim_matches('"').to_lowercase().ends_with(".mtl")
            || end == text.len()
            || paths::find(folder, name).is_some();
        if name.starts_with('#') {
            break;
        } else if is_whole && !name.is_empty() {
            names.push(name);
            start = end;
        }
    }
    names
}

fn texture_request(entry: &Entry, slot: usize, obj: &Path) -> Option<TextureRequest> {
    let map = entry.maps[slot].as_ref()?;
    let folder = paths::folder_of(&entry.library);
    let path = paths::search(&[folder, paths::folder_of(obj)], &map.file)
        .unwrap_or_else(|| paths::expected(folder, &map.file));
    Some(TextureRequest {
        path,
        is_mask: slot == 1,
        name: map.file.clone(),
        named_in: entry.library.clone(),
        line: map.line,
    })
}

fn finish(entry: &Entry, requests: &[Option<TextureRequest>; 2], assets: &mut Assets) -> Result<Material> {
    let mut load = |slot: usize| -> Result<Option<TextureMap>> {
        let (Some(map), Some(request)) = (&entry.maps[slot], &requests[slot]) else { return Ok(None) };
        Ok(assets.texture(request)?.map(|texture| TextureMap {
            texture,
            scale: map.scale,
            offset: map.offset,
            clamp: map.clamp,
        }))
    };
    let (color_map, mut opacity_map) = (load(0)?, load(1)?);
    // One image in both roles means its alpha, once. If it has none, its brightness is no mask either.
    if matches!(requests, [Some(color), Some(mask)] if color.path == mask.path) {
        opacity_map = None;
    }
    if entry.material.opacity == 0.0 {
        let cause = format!("material \"{}\" has `d 0`, so its faces are invisible", entry.name);
        assets.warn(WarningKind::Skipped, &entry.library, Some(entry.line), cause);
    }
    Ok(Material { color_map, opacity_map, ..entry.material.clone() })
}
