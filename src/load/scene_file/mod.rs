//! Reads a scene's description, and the files that it names.

mod camera_list;
mod object;

use std::path::{Path, PathBuf};

pub use self::camera_list::{ListedView, load_cameras, load_views};
use self::object::Models;
use super::budget::Cost;
use super::files::Files;
use super::paths;
use super::reader::Format;
use super::store::Store;
use crate::camera::Pose;
use crate::description::{self, ENVIRONMENT, MODEL, Node, OBJECT, Setting, TOP, Value};
use crate::error::Result;
use crate::scene::{Environment, Scene};

/// The newest format that this reads. A file with no `version` is version 1.
const FORMAT_VERSION: u32 = 1;

/// A model stands for a scene of one object. `settings` replace the keys of either.
pub(super) fn read(
    path: &Path,
    files: &mut Files,
    settings: &[Setting],
    playing: Option<u16>,
) -> Result<Scene> {
    let bare_model = Format::of(path)?.map(|_| path);
    let mut root = match bare_model {
        Some(_) => {
            let objects = vec![Node::new(OBJECT.name, Value::Table(Vec::new()))];
            Node::new("scene", Value::Table(vec![Node::new(OBJECT.name, Value::Array(objects))]))
        }
        None => Node::from_toml(&files.store.read_text(path)?)?,
    };
    settings.iter().for_each(|setting| setting.write_into(&mut root));
    root.optional("version", |node| match node.whole()? {
        FORMAT_VERSION => Ok(()),
        other => {
            Err(node.error(format!("this zraster reads scene format version {FORMAT_VERSION}, not {other}")))
        }
    })?;
    root.check_keys(&[TOP.names(), vec!["image", "camera", "light", "environment", "object"]].concat())?;

    let mut scene = Scene::new();
    TOP.fill(&mut scene, &root)?;
    scene.check_ambient().map_err(|error| root.place(error))?;
    scene.camera =
        root.optional("camera", |table| description::camera::read(table, &[]))?.unwrap_or_default();
    scene.lights = root.tables("light")?.iter().map(description::light).collect::<Result<_>>()?;
    root.optional("image", |table| description::image(&mut scene, table))?;
    let (objects, object_keys) = (root.tables("object")?, [OBJECT.names(), MODEL.names()].concat());
    if objects.is_empty() {
        return Err(root.error("the scene has no [[object]]; the smallest scene is one with a `mesh`"));
    }
    // A slip of the keyboard should not wait for the meshes above it to load.
    objects.iter().try_for_each(|table| table.check_keys(&object_keys))?;
    scene.environment =
        root.optional("environment", |table| environment(table, path, files))?.or(scene.environment);
    let (mut models, mut ups) = (Models::default(), Vec::new());
    for table in objects {
        let mesh_path = match bare_model.filter(|_| table.get("mesh").is_none()) {
            Some(model) => model.to_owned(),
            None => table.required("mesh", |node| object::required_file(node, "mesh", path, &files.store))?,
        };
        let model = models.get(table, &mesh_path, playing, files)?;
        if bare_model.is_none() {
            files.store.budget.charge(model.mesh.placements().len() - 1, Cost::PLACEMENT)?;
        }
        let mut object = object::read(table, &model.mesh, path, files)?;
        object.name = object.name.or_else(|| paths::stem(&mesh_path));
        model.add_rig(object.transform, &mut scene);
        ups.push(if table.get("model_up").is_some() { glam::DVec3::Y } else { model.up });
        scene.objects.push(object);
    }
    let camera = root.get("camera");
    if let Pose::Framed { up, .. } = &mut scene.camera.pose
        && camera.and_then(|table| table.get("up")).is_none()
        && ups.iter().all(|&up| up == ups[0])
    {
        *up = ups[0];
    }
    if bare_model.is_none() {
        scene.view().map_err(|error| camera.unwrap_or(&root).place(error))?;
    }
    Ok(scene)
}

fn environment(table: &Node, scene_path: &Path, files: &mut Files) -> Result<Environment> {
    table.check_keys(&ENVIRONMENT.names())?;
    let panorama = table.optional("image", |node| {
        let path = object::required_file(node, "environment", scene_path, &files.store)?;
        Environment::new(&files.required_image(&path)?)
    })?;
    let mut environment = panorama.unwrap_or_else(Environment::studio);
    ENVIRONMENT.fill(&mut environment, table)?;
    environment.check().map_err(|error| table.place(error))?;
    Ok(environment)
}

/// The scene file with its `settings`, as far as it can be read.
fn skim(path: &Path, store: &Store, settings: &[Setting]) -> Node {
    let own = matches!(Format::of(path), Ok(None)).then(|| Node::from_toml(&store.read_text(path)?));
    let mut root = own.and_then(Result::ok).unwrap_or(Node::new("scene", Value::Table(Vec::new())));
    settings.iter().for_each(|setting| setting.write_into(&mut root));
    root
}

fn in_each_object<'a>(root: &'a Node, key: &'a str) -> impl Iterator<Item = &'a Node> {
    root.tables("object").unwrap_or_default().iter().filter_map(move |table| table.get(key))
}

/// The meshes that a scene file names.
pub(super) fn meshes_named(path: &Path, store: &Store) -> Vec<PathBuf> {
    in_each_object(&skim(path, store, &[]), "mesh")
        .flat_map(|node| object::required_file(node, "mesh", path, store))
        .collect()
}

/// Notes every file that an input names, and those that its meshes name.
pub(super) fn note_named(path: &Path, files: &mut Files, settings: &[Setting]) {
    let (root, store) = (skim(path, &files.store, settings), files.store.clone());
    let panorama = root.get("environment").and_then(|table| table.get("image"));
    let images = in_each_object(&root, "texture").chain(in_each_object(&root, "normal_map")).chain(panorama);
    files.named.extend(images.flat_map(|node| object::file_or_expected(node, path, &store)));
    for mesh in
        in_each_object(&root, "mesh").flat_map(|node| object::required_file(node, "mesh", path, &store))
    {
        if let (true, Ok(format)) = (files.named.insert(mesh.clone()), Format::of(&mesh)) {
            format.unwrap_or(Format::OBJ).note_named(&mesh, files);
        }
    }
    Format::of(path).into_iter().flatten().for_each(|format| format.note_named(path, files));
}
