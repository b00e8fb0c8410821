//! The names of choices, which scene files and flags share.

#![allow(missing_docs)]

use glam::DVec3;

use crate::scene::{Cull, Falloff, Filter, Framing, Look, Mode, Normals, Shading, Shadow, ToneMapping};

pub const MODES: &[(&str, Mode)] = &[
    ("shaded", Mode::Shaded),
    ("depth", Mode::Depth),
    ("normals", Mode::Normals),
    ("ids", Mode::Ids),
    ("wireframe", Mode::Wireframe),
    ("volumes", Mode::Volumes),
];
pub const SHADINGS: &[(&str, Shading)] = &[
    ("phong", Shading::Phong),
    ("lambert", Shading::Lambert),
    ("unlit", Shading::Unlit),
    ("pbr", Shading::Pbr),
];
pub const NORMALS: &[(&str, Normals)] =
    &[("auto", Normals::Auto), ("flat", Normals::Flat), ("smooth", Normals::Smooth)];
pub const CULLS: &[(&str, Cull)] = &[("none", Cull::None), ("back", Cull::Back), ("front", Cull::Front)];
pub const FILTERS: &[(&str, Filter)] = &[("linear", Filter::Linear), ("nearest", Filter::Nearest)];
pub const FALLOFFS: &[(&str, Falloff)] =
    &[("none", Falloff::None), ("inverse-square", Falloff::InverseSquare)];
pub const AXES: &[(&str, DVec3)] = &[
    ("x", DVec3::X),
    ("y", DVec3::Y),
    ("z", DVec3::Z),
    ("-x", DVec3::NEG_X),
    ("-y", DVec3::NEG_Y),
    ("-z", DVec3::NEG_Z),
];
pub const SHADOWS: &[(&str, Shadow)] =
    &[("none", Shadow::None), ("hard", Shadow::Hard), ("soft", Shadow::Soft)];
pub const LOOKS: &[(&str, Look)] = &[("plain", Look::Plain), ("studio", Look::Studio)];
pub const TONE_MAPPINGS: &[(&str, ToneMapping)] =
    &[("none", ToneMapping::None), ("neutral", ToneMapping::Neutral)];
pub const FRAMINGS: &[(&str, Framing)] = &[("tight", Framing::Tight), ("centered", Framing::Centered)];
