//! Turns a file's normals round where they point against their face's winding.
//!
//! A face seen from behind is lit with its normal negated, so such a face would be dark. A sliver that is
//! folded over also points against its normals, but its neighbours wind as it does, and it is left alone.

use rustc_hash::{FxHashMap, FxHashSet};

use super::doubled::Doubles;
use super::facets::Facet;
use super::fan::Sets;
use super::weld::point_bits;
use super::{MeshData, to_vec3};
use crate::parallel;

type Edge = [[u32; 3]; 2];

pub(super) fn align_normals(data: &mut MeshData, facets: &[Facet], doubles: &Doubles) {
    let indices = data.corners_of(&data.normals);
    let is_against = |&primitive: &usize| {
        let along =
            |&index: &u32| to_vec3(&data.normals.values[index as usize]).dot(facets[primitive].normal());
        indices[primitive].iter().map(along).sum::<f32>() < 0.0
    };
    let against = parallel::concat(facets.len(), 4096, |job| job.filter(is_against).collect());
    if against.is_empty() {
        return;
    }
    let (mut turned, single): (Vec<usize>, Vec<usize>) =
        against.iter().partition(|&&primitive| doubles.get(data.origins[primitive].element()).is_some());
    turned.extend(if against.len() == data.triangle_count() { single } else { unfolded(data, &single) });
    if turned.is_empty() {
        return;
    }
    if data.normals.corners.is_empty() {
        data.normals.corners = data.corners.to_vec();
    }
    let (count, values) = (data.normals.values.len(), &mut data.normals.values);
    values.extend_from_within(..);
    values[count..].iter_mut().for_each(|normal| *normal = normal.map(|axis| -axis));
    for primitive in turned {
        data.normals.corners[primitive].iter_mut().for_each(|index| *index += count as u32);
    }
}

/// Those of `suspects` whose connected patch is not wound as most of the faces round it are.
fn unfolded(data: &MeshData, suspects: &[usize]) -> Vec<usize> {
    let edges = |primitive: usize| -> [Edge; 3] {
        let [a, b, c] = data.corners[primitive].map(|index| point_bits(&data.positions[index as usize]));
        [[a, b], [b, c], [c, a]]
    };
    let (mut patches, mut owners) = (Sets::default(), FxHashMap::<Edge, usize>::default());
    patches.reset(suspects.len());
    for (suspect, &primitive) in suspects.iter().enumerate() {
        for [from, to] in edges(primitive) {
            owners.get(&[to, from]).inspect(|&&neighbour| patches.join(suspect, neighbour));
            owners.insert([from, to], suspect);
        }
    }
    let points: FxHashSet<[u32; 3]> = owners.keys().map(|&[from, _]| from).collect();
    let is_touched = parallel::tabulate(data.positions.len(), |index| {
        points.contains(&point_bits(&data.positions[index]))
    });
    let is_beside = |&primitive: &usize| {
        data.corners[primitive].iter().filter(|&&index| is_touched[index as usize]).count() >= 2
            && suspects.binary_search(&primitive).is_err()
    };
    // Faces that are wound alike run along their shared edge in opposite directions.
    let mut agreement = vec![0i64; suspects.len()];
    for [from, to] in data.triangles().map(|primitive| primitive as usize).filter(is_beside).flat_map(edges) {
        for (edge, vote) in [([to, from], 1), ([from, to], -1)] {
            owners.get(&edge).inspect(|&&suspect| agreement[patches.root(suspect)] += vote);
        }
    }
    (0..suspects.len())
        .filter(|&suspect| agreement[patches.root(suspect)] <= 0)
        .map(|i| suspects[i])
        .collect()
}
