//! `zraster view`: the window and its loop.

mod controls;
mod input;
mod painter;
mod screen;
mod session;
mod source;
mod watch;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use minifb::{MouseMode, ScaleMode, Window, WindowOptions};

use self::input::{Command, HELP, Input};
use self::screen::Screen;
use self::session::Session;
use self::source::Source;
use crate::batch::Inputs;
use crate::cli::args::Global;
use crate::cli::console::{self, Outcome, Status};
use crate::cli::overrides::Overrides;

const EXAMPLE: &str = "Example:\n  zraster view model.obj";

const WATCH_INTERVAL: Duration = Duration::from_millis(150);
/// minifb does not report when the window is uncovered, so an unchanged picture is sent this often.
const REFRESH_INTERVAL: Duration = Duration::from_secs(1);

/// Show a scene in a live window, which reloads when its files are saved
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLE}\n\nIn the window:\n  {}", HELP.replace('\n', "\n  ")))]
pub struct Arguments {
    /// Scenes (.toml), models (.obj, .gltf, .glb, .stl, .ply, .3mf), or folders of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    let (loader, mut inputs) = (|| arguments.overrides.loader(global), Inputs::default());
    arguments.inputs.iter().try_for_each(|given| inputs.add(given, &loader()))?;
    inputs.notes.iter().for_each(|note| console::complain("note", note));
    let paths: Vec<PathBuf> = inputs.named(None)?.into_iter().map(|input| input.path).collect();
    let is_alone = paths.len() == 1;
    let (source, first) = Source::open(paths, &loader);
    // Among several inputs, one that is bad must not keep the others from being seen.
    if is_alone {
        let loaded = first.as_ref().map_err(Clone::clone)?;
        loaded
            .warnings
            .first()
            .filter(|_| global.strict)
            .map_or(Ok(()), |warning| Err(crate::Error::strict(warning)))?;
    }
    let mut session = Session::new(source, first, global)?;
    let [width, height] = session.size().map(|side| side as usize);
    let options =
        WindowOptions { resize: true, scale_mode: ScaleMode::UpperLeft, ..WindowOptions::default() };
    let mut window = Window::new("zraster", width, height, options).map_err(|error| {
        format!(
            "cannot open a window; is there a display? ({error})\n`zraster render {}` needs none.",
            arguments.inputs[0].display()
        )
    })?;
    let (mut input, mut screen, mut title) = (Input::new(&mut window), Screen::default(), String::new());
    let (mut watched, mut presented) = (Instant::now(), Instant::now());

    while window.is_open() {
        for command in input.poll(&window) {
            session.obey(command);
            if command == Command::Quit {
                return Ok(Status::Done);
            }
        }
        if watched.elapsed() > WATCH_INTERVAL {
            session.source.check_files();
            watched = Instant::now();
        }
        session.resize(<[usize; 2]>::from(window.get_size()).map(|side| side.max(1) as u32));

        session.advance();
        let has_changed = session.paint(&mut screen);
        let new_title =
            session.title(window.get_mouse_pos(MouseMode::Discard).map(|(x, y)| [x as u32, y as u32]));
        if new_title != title {
            title = new_title;
            window.set_title(&title);
        }
        // minifb has no way to wait for an event, so it sleeps between polls.
        window.set_target_fps(if session.is_moving() { 240 } else { 60 });
        if has_changed || presented.elapsed() > REFRESH_INTERVAL {
            window.update_with_buffer(&screen.pixels, screen.size[0], screen.size[1])?;
            presented = Instant::now();
        } else {
            window.update();
        }
    }
    session.obey(Command::Quit);
    Ok(Status::Done)
}
