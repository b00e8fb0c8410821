//! What the user has done to the view. It knows nothing of the window.

use crate::projection::Window;
use crate::{Axes, Camera, Look, Mode, Orbit, Pose, Projection, Result, Scene};
use glam::{DVec2, DVec3};

use crate::camera::{Bounds, Extent, orbit_basis};
use crate::description::Field;

const DEGREES_PER_PIXEL: f64 = 0.4;
const ZOOM_PER_NOTCH: f64 = 0.88;
/// In radii of the scene a second.
const WALKING_SPEED: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// A drag, in pixels.
    Orbit(DVec2),
    Pan(DVec2),
    /// Notches of the wheel, of which positive ones are in; the cursor, and the point that shows under it.
    Zoom(f64, Option<(DVec2, Option<DVec3>)>),
    Pivot(DVec3),
    /// Seconds to the right, and forward.
    Walk(DVec2),
    NextUp,
    LookFrom {
        azimuth: f64,
        elevation: f64,
    },
    ToggleOrthographic,
    /// Positive is away from the camera.
    MoveNear(f64),
    MoveFar(f64),
    NextMode,
    ToggleStudio,
    Reset,
}

/// Changes on top of a scene's own settings. With none, the scene shows exactly as `render` draws it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Controls {
    rig: Option<Rig>,
    near: Option<f64>,
    far: Option<f64>,
    mode: Option<Mode>,
    look: Option<Look>,
}

/// The camera, once it has been moved.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Rig {
    orbit: Orbit,
    /// What it turns round and zooms toward, which need not be in the middle of the image.
    pivot: DVec3,
    /// Half the height that shows at the target, over the distance to it. Both projections keep it,
    /// so that switching between them leaves the target's size alone.
    half_height: f64,
    was_parallel: bool,
    is_parallel: bool,
}

impl Controls {
    /// `base` as the user now sees it.
    pub fn scene(&self, base: &Scene) -> Scene {
        let mut scene = base.clone();
        self.look.into_iter().for_each(|look| scene.set_look(look));
        scene.image.mode = self.mode.unwrap_or(base.image.mode);
        if let Some(rig) = &self.rig {
            rig.apply(&mut scene.camera, base.image.size);
        }
        if let (Projection::Frustum(window), Some(near), Some(old)) =
            (&mut scene.camera.projection, self.near, base.camera.near)
        {
            // The window lies on the near plane, and moves with it.
            let [left, right, bottom, top] =
                [window.left, window.right, window.bottom, window.top].map(|side| side * near / old);
            *window = Window::new(left, right, bottom, top);
        }
        scene.camera.near = self.near.or(scene.camera.near);
        scene.camera.far = self.far.or(scene.camera.far);
        scene
    }

    pub fn style(&self, base: &Scene) -> (Mode, Look) {
        (self.mode.unwrap_or(base.image.mode), self.look.unwrap_or(base.look))
    }

    /// Forgets the camera's moves, and keeps the display mode and the look.
    pub fn reset_camera(&mut self) {
        *self = Self { mode: self.mode, look: self.look, ..Self::default() };
    }

    /// Does nothing if the result could not be drawn, as when the eye would cross an oblique near plane.
    pub fn act(&mut self, action: Action, base: &Scene) -> Result<()> {
        let mut next = self.clone();
        next.change(action, base)?;
        next.scene(base).view()?;
        *self = next;
        Ok(())
    }

