//! Our own convention: light is linear, and each surface takes the cheapest stages that give its picture.

use super::common::{Convention, Surface};
use crate::pipeline::shade::program::StageList;
use crate::pipeline::shade::{layers, light, pbr, shadows, tone};
use crate::scene::mesh::Topology;
use crate::scene::{Light, MapRole, Normals, Shading, Shadow, ToneMapping};

pub(super) struct Standard;

impl Convention for Standard {
    fn shade(&self, surface: &Surface, stages: &mut StageList) {
        let (image, is_lit) =
            (&surface.scene.image, surface.submesh.has_normals && surface.material.shading != Shading::Unlit);
        surface.add_base(stages);
        surface.add_vertex_colors(stages);
        if is_lit {
            add_lighting(surface, stages);
        }
        surface.add_emissive(stages);
        stages
            .add_if(
                is_lit && (image.exposure != 1.0 || image.tone_mapping != ToneMapping::None),
                &tone::TONE_MAP,
            )
            .add_if(surface.draw.reflection.is_some(), &light::REFLECTION);
    }
}

fn add_lighting(
    surface @ Surface { scene, instance, submesh, material, .. }: &Surface,
    stages: &mut StageList,
) {
    let is_physical = material.shading == Shading::Pbr || scene.environment.is_some();
    let has_highlight = material.shading == Shading::Phong && material.specular.is_some();
    let varies = |light: &Light| light.source.w != 0.0 || light.shadow != Shadow::None;
    if !(is_physical || has_highlight || surface.has_normal_map() || scene.lights.iter().any(varies)) {
        let is_flat = match instance.object.normals {
            Normals::Flat => submesh.topology == Topology::Triangles,
            Normals::Auto => submesh.is_faceted,
            Normals::Smooth => false,
        };
        stages.add(if is_flat { &light::LAMBERT_BY_FACE } else { &light::LAMBERT });
        return;
    }
    surface.add_normals(stages);
    surface.add_shadows(stages);
    if is_physical {
        surface.add_microfacets(stages);
        stages.add_if(
            instance.object.receives_shadow && scene.image.ambient_occlusion > 0.0,
            &shadows::AMBIENT_OCCLUSION,
        );
    }
    let layered =
        material.source.layers.as_ref().filter(|_| is_physical && material.shading != Shading::Lambert);
    let has_specular_map = surface.has(MapRole::Specular) || surface.has(MapRole::SpecularColor);
    stages
        .add_if(
            layered
                .is_some_and(|own| has_specular_map || (own.specular, own.specular_color) != (1.0, [1.0; 3])),
            &layers::SPECULAR,
        )
        .add(if is_physical { &pbr::GGX } else { &light::PHONG })
        .add_if(layered.is_some_and(|own| own.clearcoat > 0.0), &layers::CLEARCOAT);
}
