//! Keys that are given from outside a scene's file.

use std::str::FromStr;

use glam::DVec3;

use super::field::{Field, Form};
use super::key::Definition;
use super::keys::{CAMERA, ENVIRONMENT, IMAGE, LIGHT, OBJECT, tables};
use super::node::{Node, Origin, Value};
use super::suggest::unknown_key;
use crate::camera::{Pose, Projection, orbit_basis};
use crate::color::Color;
use crate::error::{Error, Result};
use crate::scene::{Environment, Light, Scene, Shadow};

/// One key's value, for every table of its name.
#[derive(Clone, Debug)]
pub struct Setting {
    /// Empty for the top level.
    pub table: &'static str,
    pub node: Node,
}

impl Setting {
    /// From the text of a flag: TOML, or one of the forms that are easier in a shell, or else a string.
    pub fn parse(table: &'static str, key: &Definition, text: &str) -> Self {
        let as_toml = |text: &str| {
            Some(Node::from_toml(&format!("{} = {text}", key.name)).ok()?.get(key.name)?.value.clone())
        };
        let is_quoted = text.starts_with(['"', '\'']);
        let value = match key.form {
            Form::Text | Form::Name if !is_quoted => None,
            // A shell takes an unquoted `#` for a comment, so it may be left out.
            Form::Color if format!("#{text}").parse::<Color>().is_ok() => {
                Some(Value::Text(format!("#{text}")))
            }
            _ => (text.trim().parse().ok().map(Value::Number).or_else(|| as_toml(text)))
                .or_else(|| as_toml(&format!("[{}]", text.replace(['x', 'X', '×'], ",")))),
        };
        let node = Node::new(key.name, value.unwrap_or_else(|| Value::Text(text.to_owned())));
        Self { table, node: node.with_origin(Origin::CommandLine) }
    }

    /// Fails if its value is not of the key's `form`.
    pub fn checked(self, form: Form) -> Result<Self> {
        let node = &self.node;
        match form {
            Form::Size => <[u32; 2]>::read(node)
                .map(drop)
                .map_err(|_| node.must_be("WxH, such as 1280x720, or one side of a square")),
            Form::Color if node.text().is_ok_and(|text| text == "transparent") => Ok(()),
            Form::Color => Color::read(node).map(drop),
            Form::Direction => DVec3::read(node).map(drop),
            Form::Number | Form::Share => node.finite().map(drop),
            Form::Choice(names) => node.choice(&Vec::from_iter(names.iter().map(|&name| (name, ())))),
            _ => Ok(()),
        }
        .map(|()| self)
    }

    /// Writes it into a scene file's tree, in place of what stood there.
    pub fn write_into(&self, root: &mut Node) {
        let (Value::Table(entries), name) = (&mut root.value, self.table) else { return };
        if name.is_empty() {
            entries.retain(|entry| entry.key != self.node.key);
            return entries.push(self.node.clone());
        }
        if entries.iter().all(|entry| entry.key != name) {
            let (empty, is_list) =
                (Node::new(name, Value::Table(Vec::new())), name == LIGHT.name || name == OBJECT.name);
            entries.push(if is_list { Node::new(name, Value::Array(vec![empty])) } else { empty });
        }
        let inner = Self { table: "", node: self.node.clone() };
        for entry in entries.iter_mut().filter(|entry| entry.key == name) {
            match &mut entry.value {
                Value::Array(tables) => tables.iter_mut().for_each(|table| inner.write_into(table)),
                _ => inner.write_into(entry),
            }
        }
    }
}

