//! MikkTSpace tangents, which normal maps are baked against.

use super::{Attribute, MeshData, to_vec3};

struct Corners<'a> {
    data: &'a MeshData,
    uvs: &'a Attribute,
    /// Points and lines come before it.
    first_triangle: usize,
    tangents: Attribute,
}

/// One tangent for each corner of each primitive.
fn generate(data: &MeshData, set: usize) -> Attribute {
    let count = data.corners.len();
    let tangents = Attribute {
        values: vec![[1.0, 0.0, 0.0, 1.0]; 3 * count],
        corners: (0..count as u32).map(|primitive| [0, 1, 2].map(|corner| 3 * primitive + corner)).collect(),
    };
    let mut corners =
        Corners { data, uvs: &data.uvs[set], first_triangle: count - data.triangle_count(), tangents };
    // It fails only where there is no triangle to give a tangent to.
    let _ = bevy_mikktspace::generate_tangents(&mut corners);
    corners.tangents
}

impl Corners<'_> {
    fn get(&self, attribute: &Attribute, face: usize, corner: usize) -> [f32; 3] {
        let index = self.data.corners_of(attribute)[self.first_triangle + face][corner];
        to_vec3(&attribute.values[index as usize]).to_array()
    }
}

/// The platform's arc cosine would make tangents differ between machines.
struct PortableMaths;

impl bevy_mikktspace::Ops for PortableMaths {
    fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    fn acos(x: f32) -> f32 {
        libm::acosf(x)
    }
}

impl bevy_mikktspace::Geometry<PortableMaths> for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.data.corners.len() - self.first_triangle
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        to_vec3(&self.data.positions[self.data.corners[self.first_triangle + face][corner] as usize])
            .to_array()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.get(&self.data.normals, face, corner)
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let [u, v, _] = self.get(self.uvs, face, corner);
        [u, v]
    }

    fn set_tangent(&mut self, space: Option<bevy_mikktspace::TangentSpace>, face: usize, corner: usize) {
        if let Some(space) = space {
            self.tangents.values[3 * (self.first_triangle + face) + corner] = space.tangent_encoded();
        }
    }
}

impl MeshData {
    /// The tangents for a normal map that reads this set of texture coordinates.
    pub(crate) fn tangents(&self, set: usize) -> &Attribute {
        self.derived.tangents[set].get_or_init(|| generate(self, set))
    }
}