    fn change(&mut self, action: Action, base: &Scene) -> Result<()> {
        match action {
            Action::Orbit(drag) => {
                let handed = if base.camera.axes == Axes::LeftHanded { -1.0 } else { 1.0 };
                let rig = self.grab(base)?;
                let elevation = (rig.orbit.elevation + drag.y * DEGREES_PER_PIXEL).clamp(-90.0, 90.0);
                rig.turn_to(rig.orbit.azimuth - drag.x * DEGREES_PER_PIXEL * handed, elevation);
            }
            Action::Pan(drag) => {
                let pivot = self.grab(base)?.pivot;
                let view = self.scene(base).view()?;
                if let Some(seen) = view.project(pivot) {
                    let rig = self.grab(base)?;
                    rig.pivot = view.unproject(seen - drag.extend(0.0));
                    rig.orbit.target += rig.pivot - pivot;
                }
            }
            Action::Zoom(notches, cursor) => {
                let (pivot, factor) = (self.grab(base)?.pivot, ZOOM_PER_NOTCH.powf(notches));
                let view = self.scene(base).view()?;
                let level_with_pivot =
                    |cursor: DVec2| Some(view.unproject(cursor.extend(view.project(pivot)?.z)));
                // Going back uses the pivot's depth, which does not depend on how recent the picture is.
                let toward = cursor.and_then(|(cursor, point)| {
                    point.filter(|_| notches > 0.0).or_else(|| level_with_pivot(cursor))
                });
                let (rig, fixed) = (self.grab(base)?, toward.unwrap_or(pivot));
                (rig.orbit.target, rig.pivot) =
                    (fixed.lerp(rig.orbit.target, factor), fixed.lerp(pivot, factor));
                rig.orbit.distance *= factor;
            }
            Action::Pivot(point) => {
                let eye = self.scene(base).view()?.eye();
                let rig = self.grab(base)?;
                let old = rig.orbit;
                (rig.orbit, rig.pivot) = (Orbit::between(eye, point, old.up), point);
                if rig.is_parallel {
                    rig.orbit = Orbit { target: point, ..old };
                }
            }
            Action::Walk(seconds) => {
                let (speed, rig) = (WALKING_SPEED * base.bounds().radius(), self.grab(base)?);
                let level = orbit_basis(rig.orbit.azimuth, 0.0, rig.orbit.up);
                let handed = if base.camera.axes == Axes::LeftHanded { -1.0 } else { 1.0 };
                let stride = (level.x_axis * seconds.x * handed - level.z_axis * seconds.y) * speed;
                (rig.orbit.target, rig.pivot) = (rig.orbit.target + stride, rig.pivot + stride);
            }
            Action::NextUp => {
                const UPS: [DVec3; 6] =
                    [DVec3::Y, DVec3::Z, DVec3::X, DVec3::NEG_Y, DVec3::NEG_Z, DVec3::NEG_X];
                let rig = self.grab(base)?;
                let place = UPS.iter().position(|up| up.dot(rig.orbit.up.normalize()) > 0.7);
                (rig.orbit.up, rig.orbit.target) =
                    (UPS[place.map_or(0, |place| (place + 1) % UPS.len())], rig.pivot);
            }
            Action::LookFrom { azimuth, elevation } => self.grab(base)?.turn_to(azimuth, elevation),
            Action::ToggleOrthographic => {
                self.grab(base)?.is_parallel ^= true;
                (self.near, self.far) = (None, None);
            }
            Action::MoveNear(direction) => self.near = self.moved_plane(base, 0, direction)?,
            Action::MoveFar(direction) => self.far = self.moved_plane(base, 1, direction)?,
            Action::NextMode => {
                let (modes, current) = (Mode::choices(), self.mode.unwrap_or(base.image.mode));
                self.mode = modes.iter().cycle().skip_while(|&&mode| mode != current).nth(1).copied();
            }
            Action::ToggleStudio => {
                let other = if base.look == Look::Plain { Look::Studio } else { Look::Plain };
                self.look = self.look.xor(Some(other));
            }
            Action::Reset => *self = Self::default(),
        }
        Ok(())
    }

    fn grab(&mut self, base: &Scene) -> Result<&mut Rig> {
        let rig = match self.rig {
            Some(rig) => rig,
            None => Rig::new(&self.scene(base))?,
        };
        Ok(self.rig.insert(rig))
    }

    /// A step is a twentieth of the range, or in perspective at most a doubling: fine enough to cut
    /// through a model, and quick enough to cross orders of magnitude.
    fn moved_plane(&self, base: &Scene, plane: usize, direction: f64) -> Result<Option<f64>> {
        let scene = self.scene(base);
        let view = scene.view()?;
        let Some([near, far]) = view.range() else { return Ok(None) };
        let far = if far.is_finite() { far } else { near.max(scene.orbit()?.distance) * 10.0 };
        let here = [near, far][plane];
        let moved = here + direction * (far - near) / 20.0;
        Ok(Some(if view.is_perspective() { moved.clamp(here / 2.0, here * 2.0) } else { moved }))
    }
}

impl Rig {
    fn new(base: &Scene) -> Result<Self> {
        let (orbit, view) = (base.orbit()?, base.view()?);
        let [top, bottom] =
            [0, view.size()[1]].map(|y| view.unproject(DVec3::new(0.0, y.into(), orbit.distance)));
        let is_parallel = !view.is_perspective();
        Ok(Self {
            orbit,
            pivot: if matches!(base.camera.pose, Pose::LookAt { .. }) {
                orbit.target
            } else {
                subject_centre(base, orbit.up)
            },
            half_height: top.distance(bottom) / 2.0 / orbit.distance,
            was_parallel: is_parallel,
            is_parallel,
        })
    }

