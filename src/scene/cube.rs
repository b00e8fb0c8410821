//! One level of a cube map: its faces one after another, each inside a border taken from its neighbours.

use glam::Vec3;

use super::MipLevel;

/// For each face, in OpenGL's order: the directions across it, up it and out of it.
const FACES: [[Vec3; 3]; 6] = [
    [Vec3::NEG_Z, Vec3::NEG_Y, Vec3::X],
    [Vec3::Z, Vec3::NEG_Y, Vec3::NEG_X],
    [Vec3::X, Vec3::Z, Vec3::Y],
    [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
    [Vec3::X, Vec3::NEG_Y, Vec3::Z],
    [Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z],
];

/// Keeps the first `layers` faces.
pub(super) fn stack(faces: [&MipLevel; 6], layers: usize) -> MipLevel {
    let (side, mut texels) = (faces[0].width as i32, Vec::with_capacity(layers * faces[0].texels.len()));
    for ([across, up, out], face) in FACES.into_iter().zip(faces).take(layers) {
        // In half texels from the cube's centre. A border texel's point lies farthest out on the next face.
        let beyond = |x: i32, y: i32| {
            let point =
                across * (2 * x + 1 - side) as f32 + up * (2 * y + 1 - side) as f32 + out * side as f32;
            let along = |face: usize, axis: usize| FACES[face][axis].dot(point) as i32;
            let next = (0..6).max_by_key(|&next| along(next, 2)).unwrap_or(0);
            let [x, y] = [0, 1].map(|axis| ((along(next, axis) + side) / 2).clamp(0, side - 1) as usize);
            faces[next].row(y)[x]
        };
        texels.extend((-1..=side).map(|x| beyond(x, -1)));
        for y in 0..side {
            texels.push(beyond(-1, y));
            texels.extend(&face.row(y as usize)[..face.width]);
            texels.push(beyond(side, y));
        }
        texels.extend((-1..=side).map(|x| beyond(x, side)));
    }
    MipLevel { texels, ..*faces[0] }
}
