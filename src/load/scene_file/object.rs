//! The `[[object]]` table.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::{DMat4, DVec3};

use super::document::Node;
use super::names;
use crate::camera::rotation;
use crate::error::{Error, ErrorKind, Result, WarningKind};
use crate::load::files::{Files, TextureRequest};
use crate::load::model::{Model, ModelOptions};
use crate::load::paths;
use crate::load::reader::Format;
use crate::load::store::Store;
use crate::scene::{Object, Shading, Texture, TextureKind};

pub(super) const KEYS: &[&str] = &[
    "mesh",
    "name",
    "scale",
    "rotate",
    "translate",
    "transform",
    "color",
    "texture",
    "opacity",
    "specular",
    "shininess",
    "emissive",
    "shading",
    "normals",
    "cull",
    "depth_offset",
    "polygon_offset",
    "depth_range",
    "sky",
    "mirror",
    "line_width",
    "point_size",
    "id",
    "metallic",
    "roughness",
    "normal_map",
    "filter",
    "mipmaps",
    "linear_kd",
    "mtl_pbr",
    "animation",
    "time",
    "model_scene",
    "model_camera",
    "model_lights",
    "casts_shadow",
    "receives_shadow",
];

/// The models that a scene has read, so that objects share them.
pub(super) struct Models<'a> {
    /// The caller's choices, which win over the scene's.
    chosen: &'a ModelOptions,
    read: BTreeMap<PathBuf, Vec<(ModelOptions, Model)>>,
}

impl<'a> Models<'a> {
    pub(super) fn new(chosen: &'a ModelOptions) -> Self {
        Self { chosen, read: BTreeMap::new() }
    }

    fn get(&mut self, table: &Node, path: &Path, files: &mut Files) -> Result<Model> {
        let flag = |key: &str| Ok::<_, Error>(table.optional(key, Node::flag)?.unwrap_or(false));
        let options = ModelOptions {
            linear_kd: self.chosen.linear_kd | flag("linear_kd")?,
            mtl_pbr: self.chosen.mtl_pbr | flag("mtl_pbr")?,
            animation: self.chosen.animation.clone().or(table.optional("animation", Node::name)?),
            scene: self.chosen.scene.clone().or(table.optional("model_scene", Node::name)?),
            camera: self.chosen.camera.clone().or(table.optional("model_camera", Node::name)?),
            time: self.chosen.time.or(table.optional("time", Node::finite)?),
            lights: self.chosen.lights | flag("model_lights")?,
        };
        let variants = self.read.entry(files.store.identity(path)).or_default();
        if let Some((_, model)) = variants.iter().find(|(earlier, _)| *earlier == options) {
            return Ok(model.clone());
        }
        let model = Format::of(path)?.unwrap_or(Format::OBJ).read(path, files, &options)?;
        variants.push((options, model.clone()));
        Ok(model)
    }
}