    fn turn_to(&mut self, azimuth: f64, elevation: f64) {
        let orbit = &mut self.orbit;
        let turn = orbit_basis(azimuth, elevation, orbit.up)
            * orbit_basis(orbit.azimuth, orbit.elevation, orbit.up).transpose();
        (orbit.azimuth, orbit.elevation, orbit.target) =
            (azimuth, elevation, self.pivot + turn * (orbit.target - self.pivot));
    }

    fn apply(&self, camera: &mut Camera, [width, height]: [u32; 2]) {
        (camera.pose, camera.distance) = (self.orbit.pose(), None);
        // The height that shows already holds it.
        camera.zoom.take_if(|_| self.is_parallel || self.was_parallel);
        if self.is_parallel {
            let top = self.half_height * self.orbit.distance;
            let right = top * f64::from(width) / f64::from(height);
            camera.projection = Projection::Orthographic(Some(Window::new(-right, right, -top, top)));
        } else if self.was_parallel {
            camera.projection = Projection::FovY(2.0 * self.half_height.atan().to_degrees());
        }
        // A parallel camera zooms by moving, and its planes need not suit a perspective one.
        if self.is_parallel || self.was_parallel {
            (camera.near, camera.far) = (None, None);
        }
    }
}

/// The middle of the scene without its floors: the boxes that are far wider than they are high.
fn subject_centre(scene: &Scene, up: DVec3) -> DVec3 {
    let boxes = || scene.objects.iter().filter(|object| !object.sky).flat_map(|object| object.boxes());
    let is_tall = |bounds: &Bounds| {
        (bounds.max - bounds.min).dot(up.normalize().abs()) > 0.05 * (bounds.max - bounds.min).max_element()
    };
    boxes()
        .filter(is_tall)
        .reduce(Bounds::union)
        .or_else(|| boxes().reduce(Bounds::union))
        .unwrap_or(Bounds::EMPTY)
        .centre()
}

#[cfg(test)]
mod tests {
    use crate::Mesh;

    use super::*;

    fn base() -> Scene {
        let mut scene = Scene::from(
            Mesh::new(&[[-1.0, 0.0, -1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 1.0]], &[[0, 1, 2]]).unwrap(),
        );
        scene.camera = Camera::look_at(DVec3::new(0.0, 0.0, 5.0), DVec3::ZERO);
        scene
    }

    fn after(actions: &[Action]) -> Scene {
        let mut controls = Controls::default();
        actions.iter().for_each(|&action| controls.act(action, &base()).unwrap());
        controls.scene(&base())
    }

    fn seen(scene: &Scene, point: DVec3) -> DVec2 {
        scene.view().unwrap().project(point).unwrap().truncate()
    }

    fn eye(actions: &[Action]) -> DVec3 {
        after(actions).view().unwrap().eye()
    }

    #[test]
    fn dragging_right_turns_the_near_side_right_and_keeps_the_distance() {
        let drag = [Action::Orbit(DVec2::new(90.0 / DEGREES_PER_PIXEL, 0.0))];
        assert!(eye(&drag).abs_diff_eq(DVec3::new(-5.0, 0.0, 0.0), 1e-9));
        assert!(seen(&after(&drag), DVec3::Z).x > 640.0);
    }

    #[test]
    fn the_model_stays_in_its_place_when_a_floor_lies_under_it() {
        let mut scene = Scene { camera: Camera::default(), ..base() };
        let floor =
            Mesh::new(&[[-5.0, 0.0, 9.0], [30.0, 0.0, 9.0], [0.0, 0.0, -20.0]], &[[0, 1, 2]]).unwrap();
        scene.objects.push(crate::Object::new(floor));
        let (middle, mut controls) = (DVec3::new(0.0, 0.5, 0.0), Controls::default());
        for action in [Action::Orbit(DVec2::new(170.0, 40.0)), Action::Zoom(3.0, None)] {
            controls.act(action, &scene).unwrap();
            assert!(seen(&controls.scene(&scene), middle).abs_diff_eq(seen(&scene, middle), 1e-6));
        }
    }

    #[test]
    fn zooming_keeps_the_point_under_the_cursor_in_both_projections() {
        let point = DVec3::new(0.7, 0.2, 0.4);
        for before in [&[][..], &[Action::ToggleOrthographic]] {
            let cursor = seen(&after(before), point);
            let zoomed = after(&[before, &[Action::Zoom(5.0, Some((cursor, Some(point))))]].concat());
            assert!(seen(&zoomed, point).abs_diff_eq(cursor, 1e-6) && seen(&zoomed, DVec3::ZERO).x < 630.0);
        }
    }

