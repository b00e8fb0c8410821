//! What a convention decides, and the runs of stages that they all share.

use crate::camera::View;
use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::material::DrawMaterial;
use crate::pipeline::prepare::plan::Draw;
use crate::pipeline::shade::corners::CornerShader;
use crate::pipeline::shade::program::StageList;
use crate::pipeline::shade::{Wanted, albedo, light, normals, pbr, shadows};
use crate::scene::mesh::{Submesh, Topology};
use crate::scene::{AlphaMode, AlphaUse, MapRole, Scene, Shading, Shadow};

pub(super) trait Convention {
    /// Lists the stages that give a surface its colour in the picture.
    fn shade(&self, surface: &Surface, stages: &mut StageList);

    /// Changes the scene's light, once a pass.
    fn adjust(&self, _: &mut Lighting) {}

    /// For a convention that lights the corners of triangles, once a pass.
    fn corner_shader(&self, _: Seen) -> Option<Box<dyn CornerShader>> {
        None
    }
}

/// How a pass of the picture sees the scene.
#[derive(Clone, Copy)]
pub(crate) struct Seen<'a> {
    pub view: &'a View,
    /// The place of the object that reflects this view.
    pub mirror: Option<usize>,
}

/// One draw, as a convention sees it.
pub(super) struct Surface<'a> {
    pub scene: &'a Scene,
    pub draw: &'a Draw,
    pub instance: &'a Instance,
    pub submesh: &'a Submesh,
    pub material: &'a DrawMaterial,
    pub is_in_mirror: bool,
}

impl Surface<'_> {
    /// Only the picture depends on the convention: the data channels are the same under all.
    pub(super) fn list(&self, wanted: Wanted, convention: Option<&dyn Convention>, stages: &mut StageList) {
        match wanted {
            Wanted::Alpha if self.material.alpha_use != AlphaUse::Opaque => {
                self.add_maps_and_alpha(stages.add(&albedo::SOLID_COLOR))
            }
            Wanted::Albedo => {
                self.add_maps_and_alpha(stages.add(&albedo::SOLID_COLOR));
                self.add_vertex_colors(stages);
            }
            Wanted::Normal if self.has_normal_map() => self.add_normals(stages),
            Wanted::Color => convention.into_iter().for_each(|convention| convention.shade(self, stages)),
            _ => {}
        }
    }

    pub(super) fn has(&self, role: MapRole) -> bool {
        self.material.map(role).is_some()
    }

    pub(super) fn has_normal_map(&self) -> bool {
        self.has(MapRole::Normal)
            && self.material.shading != Shading::Unlit
            && self.submesh.topology == Topology::Triangles
    }

    fn add_maps_and_alpha(&self, stages: &mut StageList) {
        let has_alpha = self.material.source.alpha_mode != AlphaMode::Opaque;
        stages
            .add_if(self.has(MapRole::Color), &albedo::COLOR_MAP)
            .add_if(has_alpha && self.has(MapRole::Opacity), &albedo::OPACITY_MAP)
            .add_if(has_alpha && self.instance.data.has_vertex_alpha, &albedo::VERTEX_ALPHA);
    }

    /// The colour but for the vertices', and the whole alpha.
    pub(super) fn add_base(&self, stages: &mut StageList) {
        let source = &self.material.source;
        let is_cut_glass = source.transmits()
            && matches!(source.alpha_mode, AlphaMode::Mask(_))
            && self.material.alpha_use == AlphaUse::CutOut;
        stages.add(&albedo::BASE_COLOR).add_if(source.transmits() && !is_cut_glass, &albedo::TRANSMISSION);
        self.add_maps_and_alpha(stages);
        stages.add_if(is_cut_glass, &albedo::ALPHA_CUTOFF).add_if(is_cut_glass, &albedo::TRANSMISSION);
    }

    pub(super) fn add_vertex_colors(&self, stages: &mut StageList) {
        if self.instance.object.color_parts {
            stages.add(&albedo::PART_COLOR);
        } else if !self.instance.data.colors.is_empty() {
            stages.add(&albedo::VERTEX_COLORS);
        }
    }

    pub(super) fn add_normals(&self, stages: &mut StageList) {
        stages.add(&normals::POSITION_AND_NORMAL).add_if(self.has_normal_map(), &normals::NORMAL_MAP);
    }

    pub(super) fn add_shadows(&self, stages: &mut StageList) {
        let has_any = || self.scene.lights.iter().any(|light| light.shadow != Shadow::None);
        stages.add_if(self.instance.object.receives_shadow && has_any(), &shadows::SHADOWS);
    }

    pub(super) fn add_microfacets(&self, stages: &mut StageList) {
        stages
            .add(&pbr::MICROFACETS)
            .add_if(self.has(MapRole::Metallic), &pbr::METALLIC_MAP)
            .add_if(self.has(MapRole::Roughness), &pbr::ROUGHNESS_MAP)
            .add_if(self.has(MapRole::Occlusion), &pbr::OCCLUSION_MAP);
    }

    pub(super) fn add_emissive(&self, stages: &mut StageList) {
        let stage = if self.has(MapRole::Emissive) { &light::EMISSIVE_MAP } else { &light::EMISSIVE };
        stages.add_if(self.material.emissive.is_some(), stage);
    }
}
