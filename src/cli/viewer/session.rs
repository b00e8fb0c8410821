//! The viewer's state: the scene, the user's changes to it, and the latest picture.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::inspect::inspect;
use crate::{Renderer, Scene, output};
use image::RgbaImage;

use super::controls::{Action, Controls};
use super::input::{Command, HELP};
use super::screen::{Panel, Screen};
use super::watch::Watcher;
use crate::cli::args::Global;
use crate::cli::console::{self, Outcome};
use crate::cli::overrides::Overrides;

/// A full frame that takes longer than this gives way to drafts while the camera moves.
const SMOOTH_FRAME: Duration = Duration::from_millis(16);
/// How long the camera must rest before a draft is replaced.
const SETTLE_TIME: Duration = Duration::from_millis(150);
const NOTICE_TIME: Duration = Duration::from_secs(3);

pub struct Session<'a> {
    input: &'a Path,
    overrides: &'a Overrides,
    global: &'a Global,
    /// The last scene that loaded, at the window's size.
    base: Scene,
    controls: Controls,
    watcher: Watcher,
    /// The first also makes buffers, for what lies under the cursor. The second draws drafts.
    renderers: [Renderer; 2],
    /// The picture with fights marked, while that is on.
    marked: Option<RgbaImage>,
    marks_fights: bool,
    shows_help: bool,
    load_error: Option<String>,
    notice: Option<(String, Instant)>,
    last_move: Option<Instant>,
    is_draft: bool,
    needs_render: bool,
    needs_paint: bool,
    /// The times of the last full frame and the last draft.
    frame_times: [Duration; 2],
}

impl<'a> Session<'a> {
    pub fn open(input: &'a Path, overrides: &'a Overrides, global: &'a Global) -> Outcome<Self> {
        let mut session = Self {
            input,
            overrides,
            global,
            base: Scene::new(),
            controls: Controls::default(),
            watcher: Watcher::default(),
            renderers: [global.renderer()?.with_buffers(true), global.renderer()?],
            marked: None,
            marks_fights: false,
            shows_help: false,
            load_error: None,
            notice: None,
            last_move: None,
            is_draft: false,
            needs_render: true,
            needs_paint: true,
            frame_times: Default::default(),
        };
        session.base = session.load()?;
        Ok(session)
    }

    pub fn size(&self) -> [u32; 2] {
        self.base.image.size
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        if size != self.size() {
            self.base.image.size = size;
            (self.needs_render, self.last_move) = (true, Some(Instant::now()));
        }
    }

    /// Whether the camera has moved just now.
    pub fn is_moving(&self) -> bool {
        self.last_move.is_some_and(|at| at.elapsed() < SETTLE_TIME)
    }

    fn load(&mut self) -> Outcome<Scene> {
        let loaded = self.overrides.loader(self.global).load(self.input).inspect_err(|error| {
            // The fault may be in a file that the last good scene did not use.
            self.watcher.add(error.path().map(PathBuf::from));
        })?;
        self.watcher.add(loaded.files);
        self.global.warn(&loaded.warnings)?;
        if let Some(warning) = loaded.warnings.first() {
            self.notify(format!("warning: {warning}"));
        }
        Ok(loaded.scene)
    }

    pub fn reload_if_saved(&mut self) {
        if !self.watcher.poll() {
            return;
        }
        match self.load() {
            Ok(mut scene) => {
                // An edit of the camera is meant to be seen.
                if scene.camera != self.base.camera {
                    self.controls.reset_camera();
                }
                scene.image.size = self.size();
                (self.base, self.load_error, self.needs_render) = (scene, None, true);
            }
            Err(error) => {
                console::complain("error", &error);
                (self.load_error, self.needs_paint) = (Some(error.to_string()), true);
            }
        }
    }

    /// A command that fails says so in the window.
    pub fn obey(&mut self, command: Command) {
        let result = match command {
            Command::Move(action) => self.act(action),
            Command::Screenshot => self.screenshot(),
            Command::PrintCamera => {
                self.notify("the camera was printed to standard output".to_owned());
                console::print(output::camera_toml(&self.controls.scene(&self.base).camera))
            }
            Command::ToggleFights => {
                (self.marks_fights, self.needs_render) = (!self.marks_fights, true);
                Ok(())
            }
            Command::ToggleHelp => {
                (self.shows_help, self.needs_paint) = (!self.shows_help, true);
                Ok(())
            }
            Command::Quit => Ok(()),
        };
        result.unwrap_or_else(|error| self.notify(error.to_string()));
    }

