//! Scenes whose meshes were read in many poses, one for each step of an animation.

use super::{Object, Scene};
use crate::camera::Camera;
use crate::error::Result;

impl Scene {
    /// The steps of the longest motion; 0 if nothing moves.
    pub(crate) fn steps(&self) -> usize {
        self.objects.iter().map(|object| object.mesh.poses().len()).max().unwrap_or(0)
    }

    /// A shorter motion starts again.
    pub(crate) fn go_to_step(&mut self, step: usize) {
        for object in self.objects.iter_mut().filter(|object| !object.mesh.poses().is_empty()) {
            object.mesh = object.mesh.poses()[step % object.mesh.poses().len()].clone();
        }
    }

    /// The scene's camera, fixed where it shows every step.
    pub(crate) fn camera_for_motion(&self) -> Result<Camera> {
        let in_each_pose = |object: &Object| {
            let poses =
                object.mesh.poses().iter().map(|pose| Object { mesh: pose.clone(), ..object.clone() });
            poses.chain([object.clone()]).collect::<Vec<_>>()
        };
        let all = Self { objects: self.objects.iter().flat_map(in_each_pose).collect(), ..self.clone() };
        let is_framed = matches!(self.camera.pose, crate::camera::Pose::Framed { .. });
        let pose = if is_framed { all.orbit()?.pose() } else { self.camera.pose };
        Ok(Camera { pose, ..all.camera_with_lens_of(&all.view()?) })
    }
}