/// Reads `TABLE.KEY=VALUE`.
impl FromStr for Setting {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let form = || Error::invalid("expected TABLE.KEY=VALUE, such as image.exposure=2");
        let (path, value) = text.split_once('=').ok_or_else(form)?;
        let (tables, (table, key)) = (tables(), path.trim().split_once('.').unwrap_or(("", path.trim())));
        let owner = tables.iter().find(|(_, keys)| keys.iter().any(|known| known.name == key));
        let (table, keys) = match (tables.iter().find(|(name, _)| *name == table), owner) {
            (Some(("", _)), Some((owner, _))) if !owner.is_empty() => {
                return Err(Error::invalid(format!("`{key}` needs its table: write {owner}.{key}")));
            }
            (Some(found), _) => found,
            (None, _) => {
                return Err(unknown_key(
                    table,
                    "a scene",
                    &Vec::from_iter(tables[1..].iter().map(|(name, _)| *name)),
                ));
            }
        };
        let names: Vec<&str> = keys.iter().map(|known| known.name).collect();
        let found = keys.iter().find(|known| known.name == key);
        let definition = found
            .ok_or_else(|| unknown_key(key, if table.is_empty() { "a scene" } else { table }, &names))?;
        Ok(Self::parse(table, definition, value.trim()))
    }
}

/// Settings that replace what a finished scene says, as most flags do. Unlike a key in the file, `look`
/// then wins over the scene's own keys, and `azimuth` turns a camera that has an `eye`.
#[derive(Clone, Debug, Default)]
pub struct Overrides(pub Vec<Setting>);

impl Overrides {
    pub fn table(&self, name: &'static str) -> Node {
        let own = self.0.iter().filter(|setting| setting.table == name);
        Node::new(name, Value::Table(own.map(|setting| setting.node.clone()).collect()))
    }

    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        let [image, camera, light, environment, object] =
            [IMAGE.name, CAMERA.name, LIGHT.name, ENVIRONMENT.name, OBJECT.name].map(|name| self.table(name));
        scene.image.size = image.optional("size", Field::read)?.unwrap_or(scene.image.size);
        if ["up", "azimuth", "elevation", "distance"].iter().any(|key| camera.get(key).is_some()) {
            scene.camera.pose = turned(scene, &camera)?;
        }
        let shadow = light.optional("shadow", Shadow::read)?.unwrap_or_default();
        if shadow != Shadow::None && scene.lights.is_empty() {
            // High, and to the left of a camera at the default azimuth.
            let toward_sun = orbit_basis(-25.0, 50.0, scene.orbit()?.up).z_axis;
            scene.lights.push(Light { intensity: 0.9, ..Light::directional(-toward_sun) });
        }
        scene.lights.iter_mut().try_for_each(|each| LIGHT.fill(each, &light))?;
        super::resolve::image(scene, &image)?;
        if environment.get("backdrop").is_some() {
            ENVIRONMENT.fill(scene.environment.get_or_insert_with(Environment::studio), &environment)?;
        }
        scene.objects.iter_mut().filter(|each| !each.sky).try_for_each(|each| OBJECT.fill(each, &object))?;
        CAMERA.fill(&mut scene.camera, &camera)?;
        scene.camera.projection =
            camera.optional("fov_y", Node::finite)?.map_or(scene.camera.projection, Projection::FovY);
        if camera.get("projection").is_some() {
            camera.forbid(&["fov_y"], "cannot be used with an orthographic camera")?;
            if scene.view()?.is_perspective() {
                scene.camera.projection = Projection::Orthographic(None);
                scene.camera.far = scene.camera.far.filter(|far| far.is_finite());
            }
        }
        scene.view().map(drop)
    }
}

/// A placed camera keeps its target.
fn turned(scene: &Scene, table: &Node) -> Result<Pose> {
    let mut orbit = scene.orbit()?;
    orbit.azimuth = table.optional("azimuth", Node::finite)?.unwrap_or(orbit.azimuth);
    orbit.elevation = table.optional("elevation", Node::finite)?.unwrap_or(orbit.elevation);
    orbit.distance = table.optional("distance", Node::finite)?.unwrap_or(orbit.distance);
    orbit.up = table.optional("up", DVec3::read)?.unwrap_or(orbit.up);
    Ok(match scene.camera.pose {
        Pose::Framed { .. } => {
            Pose::Framed { azimuth: orbit.azimuth, elevation: orbit.elevation, up: orbit.up }
        }
        _ => orbit.pose(),
    })
}