    fn act(&mut self, action: Action) -> Outcome<()> {
        self.controls.act(action, &self.base)?;
        (self.needs_render, self.last_move) = (true, Some(Instant::now()));
        if let (Action::MoveNear(_) | Action::MoveFar(_), Some([near, far])) =
            (action, self.controls.scene(&self.base).view()?.range())
        {
            self.notify(format!("near {near:.5}, far {far:.5}"));
        }
        Ok(())
    }

    fn screenshot(&mut self) -> Outcome<()> {
        self.render(false)?;
        let stem = self.input.file_stem().unwrap_or_default().to_string_lossy();
        let mut names = (1..).map(|number: u32| PathBuf::from(format!("{stem}-{number:03}.png")));
        let path = names.find(|path| !path.exists()).unwrap_or_default();
        output::write(&path, &output::png(self.picture().ok_or("there is no picture yet")?))?;
        self.notify(format!("saved {}", path.display()));
        console::print(format!("{}\n", path.display()))
    }

    fn notify(&mut self, text: String) {
        (self.notice, self.needs_paint) = (Some((text, Instant::now())), true);
    }

    fn render(&mut self, is_draft: bool) -> Outcome<()> {
        (self.needs_render, self.needs_paint, self.is_draft) = (false, true, is_draft);
        let (mut scene, slot) = (self.controls.scene(&self.base), usize::from(is_draft));
        if is_draft && self.frame_times[0] > SMOOTH_FRAME {
            (scene.image.samples, scene.image.supersample, scene.image.ambient_occlusion) = (1, 1, 0.0);
        }
        let start = Instant::now();
        let frame = self.renderers[slot].render(&scene)?;
        self.frame_times[slot] = start.elapsed();
        self.marked = (self.marks_fights && !is_draft).then(|| frame.color().clone());
        if let Some(marked) = &mut self.marked {
            let inspection = inspect(&mut self.renderers[slot], &scene, None)?;
            inspection.mark_fights(marked);
            let pixels: u64 = inspection.fights().iter().map(|fight| fight.pixels).sum();
            self.notify(format!("{pixels} pixels z-fight"));
        }
        Ok(())
    }

    fn picture(&self) -> Option<&RgbaImage> {
        self.marked.as_ref().or(self.renderers[usize::from(self.is_draft)].frame().map(crate::Frame::color))
    }

    /// Brings `screen` up to date, and tells whether it changed.
    pub fn paint(&mut self, screen: &mut Screen) -> bool {
        if self.needs_render || self.is_draft && !self.is_moving() {
            self.render(self.is_moving()).unwrap_or_else(|error| self.notify(error.to_string()));
        }
        self.needs_paint |= self.notice.take_if(|(_, since)| since.elapsed() > NOTICE_TIME).is_some();
        let must_paint = std::mem::take(&mut self.needs_paint);
        let Some(picture) = self.picture().filter(|_| must_paint) else { return false };
        screen.show(picture);
        if self.shows_help {
            screen.write(Panel::Help, HELP);
        }
        match (&self.load_error, &self.notice) {
            (Some(error), _) => screen.write(Panel::Error, error),
            (None, Some((notice, _))) => screen.write(Panel::Notice, notice),
            (None, None) => {}
        }
        true
    }

    pub fn title(&self, cursor: Option<[u32; 2]>) -> String {
        let name = self.input.file_name().unwrap_or_default().to_string_lossy();
        let milliseconds = self.frame_times[usize::from(self.is_draft)].as_secs_f64() * 1e3;
        let mut parts = vec![
            format!("zraster: {name}"),
            format!("{milliseconds:.1} ms"),
            format!("{} triangles", self.base.triangle_count()),
        ];
        parts.extend(cursor.and_then(|cursor| self.describe(cursor)));
        parts.push(
            self.load_error.as_ref().map_or("H for help".to_owned(), |error| format!("error: {error}")),
        );
        // minifb cannot take a NUL, which a name in a scene may hold.
        parts.join(" | ").replace(char::is_control, " ")
    }

    fn describe(&self, [x, y]: [u32; 2]) -> Option<String> {
        let buffers = self.renderers[0].frame().filter(|_| !self.is_draft)?.buffers()?;
        let id = buffers.ids.get_pixel_checked(x, y)?[0];
        let (_, object) =
            (1..).zip(&self.base.objects).find(|&(place, object)| object.id.unwrap_or(place) == id)?;
        let name = object.name.as_deref().unwrap_or("object");
        Some(format!(
            "{name} ({id}) at depth {}, z-buffer {}",
            buffers.depth[(x, y)][0],
            buffers.zbuffer[(x, y)][0]
        ))
    }
}
