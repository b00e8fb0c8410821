//! Fits a camera's position and its near and far planes to a scene.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4};

use super::lens::{Lens, aspect};
use super::projection::Window;

/// The share of the image's width or height that a framed scene fills.
const FILL: f64 = 0.88;
/// The same for centred framing, which leaves room for a shadow.
const CENTRED_FILL: f64 = 0.8;
/// Fitted planes stand this share of their distance clear of the scene.
const CLEARANCE: f64 = 0.01;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.min.x > self.max.x
    }

    pub(crate) fn centre(self) -> DVec3 {
        if self.is_empty() { DVec3::ZERO } else { (self.min + self.max) / 2.0 }
    }

    /// Bit 0 of a corner's number picks the greater x, bit 1 y and bit 2 z.
    pub(crate) fn corners(self) -> [DVec3; 8] {
        let ends = [self.min, self.max];
        std::array::from_fn(|corner| {
            DVec3::new(ends[corner & 1].x, ends[corner >> 1 & 1].y, ends[corner >> 2].z)
        })
    }

    /// Half the diagonal, or 1 where there is no size to go by.
    pub(crate) fn radius(self) -> f64 {
        let radius = (self.max - self.min).length() / 2.0;
        if radius > 0.0 && radius.is_finite() { radius } else { 1.0 }
    }

    /// The largest value of `plane` in the box.
    pub(crate) fn reach(self, plane: DVec4) -> f64 {
        plane.dot(self.centre().extend(1.0)) + plane.truncate().abs().dot((self.max - self.min) / 2.0)
    }

    pub(crate) fn transformed(self, affine: DMat4) -> Self {
        let reach = |sign: f64| DVec3::from([0, 1, 2].map(|axis| sign * self.reach(sign * affine.row(axis))));
        Self { min: reach(-1.0), max: reach(1.0) }
    }
}

/// What a camera needs to know of a scene. Sky does not count.
pub(crate) trait Extent {
    /// Calls `visit` with the world-space box of each object.
    fn each_box(&self, visit: &mut dyn FnMut(Bounds));

    /// The largest value of `plane` at any vertex; with no vertex, at the origin.
    fn reach(&self, plane: DVec4) -> f64;

    /// How far depth offsets may push a surface.
    fn slack(&self) -> f64;

    fn span(&self, plane: DVec4) -> (f64, f64) {
        (-self.reach(-plane), self.reach(plane))
    }

    /// The box of the vertices themselves, where [`Extent::bounds`] is that of their turned boxes.
    fn exact_bounds(&self) -> Bounds {
        let reach =
            |sign: f64| DVec3::from(DVec3::AXES.map(|axis| sign * self.reach((axis * sign).extend(0.0))));
        Bounds { min: reach(-1.0), max: reach(1.0) }
    }

    fn bounds(&self) -> Bounds {
        let mut all = Bounds::EMPTY;
        self.each_box(&mut |bounds| all = all.union(bounds));
        all
    }
}

/// The right, up and backward directions of a camera that orbits round `up`.
pub(crate) fn orbit_basis(azimuth: f64, elevation: f64, up: DVec3) -> DMat3 {
    let up = up.normalize();
    let z_is_up = up.z.abs() > up.x.abs().max(up.y.abs());
    let front = (if z_is_up { DVec3::NEG_Y } else { DVec3::Z }).reject_from_normalized(up).normalize();
    let (sin_azimuth, cos_azimuth) = libm::sincos(azimuth.to_radians());
    let (sin_elevation, cos_elevation) = libm::sincos(elevation.to_radians());
    let level = front * cos_azimuth + up.cross(front) * sin_azimuth;
    let (right, back) = (up.cross(level), level * cos_elevation + up * sin_elevation);
    DMat3::from_cols(right, back.cross(right), back)
}

/// The view matrix with the rotation `turn` that centres the scene and shows all of it.
pub(super) fn frame(scene: &dyn Extent, turn: DMat4, lens: Option<Lens>, is_centred: bool) -> DMat4 {
    let bounds = scene.bounds();
    let centred = turn * DMat4::from_translation(-bounds.centre());
    let stand_back = DVec3::NEG_Z * 3.0 * bounds.radius();
    let shift = match lens {
        Some(lens) => {
            let clip_from_eye = lens.matrix(1.0, 2.0);
            let tight = tight_shift(scene, centred, clip_from_eye, is_centred);
            // A scene with no width, such as one point, would end up at the eye.
            let nearest = scene.reach(centred.row(2));
            let clear = |shift: &DVec3| -(shift.z + nearest) > 1e-3 * bounds.radius();
            tight.filter(clear).unwrap_or_else(|| centring_shift(clip_from_eye, stand_back.z))
        }
        None => stand_back,
    };
    DMat4::from_translation(shift) * centred
}

/// The eye-space point at depth `z` that shows in the middle of the image.
fn centring_shift(clip_from_eye: DMat4, z: f64) -> DVec3 {
    let (x, y) = (clip_from_eye.row(0), clip_from_eye.row(1));
    solve([x, y, DVec4::new(0.0, 0.0, 1.0, -z)]).unwrap_or(DVec3::Z * z)
}

