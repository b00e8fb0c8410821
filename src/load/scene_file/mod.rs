//! The scene file.

mod camera;
mod camera_list;
mod document;
pub(crate) mod names;
mod object;
mod suggest;

use std::path::{Path, PathBuf};

pub use self::camera_list::{ListedView, load_cameras, load_views};
use self::document::Node;
use self::object::Models;
use super::budget::Cost;
use super::files::Files;
use super::model::{ModelOptions, frame_with_up};
use super::paths;
use super::reader::Format;
use crate::error::Result;
use crate::load::store::Store;
use crate::scene::{Environment, Light, Scene, Shadow};

/// The newest format that this reads. A file with no `version` is version 1.
const FORMAT_VERSION: u32 = 1;

pub(super) fn read(path: &Path, files: &mut Files, options: &ModelOptions) -> Result<Scene> {
    let root = Node::from_toml(&files.store.read_text(path)?)?;
    root.optional("version", |node| match node.whole()? {
        FORMAT_VERSION => Ok(()),
        other => {
            Err(node.error(format!("this zraster reads scene format version {FORMAT_VERSION}, not {other}")))
        }
    })?;
    root.check_keys(&["version", "ambient", "image", "camera", "light", "environment", "object"])?;

    let mut scene = Scene::new();
    root.set(&mut scene.ambient, "ambient", Node::single)?;
    scene.check_ambient().map_err(|error| root.place(error))?;
    root.set(&mut scene.camera, "camera", |table| camera::read(table, &[]))?;
    scene.lights = tables(&root, "light")?.iter().map(light).collect::<Result<_>>()?;
    root.optional("image", |table| image(table, &mut scene))?;
    let objects = tables(&root, "object")?;
    if objects.is_empty() {
        return Err(root.error("the scene has no [[object]]; the smallest scene is one with a `mesh`"));
    }
    // A slip of the keyboard should not wait for the meshes above it to load.
    objects.iter().try_for_each(|table| table.check_keys(object::KEYS))?;
    scene.environment =
        root.optional("environment", |table| environment(table, path, files))?.or(scene.environment);
    let (mut models, mut ups) = (Models::new(options), Vec::new());
    for table in objects {
        let (object, model) = object::read(table, path, files, &mut models)?;
        files.store.budget.charge(model.mesh.placements().len() - 1, Cost::PLACEMENT)?;
        model.add_rig(object.transform, &mut scene);
        ups.push(model.up);
        scene.objects.push(object);
    }
    if root.get("camera").and_then(|table| table.get("up")).is_none() && ups.iter().all(|&up| up == ups[0]) {
        frame_with_up(&mut scene.camera, ups[0]);
    }
    scene.view().map_err(|error| root.get("camera").unwrap_or(&root).place(error))?;
    Ok(scene)
}

/// The text under `key` in each object of a scene file, as far as it can be read.
fn object_texts<'a>(root: &'a Node, key: &'a str) -> impl Iterator<Item = &'a str> {
    tables(root, "object").unwrap_or_default().iter().filter_map(move |table| table.get(key)?.text().ok())
}

/// The meshes that a scene file names, as far as it can be read.
pub(super) fn meshes_named(path: &Path, store: &Store) -> Vec<PathBuf> {
    let Ok(root) = store.read_text(path).and_then(|text| Node::from_toml(&text)) else { return Vec::new() };
    object_texts(&root, "mesh").filter_map(|name| store.find(paths::folder_of(path), name)).collect()
}

/// Notes every file that a scene file names, and those that its meshes name.
pub(super) fn note_named(path: &Path, files: &mut Files) {
    let Ok(root) = files.store.read_text(path).and_then(|text| Node::from_toml(&text)) else { return };
    let panorama = root.get("environment").and_then(|table| table.get("image")?.text().ok());
    for name in object_texts(&root, "texture").chain(object_texts(&root, "normal_map")).chain(panorama) {
        let image = object::file_or_expected(name, path, &files.store);
        files.note(&image);
    }
    for mesh in meshes_named(path, &files.store) {
        if files.named.insert(mesh.clone()) {
            Format::of(&mesh)
                .into_iter()
                .for_each(|format| format.unwrap_or(Format::OBJ).note_named(&mesh, files));
        }
    }
}

