//! The public face of the pipeline.

use std::fmt;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::clock::Stopwatch;
use super::draw;
use super::passes::{Passes, Shot};
use super::survey::{CentreHits, find_hits};
use crate::camera::View;
use crate::channel::{Channel, NormalSpace, Targets};
use crate::error::{Error, ErrorKind, Result};
use crate::frame::{Buffers, Frame};
use crate::parallel;
use crate::scene::Scene;
use crate::simd::InstructionSet;

/// Renders one frame with a fresh [`Renderer`].
///
/// # Errors
/// As [`Scene::view`].
pub fn render(scene: &Scene) -> Result<Frame> {
    let mut renderer = Renderer::new();
    renderer.render(scene)?;
    Ok(renderer.frame.expect("a render leaves its frame"))
}

/// Renders scenes, keeping its memory from one frame to the next.
///
/// It works on rayon's current thread pool unless it is given threads of its own. Neither the
/// threads nor the instruction set change a single pixel.
///
/// ```
/// use zraster::{Mesh, Renderer, Scene};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let tetrahedron = Mesh::new(&corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
/// let mut scene = Scene::from(tetrahedron);
/// scene.image.size = [64, 64];
/// let mut renderer = Renderer::new().with_buffers(true);
/// for camera in scene.turntable(3)? {
///     scene.camera = camera;
///     let ids = &renderer.render(&scene)?.buffers().expect("they were asked for").ids;
///     assert!(ids.contains(&1));
/// }
/// # Ok::<(), zraster::Error>(())
/// ```
pub struct Renderer {
    passes: Passes,
    instruction_set: InstructionSet,
    pool: Option<ThreadPool>,
    /// By channel.
    wanted: [bool; Channel::COUNT],
    is_timed: bool,
    frame: Option<Frame>,
}

impl Default for Renderer {
    fn default() -> Self {
        Self::new()
    }
}

impl Renderer {
    /// A renderer that uses all cores and the fastest instruction set, and makes the picture only.
    pub fn new() -> Self {
        let (instruction_set, kernels) = InstructionSet::fastest();
        Self {
            passes: Passes::new(kernels),
            instruction_set,
            pool: None,
            wanted: std::array::from_fn(|channel| channel == Channel::Color as usize),
            is_timed: true,
            frame: None,
        }
    }

    /// Sets whether frames have [depth and ids](Frame::buffers) as well.
    #[must_use]
    pub fn with_buffers(mut self, wants_buffers: bool) -> Self {
        Buffers::CHANNELS.iter().for_each(|&channel| self.wanted[channel as usize] = wants_buffers);
        self
    }

    /// Sets the [channels](Frame::channel) that frames have. No other is computed, so without
    /// [`Channel::Color`] nothing is shaded.
    #[must_use]
    pub fn with_channels(mut self, channels: impl IntoIterator<Item = Channel>) -> Self {
        self.wanted = Default::default();
        channels.into_iter().for_each(|channel| self.wanted[channel as usize] = true);
        self
    }

    /// Sets the axes of [`Channel::Normals`].
    #[must_use]
    pub fn with_normal_space(mut self, normal_space: NormalSpace) -> Self {
        self.passes.normal_space = normal_space;
        self
    }

    /// Sets whether frames have their [stage times](Frame::stage_times), as they do by default. Without them, and in
    /// [`Renderer::render_into`], the clock is never read.
    #[must_use]
    pub fn with_stage_times(self, is_timed: bool) -> Self {
        Self { is_timed, ..self }
    }

    /// Sets whether shadow maps and ambient occlusion are kept while only the camera changes, as they are by
    /// default. The renderer then holds on to the last such scene's meshes. The pixels are the same either way.
    #[must_use]
    pub fn with_map_reuse(mut self, reuses_maps: bool) -> Self {
        self.passes.reuses_maps = reuses_maps;
        self
    }

    /// Gives the renderer `count` threads of its own; 0 means one for each core.
    ///
    /// # Errors
    /// If the threads cannot be started.
    pub fn with_threads(self, count: usize) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        let pool =
            pool.map_err(|error| Error::new(ErrorKind::Io, format!("cannot start threads: {error}")))?;
        Ok(Self { pool: Some(pool), ..self })
    }

    /// Chooses the vector instructions.
    ///
    /// # Errors
    /// If this machine does not have them.
    pub fn with_instruction_set(mut self, instruction_set: InstructionSet) -> Result<Self> {
        self.passes.kernels = instruction_set.kernels()?;
        Ok(Self { instruction_set, ..self })
    }

    /// The vector instructions in use.
    pub fn instruction_set(&self) -> InstructionSet {
        self.instruction_set
    }

    /// Renders `scene`. The frame is the renderer's own, and the next render overwrites it.
    ///
    /// # Errors
    /// As [`Scene::view`]. The last good frame is then left as it was.
    pub fn render(&mut self, scene: &Scene) -> Result<&Frame> {
        parallel::on_worker(self.pool.as_ref(), || {
            let clock = Stopwatch::new(self.is_timed);
            let shot = Shot::new(scene, self.wanted[Channel::Color as usize])?;
            let frame = self.frame.get_or_insert_with(|| Frame::empty(shot.view.clone()));
            frame.view = shot.view.clone();
            frame.times = draw(&mut self.passes, &shot, frame.prepare(self.wanted), clock);
            Ok(&*frame)
        })
    }

    /// Renders `scene` into the caller's own buffers, and returns the matrices that it was drawn with.
    /// Only the channels in `targets` are computed.
    ///
    /// ```
    /// use zraster::{Channel, Mesh, Renderer, Scene, Targets, ValuesMut};
    ///
    /// let mut scene = Scene::from(Mesh::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]])?);
    /// scene.image.size = [64, 48];
    /// let mut depth = vec![0.0; 64 * 48];
    /// Renderer::new().render_into(&scene, Targets::new().with(Channel::Depth, ValuesMut::F32(&mut depth)))?;
    /// assert!(depth.iter().any(|&distance| distance > 0.0));
    /// # Ok::<(), zraster::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Scene::view`], or if a buffer has the wrong type or length. Nothing is then written.
    pub fn render_into(&mut self, scene: &Scene, targets: Targets) -> Result<View> {
        parallel::on_worker(self.pool.as_ref(), || {
            scene.image.check()?;
            let planes = targets.into_words(scene.image.size)?;
            let shot = Shot::new(scene, !planes[Channel::Color as usize].is_empty())?;
            draw(&mut self.passes, &shot, planes, Stopwatch::new(false));
            Ok(shot.view)
        })
    }

    /// The last frame that was rendered.
    pub fn frame(&self) -> Option<&Frame> {
        self.frame.as_ref()
    }

    /// The bytes that its bins hold: the only scratch memory that grows with the scene's triangles.
    pub fn bin_bytes(&self) -> usize {
        self.passes.all.iter().map(|each| each.pass.bins.bytes()).sum()
    }

    /// Calls `study` with the nearest surface at each pixel.
    pub(crate) fn survey<T: Send>(
        &mut self,
        scene: &Scene,
        study: impl FnOnce(CentreHits) -> T + Send,
    ) -> Result<T> {
        let passes = &mut self.passes;
        parallel::on_worker(self.pool.as_ref(), || {
            let shot = Shot::new(scene, false)?;
            passes.plan(&shot);
            passes.bin(&shot);
            let hits = find_hits(passes, None);
            let result =
                study(CentreHits { plan: &passes.all[0].pass.plan, view: &shot.view, hits: &hits, passes });
            passes.release_scene();
            Ok(result)
        })
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("instruction_set", &self.instruction_set).finish_non_exhaustive()
    }
}
