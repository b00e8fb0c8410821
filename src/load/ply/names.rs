//! The names that each property goes by, in lower case.

use super::header::{Element, Property};

pub(super) const POSITION: [&[&str]; 3] = [
    &["x", "px", "pos_x", "position_x"],
    &["y", "py", "pos_y", "position_y"],
    &["z", "pz", "pos_z", "position_z"],
];
pub(super) const NORMAL: [&[&str]; 3] =
    [&["nx", "normal_x", "normalx"], &["ny", "normal_y", "normaly"], &["nz", "normal_z", "normalz"]];
pub(super) const COLOR: [&[&str]; 3] = [
    &["red", "r", "diffuse_red", "color_r", "color_red", "scalar_red"],
    &["green", "g", "diffuse_green", "color_g", "color_green", "scalar_green"],
    &["blue", "b", "diffuse_blue", "color_b", "color_blue", "scalar_blue"],
];
pub(super) const ALPHA: &[&str] = &["alpha", "diffuse_alpha", "color_a"];
/// The Point Cloud Library's: blue in the low byte of an integer, or of a float's bits.
pub(super) const PACKED_COLOR: &[&str] = &["rgb", "rgba"];
/// A Gaussian splat's constant spherical harmonics, and the logit of its opacity.
pub(super) const SPLAT_COLOR: [&[&str]; 3] = [&["f_dc_0"], &["f_dc_1"], &["f_dc_2"]];
pub(super) const SPLAT_OPACITY: &[&str] = &["opacity"];
pub(super) const UV: [&[&str]; 2] = [
    &["s", "u", "texture_u", "texture_s", "texcoord_u", "tx"],
    &["t", "v", "texture_v", "texture_t", "texcoord_v", "ty"],
];
pub(super) const INDICES: &[&str] =
    &["vertex_indices", "vertex_index", "vertex_ids", "vertex_idx", "vertices", "indices"];
pub(super) const ENDS: [&[&str]; 2] = [&["vertex1", "v1", "source"], &["vertex2", "v2", "target"]];
pub(super) const FACE_UVS: &[&str] = &["texcoord", "texcoords"];
pub(super) const FACE_TEXTURE: &[&str] = &["texnumber"];
/// The elements that are drawn.
pub(super) const ELEMENTS: [&str; 4] = ["vertex", "face", "tristrips", "edge"];

/// Whether its values are the numbers of vertices.
pub(super) fn is_index(element: &Element, Property { name, length, .. }: &Property) -> bool {
    match &*element.name {
        "edge" if length.is_none() => ENDS.concat().contains(&&**name),
        "face" | "tristrips" | "edge" => length.is_some() && INDICES.contains(&&**name),
        _ => false,
    }
}

pub(super) fn is_read(element: &Element, property: &Property) -> bool {
    let singles = [ALPHA, PACKED_COLOR, SPLAT_OPACITY, FACE_UVS, FACE_TEXTURE];
    let mut known = [&POSITION[..], &NORMAL, &COLOR, &SPLAT_COLOR, &UV, &singles].into_iter().flatten();
    ELEMENTS.contains(&&*element.name)
        && (is_index(element, property) || known.any(|names| names.contains(&&*property.name)))
}