/// Moves the scene until it touches two opposite side planes and is centred between the others.
fn tight_shift(
    scene: &dyn Extent,
    eye_from_world: DMat4,
    clip_from_eye: DMat4,
    is_centred: bool,
) -> Option<DVec3> {
    // Each side plane becomes a function of the shift: the room that the scene then leaves there.
    let sides = |axis: usize, fill: f64| {
        [1.0, -1.0].map(|sign| {
            let side = clip_from_eye.row(3) * fill + clip_from_eye.row(axis) * sign;
            let side = side / side.truncate().length();
            side.truncate().extend(-scene.reach(-(eye_from_world.transpose() * side)))
        })
    };
    let fill = if is_centred { CENTRED_FILL } else { FILL };
    let [[left, right], [bottom, top]] = [0, 1].map(|axis| sides(axis, fill));
    let (by_width, by_height) = (solve([left, right, bottom - top])?, solve([bottom, top, left - right])?);
    let (mut shift, [first, second], loose_axis) =
        if by_width.z < by_height.z { (by_width, [left, right], 1) } else { (by_height, [bottom, top], 0) };
    // Equal room in space is not equal margins in the image, because nearer things look larger. So the two
    // loose planes close in until they touch as well.
    let (mut too_narrow, mut wide_enough) = (0.0, fill);
    for _ in 0..if is_centred { 10 } else { 0 } {
        let tried = (too_narrow + wide_enough) / 2.0;
        let [low, high] = sides(loose_axis, tried);
        match solve([first, second, low - high]).filter(|shift| low.dot(shift.extend(1.0)) >= 0.0) {
            Some(closer) => (shift, wide_enough) = (closer, tried),
            None => too_narrow = tried,
        }
    }
    Some(shift)
}

/// The point on three planes.
fn solve(planes: [DVec4; 3]) -> Option<DVec3> {
    let [a, b, c] = planes.map(|plane| plane / plane.truncate().length());
    let normals = DMat3::from_cols(a.truncate(), b.truncate(), c.truncate()).transpose();
    (normals.determinant().abs() > 1e-12).then(|| normals.inverse() * -DVec3::new(a.w, b.w, c.w))
}

/// Fills in whichever of `near` and `far` is missing, so that the range just holds the scene.
pub(super) fn depth_range(
    scene: &dyn Extent,
    eye_from_world: DMat4,
    lens: Lens,
    [near, far]: [Option<f64>; 2],
) -> [f64; 2] {
    if let (Some(near), Some(far)) = (near, far) {
        return [near, far];
    }
    let (nearest, farthest) = scene.span(-eye_from_world.row(2));
    let (nearest, farthest) = (nearest - scene.slack(), farthest + scene.slack());
    let (Lens::Perspective(window) | Lens::Sheared(window, _)) = lens else {
        let margin = CLEARANCE * scene.bounds().radius();
        let near = near.unwrap_or((nearest - margin).min(far.unwrap_or(f64::INFINITY) - margin));
        return [near, far.unwrap_or(farthest.max(near) + margin)];
    };
    let farthest = if farthest > 0.0 { farthest } else { 1.0 };
    let near = near.unwrap_or_else(|| {
        // Ground that passes under the camera has no nearest depth, but what the image shows of it
        // is no nearer than its box, foreshortened to the image's corner.
        let corner =
            DVec2::new(window.left.abs().max(window.right.abs()), window.bottom.abs().max(window.top.abs()));
        let shown = distance_to_boxes(scene, eye_from_world) / corner.extend(1.0).length() - scene.slack();
        let bound = nearest.max(shown) * (1.0 - CLEARANCE);
        let reach = farthest.min(far.unwrap_or(f64::INFINITY));
        (if bound > 1e-6 * reach { bound } else { 1e-4 * reach }).min(reach * (1.0 - CLEARANCE))
    });
    [near, far.unwrap_or(farthest.max(near) * (1.0 + CLEARANCE))]
}

/// The eye-space distance to the nearest object's box; 0 inside one.
fn distance_to_boxes(scene: &dyn Extent, eye_from_world: DMat4) -> f64 {
    let eye = eye_from_world.inverse().w_axis.truncate();
    let scale = (0..3).map(|row| eye_from_world.row(row).truncate().length()).fold(f64::INFINITY, f64::min);
    let mut least = f64::INFINITY;
    scene.each_box(&mut |bounds| least = least.min(eye.distance(eye.max(bounds.min).min(bounds.max))));
    least * scale
}

/// The smallest parallel lens of the image's shape that shows the whole scene.
pub(super) fn parallel_lens(scene: &dyn Extent, eye_from_world: DMat4, size: [u32; 2]) -> Lens {
    let [(left, right), (bottom, top)] = [0, 1].map(|axis| scene.span(eye_from_world.row(axis)));
    let centre = DVec2::new(left + right, bottom + top) / 2.0;
    let height = (top - bottom).max((right - left) / aspect(size)).max(scene.bounds().radius() * 1e-6);
    let half = DVec2::new(aspect(size), 1.0) * height / (2.0 * FILL);
    let (low, high) = (centre - half, centre + half);
    Lens::Parallel(Window::new(low.x, high.x, low.y, high.y))
}
