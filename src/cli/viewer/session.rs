//! The viewer's state: the scene, the user's changes to it, and the latest picture.

use std::path::PathBuf;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use glam::DVec2;

use super::controls::{Action, Controls};
use super::input::{Command, HELP};
use super::painter::{Order, Painter, Picture};
use super::screen::{Panel, Screen};
use super::source::{STEP_RATE, Source};
use crate::cli::args::Global;
use crate::cli::console::{self, Outcome};
use crate::description::{Field, Value};
use crate::{Camera, Loaded, Scene, output};

/// How long the camera must rest before a draft is replaced.
const SETTLE_TIME: Duration = Duration::from_millis(150);
const NOTICE_TIME: Duration = Duration::from_secs(3);

pub struct Session<'a> {
    pub source: Source<'a>,
    global: &'a Global,
    /// The last scene that loaded, at the window's size; and its camera as it was given.
    base: Scene,
    given_camera: Camera,
    controls: Controls,
    /// For finished pictures, and for drafts.
    painters: [Painter; 2],
    /// Counts the changes to what is to be shown; and the last that each painter took.
    serial: u64,
    ordered: [u64; 2],
    picture: Option<Picture>,
    /// While the animation plays, when its first step was.
    playing_since: Option<Instant>,
    step: usize,
    screenshots: Vec<(PathBuf, JoinHandle<crate::Result<()>>)>,
    marks_fights: bool,
    shows_help: bool,
    load_error: Option<String>,
    notice: Option<(String, Instant)>,
    last_move: Option<Instant>,
    needs_paint: bool,
}

impl<'a> Session<'a> {
    pub fn new(source: Source<'a>, first: crate::Result<Loaded>, global: &'a Global) -> Outcome<Self> {
        // Drafts have threads of their own, so that they do not wait for a finished picture's work.
        let for_drafts = global.renderer()?.with_threads(rayon::current_num_threads())?;
        let mut session = Self {
            source,
            global,
            base: Scene::new(),
            given_camera: Camera::default(),
            controls: Controls::default(),
            painters: [Painter::start(global.renderer()?, false)?, Painter::start(for_drafts, true)?],
            serial: 1,
            ordered: [0; 2],
            picture: None,
            playing_since: None,
            step: 0,
            screenshots: Vec::new(),
            marks_fights: false,
            shows_help: false,
            load_error: None,
            notice: None,
            last_move: None,
            needs_paint: true,
        };
        session.base.image.size = first.as_ref().map_or(session.size(), |loaded| loaded.scene.image.size);
        session.accept(first);
        Ok(session)
    }

    pub fn size(&self) -> [u32; 2] {
        self.base.image.size
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        if size != self.size() {
            self.base.image.size = size;
            self.note_move();
        }
    }

    /// Whether the picture has changed just now.
    pub fn is_moving(&self) -> bool {
        self.last_move.is_some_and(|at| at.elapsed() < SETTLE_TIME)
    }

    fn note_move(&mut self) {
        (self.serial, self.last_move) = (self.serial + 1, Some(Instant::now()));
    }

    fn notify(&mut self, text: String) {
        (self.notice, self.needs_paint) = (Some((text, Instant::now())), true);
    }

    fn scene(&self) -> Scene {
        let mut scene = self.controls.scene(&self.base);
        scene.go_to_step(self.step);
        scene
    }

    /// A load that fails leaves the last good scene.
    fn accept(&mut self, result: crate::Result<Loaded>) {
        let take = || -> Outcome<()> {
            let Loaded { mut scene, warnings, .. } = result?;
            self.global.warn(&warnings)?;
            warnings.iter().take(1).for_each(|warning| self.notify(format!("warning: {warning}")));
            // An edit of the camera is meant to be seen.
            if std::mem::replace(&mut self.given_camera, scene.camera.clone()) != scene.camera {
                self.controls.reset_camera();
            }
            scene.image.size = self.size();
            if scene.steps() > 0 {
                scene.camera = scene.camera_for_motion()?;
            }
            (self.base, self.serial) = (scene, self.serial + 1);
            Ok(())
        };
        self.load_error = take().err().map(|error| error.to_string());
        self.load_error.iter().for_each(|error| console::complain("error", error));
        self.needs_paint = true;
    }

    /// A command that fails says so in the window.
    pub fn obey(&mut self, command: Command) {
        self.try_to_obey(command).unwrap_or_else(|error| self.notify(error.to_string()));
    }

    fn try_to_obey(&mut self, command: Command) -> Outcome<()> {
        let point_at =
            |cursor: DVec2| self.picture.as_ref()?.point_at(cursor / DVec2::from(self.size().map(f64::from)));
        match command {
            Command::Move(action) => self.act(action)?,
            Command::Zoom(notches, cursor) => {
                self.act(Action::Zoom(notches, cursor.map(|cursor| (cursor, point_at(cursor)))))?
            }
            Command::Pivot(cursor) => {
                self.act(Action::Pivot(point_at(cursor).ok_or("there is no surface under the cursor")?))?
            }
            Command::Turn(step) if self.source.turn(step) => {
                self.controls.reset_camera();
                (self.playing_since, self.step) = (None, 0);
            }
            Command::Turn(_) => return Err("there is only this one input".into()),
            Command::TogglePlay => self.toggle_play()?,
            Command::Screenshot => self.screenshot()?,
            Command::PrintCamera => {
                self.notify("the camera was printed to standard output".to_owned());
                console::print(output::camera_toml(&self.scene().camera))?;
            }
            Command::ToggleFights => (self.marks_fights, self.serial) = (!self.marks_fights, self.serial + 1),
            Command::ToggleHelp => (self.shows_help, self.needs_paint) = (!self.shows_help, true),
            Command::Quit => self.report_screenshots(true),
        }
        Ok(())
    }

