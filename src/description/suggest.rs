//! Says what an unknown key was probably meant to be.

use crate::error::Error;

/// What other programs call a key, and ours for it. The first that the table has is meant.
const SYNONYMS: &[(&[&str], &[&str])] = &[
    (
        &["position", "pos", "location", "translation", "offset", "origin", "from", "lookfrom", "look_from"],
        &["translate", "eye", "position"],
    ),
    (&["rotation", "orientation", "euler"], &["rotate"]),
    (&["rotate"], &["rotation"]),
    (&["look_at", "lookat", "center", "centre", "at", "to", "focus"], &["target"]),
    (&["file", "path", "model", "obj", "src", "filename", "geometry"], &["mesh", "image"]),
    (&["colour", "diffuse", "albedo", "kd", "base_color"], &["color"]),
    (&["alpha", "transparency", "d"], &["opacity"]),
    (&["fov", "yfov", "fovy", "vfov"], &["fov_y"]),
    (&["width", "height", "resolution", "dimensions"], &["size"]),
    (&["size"], &["scale"]),
    (&["znear", "z_near", "clip_start"], &["near"]),
    (&["zfar", "z_far", "clip_end"], &["far"]),
    (&["matrix", "pose", "c2w", "transform_matrix"], &["transform", "camera_to_world"]),
    (&["extrinsic", "extrinsics", "w2c", "world_to_camera"], &["view"]),
    (&["intrinsic", "intrinsics", "k", "camera_matrix"], &["K"]),
    (&["strength", "power", "energy", "brightness"], &["intensity"]),
    (&["bg", "bg_color", "background_color", "clear_color"], &["background"]),
    (&["msaa", "aa", "antialias", "antialiasing", "spp"], &["samples"]),
    (&["shadows", "cast_shadow", "cast_shadows"], &["shadow", "casts_shadow"]),
    (&["ao", "ssao"], &["ambient_occlusion"]),
    (&["type", "kind"], &["projection"]),
    (&["mesh", "model", "meshes", "models"], &["object"]),
];

/// The error for a `key` that is not among the `known` keys of its `table`.
pub(super) fn unknown_key(key: &str, table: &str, known: &[&str]) -> Error {
    Error::invalid(format!("unknown key `{key}` in {table}; {}", advice(key, known)))
}

fn advice(key: &str, known: &[&str]) -> String {
    let typed: String = key.to_lowercase().chars().take(64).collect();
    if ["ambient", "version"].contains(&typed.as_str()) && !known.contains(&"ambient") {
        return "it is a top-level key, so move it above the first table".to_owned();
    }
    let meanings = SYNONYMS
        .iter()
        .filter(|(theirs, _)| theirs.contains(&typed.as_str()))
        .flat_map(|(_, ours)| ours.iter());
    let likeness = |key: &&str| strsim::normalized_damerau_levenshtein(key, &typed);
    let nearest = known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|key| likeness(key) >= 0.6);
    match meanings.into_iter().find(|ours| known.contains(ours)).or(nearest) {
        Some(meant) => format!("the nearest known key is `{meant}`"),
        None => format!("its keys are {}", known.join(", ")),
    }
}
