//! The scene file.

use std::path::{Path, PathBuf};

use glam::{DMat4, DVec3};

use super::assets::{Assets, TextureRequest};
use super::document::Node;
use super::{camera_table, paths, text};
use crate::error::{Error, Result, WarningKind};
use crate::scene::{Cull, ImageSettings, Light, Mode, Normals, Object, Scene, Shading, Texture};

/// The newest format that this reads. A file with no `version` is version 1.
const FORMAT_VERSION: u32 = 1;

const OBJECT_KEYS: &[&str] = &[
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
];

pub(super) fn read(path: &Path, assets: &mut Assets) -> Result<Scene> {
    let root = Node::from_toml(&text::read(path)?)?;
    root.optional("version", |node| match node.whole()? {
        FORMAT_VERSION => Ok(()),
        other => {
            Err(node.error(format!("this zraster reads scene format version {FORMAT_VERSION}, not {other}")))
        }
    })?;
    root.check_keys(&["version", "ambient", "image", "camera", "light", "object"])?;

    let mut scene = Scene::new();
    root.set(&mut scene.ambient, "ambient", Node::single)?;
    scene.check_ambient().map_err(|error| root.place(error))?;
    root.set(&mut scene.image, "image", image)?;
    root.set(&mut scene.camera, "camera", camera_table::read)?;
    scene.lights = tables(&root, "light")?.iter().map(light).collect::<Result<_>>()?;
    let objects = tables(&root, "object")?;
    if objects.is_empty() {
        return Err(root.error("the scene has no [[object]]; the smallest scene is one with a `mesh`"));
    }
    // A slip of the keyboard should not wait for the meshes above it to load.
    objects.iter().try_for_each(|table| table.check_keys(OBJECT_KEYS))?;
    scene.objects = objects.iter().map(|table| object(table, path, assets)).collect::<Result<_>>()?;
    scene.view().map_err(|error| root.get("camera").unwrap_or(&root).place(error))?;
    Ok(scene)
}

/// The meshes that a scene file names, as far as it can be read.
pub(super) fn meshes_named(path: &Path) -> Vec<PathBuf> {
    let Ok(root) = text::read(path).and_then(|text| Node::from_toml(&text)) else { return Vec::new() };
    let names =
        tables(&root, "object").unwrap_or_default().iter().filter_map(|table| table.get("mesh")?.text().ok());
    names.filter_map(|name| paths::find(paths::folder_of(path), name)).collect()
}

fn tables<'a>(root: &'a Node, key: &str) -> Result<&'a [Node]> {
    let items = |node: &'a Node| {
        node.items().ok_or_else(|| node.must_be(&format!("written [[{key}]], with double brackets")))
    };
    Ok(root.optional(key, items)?.unwrap_or_default())
}

fn image(table: &Node) -> Result<ImageSettings> {
    table.check_keys(&["size", "samples", "background", "mode"])?;
    let modes = [
        ("shaded", Mode::Shaded),
        ("depth", Mode::Depth),
        ("normals", Mode::Normals),
        ("ids", Mode::Ids),
        ("wireframe", Mode::Wireframe),
    ];
    let mut image = ImageSettings::default();
    table.set(&mut image.size, "size", |node| node.array("[width, height]", Node::whole))?;
    table.set(&mut image.samples, "samples", Node::whole)?;
    table.set(&mut image.mode, "mode", |node| node.choice(&modes))?;
    table.set(&mut image.background, "background", |node| match node.text() {
        Ok("transparent") => Ok(None),
        _ => node.color().map(Some),
    })?;
    image.check().map_err(|error| table.place(error))?;
    Ok(image)
}

fn light(table: &Node) -> Result<Light> {
    table.check_keys(&["direction", "position", "color", "intensity"])?;
    let mut light =
        match (table.optional("direction", Node::vector)?, table.optional("position", Node::vector)?) {
            (Some(direction), None) => Light::directional(direction),
            (None, Some(position)) => Light::point(position),
            _ => return Err(table.error("a light needs either `direction` or `position`")),
        };
    table.set(&mut light.color, "color", Node::color)?;
    table.set(&mut light.intensity, "intensity", Node::single)?;
    light.check().map_err(|error| table.place(error))?;
    Ok(light)
}

fn object(table: &Node, scene_path: &Path, assets: &mut Assets) -> Result<Object> {
    let mesh_path = table.required("mesh", |node| {
        let (folder, name) = (paths::folder_of(scene_path), node.text()?);
        paths::find(folder, name).ok_or_else(|| {
            let cause = format!("mesh \"{name}\" was not found at {}", folder.join(name).display());
            Error::new(crate::error::ErrorKind::Io, cause).on_line(node.line)
        })
    })?;
    let mut object = Object {
        name: table.optional("name", Node::text)?.map(str::to_owned).or_else(|| paths::stem(&mesh_path)),
        transform: transform(table)?,
        color: table.optional("color", Node::color)?,
        opacity: table.optional("opacity", Node::single)?,
        specular: table.optional("specular", Node::color)?,
        shininess: table.optional("shininess", Node::single)?,
        emissive: table.optional("emissive", Node::color)?,
        ..Object::new(assets.mesh(&mesh_path)?)
    };
    if let Some(node) = table.get("texture") {
        object.texture = texture(node, &object, scene_path, assets)?;
    }
    table.set(&mut object.sky, "sky", Node::flag)?;
    if object.sky {
        object.shading = Shading::Unlit;
    }
    let shadings = [("phong", Shading::Phong), ("lambert", Shading::Lambert), ("unlit", Shading::Unlit)];
    let normals = [("auto", Normals::Auto), ("flat", Normals::Flat), ("smooth", Normals::Smooth)];
    let culls = [("none", Cull::None), ("back", Cull::Back), ("front", Cull::Front)];
    table.set(&mut object.shading, "shading", |node| node.choice(&shadings))?;
    table.set(&mut object.normals, "normals", |node| node.choice(&normals))?;
    table.set(&mut object.cull, "cull", |node| node.choice(&culls))?;
    table.set(&mut object.depth_offset, "depth_offset", Node::finite)?;
    table.set(&mut object.polygon_offset, "polygon_offset", Node::pair)?;
    table.set(&mut object.depth_range, "depth_range", Node::pair)?;
    table.set(&mut object.mirror, "mirror", Node::single)?;
    table.set(&mut object.line_width, "line_width", Node::single)?;
    table.set(&mut object.point_size, "point_size", Node::single)?;
    object.check().map_err(|error| table.place(error))?;
    Ok(object)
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
    let rotation = DMat4::from_rotation_z(z) * DMat4::from_rotation_y(y) * DMat4::from_rotation_x(x);
    let translation = DMat4::from_translation(table.optional("translate", Node::vector)?.unwrap_or_default());
    Ok(translation * rotation * DMat4::from_scale(scale.unwrap_or(DVec3::ONE)))
}

fn texture(node: &Node, object: &Object, scene_path: &Path, assets: &mut Assets) -> Result<Option<Texture>> {
    let (folder, name) = (paths::folder_of(scene_path), node.text()?);
    if !object.mesh.has_uvs() {
        let cause = format!("texture \"{name}\" is not drawn: the mesh has no texture coordinates");
        assets.warn(WarningKind::Skipped, scene_path, Some(node.line), cause);
        return Ok(None);
    }
    let path = paths::find(folder, name).unwrap_or_else(|| paths::expected(folder, name));
    assets.texture(&TextureRequest {
        path,
        is_mask: false,
        name: name.to_owned(),
        named_in: scene_path.to_owned(),
        line: node.line,
    })
}
