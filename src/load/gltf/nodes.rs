//! Walks the node tree, and reads the cameras and lights in it.

use glam::{DMat4, DVec3};

use rustc_hash::FxHashSet;

use super::animation::NodePose;
use super::json::Json;
use crate::camera::projection::Window;
use crate::camera::{Camera, Pose, Projection};
use crate::color::Color;
use crate::error::{Error, Result};
use crate::load::budget::{Budget, Cost};
use crate::scene::{Falloff, Light};

pub(super) struct Tree {
    /// By node, through its first parent. A skin's joints may lie outside the scene.
    model_from_node: Vec<Result<DMat4>>,
    /// The scene's nodes and where they stand, each before its children. One comes once for each parent.
    pub shown: Vec<(usize, DMat4)>,
}

impl Tree {
    pub(super) fn new(
        root: &Json,
        poses: &[Result<NodePose>],
        choice: Option<&str>,
        budget: &Budget,
    ) -> Result<Self> {
        let nodes = root.get("nodes");
        let indices = |list: Json| {
            let mut indices = list
                .items()?
                .map(|index| Ok(index.required_entry_of(&nodes)?.0))
                .collect::<Result<Vec<usize>>>()?;
            let mut seen = FxHashSet::default();
            indices.retain(|&index| seen.insert(index));
            Ok(indices)
        };
        let children: Vec<Result<Vec<usize>>> =
            nodes.items()?.map(|node| indices(node.get("children"))).collect();
        let mut parents = vec![None; children.len()];
        for (parent, children) in children.iter().enumerate() {
            for &child in children.iter().flatten() {
                if *parents[child].get_or_insert(parent) != parent {
                    nodes.at(child).forgive("it has more than one parent, and is drawn under each");
                }
            }
        }
        let own = |node: usize| poses[node].as_ref().map(NodePose::parent_from_node).map_err(Clone::clone);
        let in_loop = |node: usize| nodes.at(node).error("its ancestors form a loop");
        let tops: Vec<usize> = (0..parents.len()).filter(|&node| parents[node].is_none()).collect();
        let mut placed = vec![None; parents.len()];
        let mut pending: Vec<_> = tops.iter().map(|&top| (top, own(top))).collect();
        while let Some((node, matrix)) = pending.pop() {
            let firsts = children[node].iter().flatten().filter(|&&child| parents[child] == Some(node));
            pending.extend(
                firsts.map(|&child| (child, matrix.clone().and_then(|above| Ok(above * own(child)?)))),
            );
            placed[node] = Some(matrix);
        }
        let placed =
            placed.into_iter().enumerate().map(|(node, matrix)| matrix.unwrap_or_else(|| Err(in_loop(node))));
        let mut tree = Self { model_from_node: placed.collect(), shown: Vec::new() };

        let roots = chosen_scene(root, choice)?.map_or(Ok(tops), |scene| indices(scene.get("nodes")))?;
        // Each with its depth, and its parent's matrix unless it is reached through first parents alone.
        let mut pending: Vec<(usize, usize, Option<DMat4>)> =
            roots.iter().rev().map(|&node| (node, 0, None)).collect();
        let mut is_shown = vec![false; parents.len()];
        while let Some((node, depth, above)) = pending.pop() {
            if depth > parents.len() {
                return Err(in_loop(node));
            } else if above.is_none() && std::mem::replace(&mut is_shown[node], true) {
                continue;
            }
            let matrix = above.map_or_else(|| tree.matrix_of(node), |above| Ok(above * own(node)?))?;
            let children = children[node].as_ref().map_err(Clone::clone)?;
            budget.charge(children.len(), Cost { bytes: 600, steps: 1000 })?;
            let detour = |child: usize| (above.is_some() || parents[child] != Some(node)).then_some(matrix);
            pending.extend(children.iter().rev().map(|&child| (child, depth + 1, detour(child))));
            tree.shown.push((node, matrix));
        }
        Ok(tree)
    }

    pub(super) fn matrix_of(&self, node: usize) -> Result<DMat4> {
        self.model_from_node[node].clone()
    }

    /// `choice` is the name or index of a camera, or the name of its node.
    pub(super) fn camera(&self, root: &Json, choice: &str) -> Result<Camera> {
        let (nodes, cameras) = (root.get("nodes"), root.get("cameras"));
        let holder = |node: usize| Some((node, nodes.at(node).get("camera").whole().ok()??));
        let mut holders = self.shown.iter().map(|&(node, _)| node).chain(0..nodes.len()).filter_map(holder);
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
        let placed = self.matrix_of(node)?;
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
        let keep_aspect = matches!(projection, Projection::Orthographic(_));
        let camera =
            Camera { pose: Pose::Matrix(view), projection, near, far, keep_aspect, ..Camera::default() };
        camera.check().map_err(|error| error.within(source.path()))?;
        Ok(camera)
    }

    /// Their intensities are in lux and candela, and pictures have no unit. So if they would burn out a
    /// white surface at `subject`, all are dimmed together, as a camera would expose for them.
    pub(super) fn lights(&self, root: &Json, subject: DVec3) -> Result<Vec<Light>> {
        let (list, mut lights) = (root.extension("KHR_lights_punctual").get("lights"), Vec::new());
        for &(node, matrix) in &self.shown {
            if let Some((_, source)) =
                root.get("nodes").at(node).extension("KHR_lights_punctual").get("light").entry_of(&list)?
            {
                let light = light(&source)?.transformed(matrix);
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

fn chosen_scene<'a>(root: &Json<'a>, choice: Option<&str>) -> Result<Option<Json<'a>>> {
    let scenes = root.get("scenes");
    if let Some(choice) = choice {
        return Ok(Some(scenes.at(scenes.choose(choice)?)));
    }
    let default =
        root.tolerate(root.get("scene").entry_of(&scenes), "drawing the first scene, or else every node")?;
    Ok(default.flatten().map(|(_, scene)| scene).or(scenes.at(0).if_present()))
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