pub(super) fn read(
    table: &Node,
    scene_path: &Path,
    files: &mut Files,
    models: &mut Models,
) -> Result<(Object, Model)> {
    let mesh_path = table.required("mesh", |node| required_file(node, "mesh", scene_path, &files.store))?;
    let mut object = Object {
        name: table.optional("name", Node::text)?.map(str::to_owned).or_else(|| paths::stem(&mesh_path)),
        id: table.optional("id", Node::whole)?,
        transform: transform(table)?,
        color: table.optional("color", Node::color)?,
        opacity: table.optional("opacity", Node::single)?,
        specular: table.optional("specular", Node::color)?,
        shininess: table.optional("shininess", Node::single)?,
        emissive: table.optional("emissive", Node::color)?,
        metallic: table.optional("metallic", Node::single)?,
        roughness: table.optional("roughness", Node::single)?,
        filter: table.optional("filter", |node| node.choice(names::FILTERS))?,
        mipmaps: table.optional("mipmaps", Node::flag)?,
        ..Object::new(models.get(table, &mesh_path, files)?.mesh)
    };
    object.texture = table
        .optional("texture", |node| texture(node, TextureKind::Color, &object, scene_path, files))?
        .flatten();
    object.normal_map = table
        .optional("normal_map", |node| texture(node, TextureKind::Bump, &object, scene_path, files))?
        .flatten();
    table.set(&mut object.casts_shadow, "casts_shadow", Node::flag)?;
    table.set(&mut object.receives_shadow, "receives_shadow", Node::flag)?;
    table.set(&mut object.sky, "sky", Node::flag)?;
    match table.optional("shading", |node| node.choice(names::SHADINGS))? {
        Some(shading) => object.set_shading(shading),
        None if object.sky => object.shading = Shading::Unlit,
        None => {}
    }
    table.optional("cull", |node| node.choice(names::CULLS).map(|cull| object.set_cull(cull)))?;
    table.set(&mut object.normals, "normals", |node| node.choice(names::NORMALS))?;
    table.set(&mut object.depth_offset, "depth_offset", Node::finite)?;
    table.set(&mut object.polygon_offset, "polygon_offset", Node::pair)?;
    table.set(&mut object.depth_range, "depth_range", Node::pair)?;
    table.set(&mut object.mirror, "mirror", Node::single)?;
    table.set(&mut object.line_width, "line_width", Node::single)?;
    table.set(&mut object.point_size, "point_size", Node::single)?;
    object.check().map_err(|error| table.place(error))?;
    Ok((object, models.get(table, &mesh_path, files)?))
}

/// The file that `node` names, which the scene cannot do without.
pub(super) fn required_file(node: &Node, what: &str, scene_path: &Path, store: &Store) -> Result<PathBuf> {
    let (folder, name) = (paths::folder_of(scene_path), node.text()?);
    store.find(folder, name).ok_or_else(|| {
        let place = if store.is_confined() {
            "in the folder to which reading is confined".to_owned()
        } else {
            format!("at {}", folder.join(name).display())
        };
        Error::new(ErrorKind::Io, format!("{what} \"{name}\" was not found {place}")).on_line(node.line)
    })
}

pub(super) fn file_or_expected(name: &str, scene_path: &Path, store: &Store) -> PathBuf {
    let folder = paths::folder_of(scene_path);
    store.find(folder, name).unwrap_or_else(|| crate::load::search::expected(folder, name))
}

fn transform(table: &Node) -> Result<DMat4> {
    if let Some(matrix) = table.optional("transform", Node::matrix)? {
        table.forbid(&["scale", "rotate", "translate"], "cannot be used with `transform`")?;
        return Ok(matrix);
    }
    let scale = table.optional("scale", |node| {
        let scale = if node.items().is_some() { node.vector()? } else { DVec3::splat(node.finite()?) };
        if scale.abs().min_element() > 0.0 {
            Ok(scale)
        } else {
            Err(node.error("a `scale` of 0 gives a singular matrix"))
        }
    })?;
    let [x, y, z] =
        table.optional("rotate", Node::vector)?.unwrap_or_default().to_array().map(f64::to_radians);
    let rotation = rotation(DVec3::Z, z) * rotation(DVec3::Y, y) * rotation(DVec3::X, x);
    let translation = DMat4::from_translation(table.optional("translate", Node::vector)?.unwrap_or_default());
    Ok(translation * rotation * DMat4::from_scale(scale.unwrap_or(DVec3::ONE)))
}

fn texture(
    node: &Node,
    kind: TextureKind,
    object: &Object,
    scene_path: &Path,
    files: &mut Files,
) -> Result<Option<Texture>> {
    let (name, line) = (node.text()?.to_owned(), Some(node.line));
    let path = file_or_expected(&name, scene_path, &files.store);
    files.note(&path);
    if !object.mesh.has_uvs() {
        let cause = format!("texture \"{name}\" is not drawn: the mesh has no texture coordinates");
        files.warn(WarningKind::Skipped, scene_path, line, cause);
        return Ok(None);
    }
    files.texture(&TextureRequest { path, embedded: None, kind, name, named_in: scene_path.to_owned(), line })
}