    #[test]
    fn a_new_pivot_leaves_the_eye_and_stays_in_the_middle() {
        let pivot = Action::Pivot(DVec3::new(0.7, 0.2, 0.4));
        assert!(eye(&[pivot]).abs_diff_eq(eye(&[]), 1e-9));
        let turned = after(&[pivot, Action::Orbit(DVec2::new(99.0, 30.0))]);
        assert!(seen(&turned, DVec3::new(0.7, 0.2, 0.4)).abs_diff_eq(DVec2::new(640.0, 360.0), 1e-6));
    }

    #[test]
    fn walking_stays_level_and_the_upward_axis_cycles() {
        let look_down = Action::LookFrom { azimuth: 0.0, elevation: 40.0 };
        let stride = eye(&[look_down, Action::Walk(DVec2::Y)]) - eye(&[look_down]);
        assert!(stride.abs_diff_eq(DVec3::NEG_Z * WALKING_SPEED * 1.5, 1e-9));
        assert_eq!(after(&[Action::NextUp]).orbit().unwrap().up, DVec3::Z);
    }

    #[test]
    fn dragging_stops_at_the_pole() {
        assert!(eye(&[Action::Orbit(DVec2::new(0.0, 5000.0))]).abs_diff_eq(DVec3::new(0.0, 5.0, 0.0), 1e-9));
    }

    #[test]
    fn panning_keeps_the_target_under_the_cursor_in_both_projections() {
        let pan = Action::Pan(DVec2::new(30.0, -20.0));
        for actions in [&[pan][..], &[Action::ToggleOrthographic, pan]] {
            assert!(seen(&after(actions), DVec3::ZERO).abs_diff_eq(DVec2::new(670.0, 340.0), 1e-6));
        }
    }

    #[test]
    fn zooming_in_enlarges_in_both_projections() {
        let width = |actions: &[Action]| seen(&after(actions), DVec3::X).x - 640.0;
        for actions in
            [&[Action::Zoom(2.0, None)][..], &[Action::ToggleOrthographic, Action::Zoom(2.0, None)]]
        {
            assert!((width(actions) / width(&[]) - ZOOM_PER_NOTCH.powi(-2)).abs() < 1e-9);
        }
    }

    #[test]
    fn the_orthographic_toggle_keeps_the_size_and_comes_back() {
        let parallel = after(&[Action::ToggleOrthographic]);
        assert!(!parallel.view().unwrap().is_perspective());
        assert!(seen(&parallel, DVec3::X).abs_diff_eq(seen(&base(), DVec3::X), 1e-9));
        assert_eq!(after(&[Action::ToggleOrthographic; 2]).camera.projection, base().camera.projection);
    }

    #[test]
    fn the_right_view_looks_from_positive_x() {
        assert!(eye(&[Action::LookFrom { azimuth: 90.0, elevation: 0.0 }]).abs_diff_eq(DVec3::X * 5.0, 1e-9));
    }

    #[test]
    fn planes_move_and_never_cross() {
        let [near, far] = base().view().unwrap().range().unwrap();
        let mut controls = Controls::default();
        for _ in 0..200 {
            controls.act(Action::MoveNear(1.0), &base()).unwrap();
            controls.act(Action::MoveFar(-1.0), &base()).unwrap();
        }
        let [moved_near, moved_far] = controls.scene(&base()).view().unwrap().range().unwrap();
        assert!(near < moved_near && moved_near < moved_far && moved_far < far);
    }

    #[test]
    fn a_move_that_cannot_be_drawn_is_refused() {
        let (mut scene, mut controls) = (base(), Controls::default());
        scene.camera.near_plane = Some([0.0, 0.0, -1.0, 1.0].into());
        assert!(controls.act(Action::LookFrom { azimuth: 180.0, elevation: 0.0 }, &scene).is_err());
        assert_eq!(controls, Controls::default());
    }

    #[test]
    fn the_studio_look_comes_and_goes() {
        assert!(after(&[Action::ToggleStudio]).environment.is_some());
        assert_eq!(after(&[Action::ToggleStudio; 2]).image, base().image);
    }

    #[test]
    fn modes_cycle_and_reset_restores_the_scene() {
        assert_eq!(after(&[Action::NextMode]).image.mode, Mode::Depth);
        assert_eq!(after(&vec![Action::NextMode; Mode::choices().len()]).image.mode, Mode::Shaded);
        let reset = after(&[Action::Zoom(3.0, None), Action::MoveFar(1.0), Action::NextMode, Action::Reset]);
        assert_eq!((reset.camera, reset.image), (base().camera, base().image));
    }
}