    fn act(&mut self, action: Action) -> Outcome<()> {
        self.controls.act(action, &self.base)?;
        self.note_move();
        match action {
            Action::MoveNear(_) | Action::MoveFar(_) => {
                self.scene()
                    .view()?
                    .range()
                    .into_iter()
                    .for_each(|[near, far]| self.notify(format!("near {near:.5}, far {far:.5}")));
            }
            Action::NextUp => self.notify(format!("up is {}", self.scene().orbit()?.up)),
            _ => {}
        }
        Ok(())
    }

    fn toggle_play(&mut self) -> Outcome<()> {
        if self.base.objects.iter().all(|object| object.mesh.animations().is_empty()) {
            return Err("there is no animation to play".into());
        } else if !self.source.with_motion {
            self.source.load_motion();
        }
        let so_far = Duration::from_secs(self.step as u64) / STEP_RATE.into();
        self.playing_since = self.playing_since.xor(Instant::now().checked_sub(so_far));
        Ok(())
    }

    /// It is `render`'s picture, however rough the one on the screen.
    fn screenshot(&mut self) -> Outcome<()> {
        let stem = self.source.path().file_stem().unwrap_or_default().to_string_lossy();
        let mut names = (1..).map(|number: u32| PathBuf::from(format!("{stem}-{number:03}.png")));
        let path = names
            .find(|path| !path.exists() && self.screenshots.iter().all(|(taken, _)| taken != path))
            .unwrap_or_default();
        let (scene, mut renderer, marks_fights, target) =
            (self.scene(), self.global.renderer()?, self.marks_fights, path.clone());
        let save = move || {
            let mut picture = renderer.render(&scene)?.color().clone();
            if marks_fights {
                crate::inspect::inspect(&mut renderer, &scene, None)?.mark_fights(&mut picture);
            }
            output::write(target, &output::png(&picture))
        };
        self.screenshots.push((path, std::thread::Builder::new().spawn(save)?));
        Ok(())
    }

    fn report_screenshots(&mut self, waits: bool) {
        let ended: Vec<_> =
            self.screenshots.extract_if(.., |(_, thread)| waits || thread.is_finished()).collect();
        for (path, thread) in ended {
            match thread.join() {
                Ok(Err(error)) => self.notify(error.to_string()),
                _ => {
                    self.notify(format!("saved {}", path.display()));
                    _ = console::print(format!("{}\n", path.display()));
                }
            }
        }
    }

    /// Takes in what the other threads have finished, and gives them what is next.
    pub fn advance(&mut self) {
        self.source.poll().into_iter().for_each(|result| self.accept(result));
        self.report_screenshots(false);
        if let Some(since) = self.playing_since.filter(|_| self.base.steps() > 0) {
            let step = (since.elapsed().as_secs_f64() * f64::from(STEP_RATE)) as usize % self.base.steps();
            if std::mem::replace(&mut self.step, step) != step {
                self.note_move();
            }
        }
        for result in [0, 1].map(|painter| self.painters[painter].finished()).into_iter().flatten() {
            let rank = |picture: &Picture| (picture.serial, !picture.is_draft);
            match result {
                Ok(picture) if self.picture.as_ref().is_none_or(|shown| rank(shown) < rank(&picture)) => {
                    picture
                        .fighting_pixels
                        .into_iter()
                        .for_each(|pixels| self.notify(format!("{pixels} pixels z-fight")));
                    (self.picture, self.needs_paint) = (Some(picture), true);
                }
                Ok(_) => {}
                Err(error) => self.notify(error.to_string()),
            }
        }
        let (painter, serial, marks_fights) = (usize::from(self.is_moving()), self.serial, self.marks_fights);
        if self.ordered[painter] != serial {
            let scene = self.scene();
            if self.painters[painter].offer(|| Order { scene, serial, marks_fights }) {
                self.ordered[painter] = serial;
            }
        }
    }

    /// Brings `screen` up to date, and tells whether it changed.
    pub fn paint(&mut self, screen: &mut Screen) -> bool {
        self.needs_paint |= self.notice.take_if(|(_, since)| since.elapsed() > NOTICE_TIME).is_some();
        if !std::mem::take(&mut self.needs_paint) {
            return false;
        }
        screen.show(
            self.picture.as_ref().map_or(&image::RgbaImage::new(1, 1), |picture| &picture.color),
            self.size(),
        );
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
        let name_of = |value: Value| if let Value::Text(name) = value { name } else { String::new() };
        let (mode, look) = self.controls.style(&self.base);
        let milliseconds = self.picture.as_ref().map_or(0.0, |picture| picture.time.as_secs_f64() * 1e3);
        let mut parts = vec![
            format!("zraster: {}", self.source.name()),
            format!("{}, {}", name_of(mode.write()), name_of(look.write())),
            if self.source.is_loading() { "loading".to_owned() } else { format!("{milliseconds:.1} ms") },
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
        let buffers = &self.picture.as_ref().filter(|picture| !picture.is_draft)?.buffers;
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
