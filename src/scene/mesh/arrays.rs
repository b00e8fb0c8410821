//! A mesh as plain arrays again.

use super::{Mesh, MeshData, to_vec3};

impl MeshData {
    /// With lines, points, and faces that were left out.
    pub(super) fn face_count(&self) -> u32 {
        self.origins.iter().map(|origin| origin.element() + 1).max().unwrap_or(0)
    }
}

impl Mesh {
    /// Its vertices in object space, and its primitives in the order of their faces. The flag tells that
    /// each face has one row, so that face numbers index them.
    pub(crate) fn to_arrays(&self) -> (Vec<[f64; 3]>, Vec<[u32; 3]>, bool) {
        let (mut vertices, mut rows, mut is_one_each) = (Vec::new(), Vec::new(), true);
        for placement in self.placements() {
            let (data, first) = (&placement.data, vertices.len() as u32);
            let place =
                |point| placement.object_from_mesh.transform_point3(to_vec3(point).as_dvec3()).to_array();
            vertices.extend(data.positions.iter().map(place));
            let mut order: Vec<usize> = (0..data.corners.len()).collect();
            order.sort_by_key(|&primitive| data.origins[primitive].element());
            for primitive in order {
                let face = (placement.first_face + data.origins[primitive].element()) as usize;
                is_one_each &= rows.len() <= face;
                // A face that is not drawn keeps its row, with no area.
                rows.resize(rows.len().max(face), [first; 3]);
                rows.push(data.corners[primitive].map(|index| first + index));
            }
        }
        (vertices, rows, is_one_each)
    }
}
