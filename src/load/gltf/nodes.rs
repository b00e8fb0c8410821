//! Walks the node tree, and reads the cameras and lights in it.

use glam::{DMat4, DVec3};

use super::animation::NodePose;
use super::json::Json;
use crate::camera::projection::Window;
use crate::camera::{Camera, Pose, Projection};
use crate::color::Color;
use crate::error::{Error, Result};
use crate::scene::{Falloff, Light};

pub(super) struct Tree {
    /// By node, for every node of the file: a skin's joints may lie outside the scene.
    pub model_from_node: Vec<DMat4>,
    /// The scene's nodes, each before its children.
    pub shown: Vec<usize>,
}

impl Tree {
    pub(super) fn new(root: &Json, poses: &[NodePose], choice: Option<&str>) -> Result<Self> {
        let (nodes, scenes) = (root.get("nodes"), root.get("scenes"));
        let indices = |list: Json| {
            list.items()?.map(|index| Ok(index.required_entry_of(&nodes)?.0)).collect::<Result<Vec<usize>>>()
        };
        let children =
            nodes.items()?.map(|node| indices(node.get("children"))).collect::<Result<Vec<_>>>()?;
        let mut has_parent = vec![false; children.len()];
        if let Some(&child) =
            children.iter().flatten().find(|&&child| std::mem::replace(&mut has_parent[child], true))
        {
            return Err(nodes.at(child).error("it has more than one parent"));
        }
        // Each node has one parent at most, so only a root that is listed twice, or a loop, repeats one.
        let descend = |roots: &[usize]| {
            let (mut order, mut seen, mut pending) =
                (Vec::new(), vec![false; children.len()], roots.iter().rev().copied().collect::<Vec<_>>());
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut seen[node], true) {
                    order.push(node);
                    pending.extend(children[node].iter().rev());
                }
            }
            (order, seen)
        };
        let (all, seen) = descend(&(0..children.len()).filter(|&node| !has_parent[node]).collect::<Vec<_>>());
        if let Some(node) = seen.iter().position(|&is_seen| !is_seen) {
            return Err(nodes.at(node).error("its ancestors form a loop"));
        }
        let mut model_from_node: Vec<DMat4> = poses.iter().map(NodePose::parent_from_node).collect();
        for &node in &all {
            children[node]
                .iter()
                .for_each(|&child| model_from_node[child] = model_from_node[node] * model_from_node[child]);
        }
        let scene = match choice {
            Some(choice) => Some(scenes.choose(choice)?),
            None => root
                .get("scene")
                .entry_of(&scenes)?
                .map(|(index, _)| index)
                .or((scenes.len() > 0).then_some(0)),
        };
        let shown = scene
            .map(|scene| indices(scenes.at(scene).get("nodes")))
            .transpose()?
            .map_or(all, |roots| descend(&roots).0);
        Ok(Self { model_from_node, shown })
    }

    /// `choice` is the name or index of a camera, or the name of its node.
    pub(super) fn camera(&self, root: &Json, choice: &str) -> Result<Camera> {
        let (nodes, cameras) = (root.get("nodes"), root.get("cameras"));
        let holder = |node: usize| Some((node, nodes.at(node).get("camera").whole().ok()??));
        let mut holders = self.shown.iter().copied().chain(0..nodes.len()).filter_map(holder);
        let (node, index) =
            match holders.clone().find(|&(node, _)| nodes.at(node).name().as_deref() == Some(choice)) {
                Some(found) => found,
                None => {
                    let index = cameras.choose(choice)?;
                    holders
                        .find(|&(_, held)| held == index)
                        .ok_or_else(|| cameras.at(index).error("no node holds it"))?
                }
            };
        let placed = self.model_from_node[node];
        let (eye, source) = (placed.w_axis.truncate(), cameras.at(index));
        let view = glam::dcamera::rh::view::look_to_mat4(
            eye,
            -placed.z_axis.truncate().normalize(),
            placed.y_axis.truncate().normalize(),
        );
        let number =
            |lens: &Json, key: &str| lens.get(key).number()?.ok_or_else(|| lens.get(key).error("is missing"));
        let (lens, projection) = match source.get("orthographic").if_present() {
            Some(lens) => {
                let (right, top) = (number(&lens, "xmag")?, number(&lens, "ymag")?);
                (lens, Projection::Orthographic(Some(Window::new(-right, right, -top, top))))
            }
            None => (
                source.get("perspective"),
                Projection::FovY(number(&source.get("perspective"), "yfov")?.to_degrees()),
            ),
        };
        let (near, far) = (Some(number(&lens, "znear")?), lens.get("zfar").number()?.or(Some(f64::INFINITY)));
        let camera = Camera { pose: Pose::Matrix(view), projection, near, far, ..Camera::default() };
        camera.check().map_err(|error| error.within(source.path()))?;
        Ok(camera)
    }

    /// Their intensities are in lux and candela, and pictures have no unit. So if they would burn out a
    /// white surface at `subject`, all are dimmed together, as a camera would expose for them.
    pub(super) fn lights(&self, root: &Json, subject: DVec3) -> Result<Vec<Light>> {
        let (list, mut lights) = (root.extension("KHR_lights_punctual").get("lights"), Vec::new());
        for &node in &self.shown {
            if let Some((_, source)) =
                root.get("nodes").at(node).extension("KHR_lights_punctual").get("light").entry_of(&list)?
            {
                let light = light(&source)?.transformed(self.model_from_node[node]);
                light.check().map_err(|error| error.within(source.path()))?;
                lights.push(light);
            }
        }
        let arriving = |light: &Light| {
            light.intensity
                / if light.source.w == 0.0 {
                    1.0
                } else {
                    light.source.truncate().distance_squared(subject).max(1e-2) as f32
                }
        };
        let total: f32 = lights.iter().map(arriving).sum();
        lights.iter_mut().take_while(|_| total > 4.0).for_each(|light| light.intensity *= 1.5 / total);
        if lights.is_empty() {
            Err(Error::invalid("the model's lights were asked for, but its scene has none"))
        } else {
            Ok(lights)
        }
    }
}

fn light(source: &Json) -> Result<Light> {
    let angle = |key: &str, default: f64| {
        Ok::<_, Error>(
            source.get("spot").get(key).number()?.map_or(default, f64::to_degrees).clamp(0.0, 90.0),
        )
    };
    let mut light = match source.get("type").text()? {
        Some("directional") => Light::directional(DVec3::NEG_Z),
        Some("point") => Light::point(DVec3::ZERO),
        Some("spot") => Light::spot(
            DVec3::ZERO,
            DVec3::NEG_Z,
            angle("innerConeAngle", 0.0)?,
            angle("outerConeAngle", 45.0)?,
        ),
        _ => return Err(source.get("type").error("must be directional, point or spot")),
    };
    let [red, green, blue] = source.get("color").numbers_or([1.0; 3])?.map(|channel| channel as f32);
    (light.color, light.falloff) = (Color::from_linear(red, green, blue), Falloff::InverseSquare);
    light.intensity = source.get("intensity").single_or(1.0)? / std::f32::consts::PI;
    light.range = source.get("range").number()?.map(|range| range as f32).filter(|&range| range > 0.0);
    Ok(light)
}
