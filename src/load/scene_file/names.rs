//! The names of choices, which scene files and flags share.

use glam::DVec3;

use crate::scene::{Cull, Falloff, Filter, Mode, Normals, Shading};

pub(crate) const MODES: &[(&str, Mode)] = &[
    ("shaded", Mode::Shaded),
    ("depth", Mode::Depth),
    ("normals", Mode::Normals),
    ("ids", Mode::Ids),
    ("wireframe", Mode::Wireframe),
];
pub(crate) const SHADINGS: &[(&str, Shading)] = &[
    ("phong", Shading::Phong),
    ("lambert", Shading::Lambert),
    ("unlit", Shading::Unlit),
    ("pbr", Shading::Pbr),
];
pub(crate) const NORMALS: &[(&str, Normals)] =
    &[("auto", Normals::Auto), ("flat", Normals::Flat), ("smooth", Normals::Smooth)];
pub(crate) const CULLS: &[(&str, Cull)] =
    &[("none", Cull::None), ("back", Cull::Back), ("front", Cull::Front)];
pub(crate) const FILTERS: &[(&str, Filter)] = &[("linear", Filter::Linear), ("nearest", Filter::Nearest)];
pub(crate) const FALLOFFS: &[(&str, Falloff)] =
    &[("none", Falloff::None), ("inverse-square", Falloff::InverseSquare)];
pub(crate) const AXES: &[(&str, DVec3)] = &[
    ("x", DVec3::X),
    ("y", DVec3::Y),
    ("z", DVec3::Z),
    ("-x", DVec3::NEG_X),
    ("-y", DVec3::NEG_Y),
    ("-z", DVec3::NEG_Z),
];