fn tables<'a>(root: &'a Node, key: &str) -> Result<&'a [Node]> {
    let items = |node: &'a Node| {
        node.items().ok_or_else(|| node.must_be(&format!("written [[{key}]], with double brackets")))
    };
    Ok(root.optional(key, items)?.unwrap_or_default())
}

/// A look comes first, so that the other keys adjust it.
fn image(table: &Node, scene: &mut Scene) -> Result<()> {
    table.check_keys(&[
        "size",
        "samples",
        "background",
        "mode",
        "smooth_cutouts",
        "look",
        "supersample",
        "exposure",
        "tone_mapping",
        "ambient_occlusion",
        "ground_shadow",
        "framing",
    ])?;
    table.optional("look", |node| node.choice(names::LOOKS).map(|look| scene.set_look(look)))?;
    let image = &mut scene.image;
    let share = |node: &Node| node.flag().map(f32::from).or_else(|_| node.single());
    table.set(&mut image.supersample, "supersample", Node::whole)?;
    table.set(&mut image.exposure, "exposure", Node::single)?;
    table.set(&mut image.tone_mapping, "tone_mapping", |node| node.choice(names::TONE_MAPPINGS))?;
    table.set(&mut image.ambient_occlusion, "ambient_occlusion", share)?;
    table.set(&mut image.ground_shadow, "ground_shadow", share)?;
    table.set(&mut image.framing, "framing", |node| node.choice(names::FRAMINGS))?;
    table.set(&mut image.size, "size", Node::size)?;
    table.set(&mut image.samples, "samples", Node::whole)?;
    table.set(&mut image.mode, "mode", |node| node.choice(names::MODES))?;
    table.set(&mut image.smooth_cutouts, "smooth_cutouts", Node::flag)?;
    table.set(&mut image.background, "background", |node| match node.text() {
        Ok("transparent") => Ok(None),
        _ => node.color().map(Some),
    })?;
    image.check().map_err(|error| table.place(error))
}

fn light(table: &Node) -> Result<Light> {
    table.check_keys(&[
        "direction",
        "position",
        "color",
        "intensity",
        "cone",
        "falloff",
        "range",
        "shadow",
        "softness",
    ])?;
    let cone = table.optional("cone", |node| {
        if node.items().is_some() { node.pair() } else { node.finite().map(|outer| [0.0, outer]) }
    })?;
    let mut light = match (
        table.optional("direction", Node::direction)?,
        table.optional("position", Node::vector)?,
        cone,
    ) {
        (Some(direction), None, None) => Light::directional(direction),
        (None, Some(position), None) => Light::point(position),
        (Some(direction), Some(position), Some([inner, outer])) => {
            Light::spot(position, direction, inner, outer)
        }
        _ => {
            return Err(table.error(
                "a light needs either `direction` or `position`, or for a spot light both and `cone`",
            ));
        }
    };
    if table.get("position").is_none() {
        table.forbid(&["falloff", "range"], "needs a light with a `position`")?;
    }
    table.set(&mut light.falloff, "falloff", |node| node.choice(names::FALLOFFS))?;
    table.set(&mut light.shadow, "shadow", |node| node.choice(names::SHADOWS))?;
    if light.shadow != Shadow::Soft {
        table.forbid(&["softness"], "needs shadow = \"soft\"")?;
    }
    table.set(&mut light.softness, "softness", Node::single)?;
    light.range = table.optional("range", Node::single)?;
    table.set(&mut light.color, "color", Node::color)?;
    table.set(&mut light.intensity, "intensity", Node::single)?;
    light.check().map_err(|error| table.place(error))?;
    Ok(light)
}

fn environment(table: &Node, scene_path: &Path, files: &mut Files) -> Result<Environment> {
    table.check_keys(&["image", "intensity", "rotation", "backdrop"])?;
    let panorama = table.optional("image", |node| {
        Environment::new(&{
            let path = object::required_file(node, "environment", scene_path, &files.store)?;
            files.required_image(&path)?
        })
    })?;
    let mut environment = panorama.unwrap_or_else(Environment::studio);
    table.set(&mut environment.intensity, "intensity", Node::single)?;
    table.set(&mut environment.rotation, "rotation", Node::finite)?;
    table.set(&mut environment.backdrop, "backdrop", Node::flag)?;
    environment.check().map_err(|error| table.place(error))?;
    Ok(environment)
}
