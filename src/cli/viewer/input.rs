//! Turns keys and mouse movement into commands.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use glam::{DVec2, Vec2};
use minifb::{InputCallback, Key, MouseButton, MouseMode, Window};

use super::controls::Action;

pub const HELP: &str = "\
left drag      orbit
middle drag    pan (or Shift and left drag)
wheel          zoom toward the cursor
double click   orbit about that point from now on
arrow keys     walk (faster with Shift)
U              next upward axis
Space          play or pause the animation
Page Down, Up  next or previous input
1  3  7        front, right and top view
5              orthographic on or off
Enter          reset
M              next mode: shaded, depth, normals, ids, wireframe, volumes
L              studio look on or off
Z              mark z-fighting
N  Shift+N     near plane away, closer
F  Shift+F     far plane away, closer
S              save a screenshot
C              print the camera as scene TOML
H              this help
Esc or Q       quit";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Move(Action),
    /// Notches of the wheel, and where the cursor is.
    Zoom(f64, Option<DVec2>),
    Pivot(DVec2),
    /// To another input.
    Turn(isize),
    TogglePlay,
    ToggleFights,
    ToggleHelp,
    Screenshot,
    PrintCamera,
    Quit,
}

pub struct Input {
    presses: Receiver<(Key, bool)>,
    grip: Grip,
    last_click: Option<(DVec2, Instant)>,
    polled: Instant,
}

const DOUBLE_CLICK: Duration = Duration::from_millis(400);
/// Each with the way that it walks: to the right, and forward.
const ARROWS: [(Key, DVec2); 4] =
    [(Key::Up, DVec2::Y), (Key::Down, DVec2::NEG_Y), (Key::Right, DVec2::X), (Key::Left, DVec2::NEG_X)];

/// The mouse buttons at the last poll.
#[derive(Clone, Copy)]
enum Grip {
    Released,
    /// minifb reads the cursor before the buttons, so this poll's position may be from before the press.
    JustPressed,
    HeldAt(DVec2),
}

/// Polling would miss a key that goes down and up between two frames.
struct KeyListener {
    presses: Sender<(Key, bool)>,
    is_shifted: bool,
    /// The last key event, and when it came.
    last: Option<(Key, bool, Instant)>,
}

/// X11 repeats a held key as a release and a press at one moment.
const REPEAT_GAP: Duration = Duration::from_millis(2);

impl KeyListener {
    fn new(presses: Sender<(Key, bool)>) -> Self {
        Self { presses, is_shifted: false, last: None }
    }

    fn press(&self, key: Key) {
        // The receiver lives as long as the window does.
        let _ = self.presses.send((key, self.is_shifted));
    }
}

impl InputCallback for KeyListener {
    /// minifb knows keys by their unshifted symbols, so an AZERTY keyboard's digit keys come only as text.
    fn add_char(&mut self, code: u32) {
        let came_as_key = self.last.is_some_and(|(_, is_down, at)| is_down && at.elapsed() < 25 * REPEAT_GAP);
        let keys = [("1&", Key::Key1), ("3\"", Key::Key3), ("5(", Key::Key5), ("7è", Key::Key7)];
        let key =
            keys.into_iter().find(|(symbols, _)| symbols.chars().any(|symbol| u32::from(symbol) == code));
        key.filter(|_| !came_as_key).into_iter().for_each(|(_, key)| self.press(key));
    }

    fn set_key_state(&mut self, key: Key, is_down: bool) {
        if matches!(key, Key::LeftShift | Key::RightShift) {
            self.is_shifted = is_down;
            return;
        }
        let before = self.last.replace((key, is_down, Instant::now()));
        let is_repeat =
            before.is_some_and(|(last, was_down, at)| last == key && (was_down || at.elapsed() < REPEAT_GAP));
        // The keys that write something, or play, do so once a press.
        if is_down && !(is_repeat && matches!(key, Key::S | Key::C | Key::Space)) {
            self.press(key);
        }
    }
}

impl Input {
    pub fn new(window: &mut Window) -> Self {
        let (sender, presses) = channel();
        window.set_input_callback(Box::new(KeyListener::new(sender)));
        Self::from(presses)
    }

    fn from(presses: Receiver<(Key, bool)>) -> Self {
        Self { presses, grip: Grip::Released, last_click: None, polled: Instant::now() }
    }

    pub fn poll(&mut self, window: &Window) -> Vec<Command> {
        let presses: Vec<(Key, bool)> = self.presses.try_iter().collect();
        let mut commands: Vec<Command> =
            presses.iter().filter_map(|&(key, is_shifted)| command_for(key, is_shifted)).collect();
        let (left, middle) =
            (window.get_mouse_down(MouseButton::Left), window.get_mouse_down(MouseButton::Middle));
        let is_shifted = window.is_key_down(Key::LeftShift) || window.is_key_down(Key::RightShift);
        let cursor = window.get_mouse_pos(MouseMode::Pass).map(|position| Vec2::from(position).as_dvec2());
        let was_released = matches!(self.grip, Grip::Released);
        commands.extend(
            cursor.filter(|&at| left && was_released && self.is_second_click(at)).map(Command::Pivot),
        );
        commands
            .extend(self.drag(cursor.filter(|_| left || middle), middle || is_shifted).map(Command::Move));
        let turn =
            window.get_scroll_wheel().map(|(_, up)| notches(up.into())).filter(|&notches| notches != 0.0);
        commands.extend(turn.map(|notches| Command::Zoom(notches, cursor)));
        let is_walking =
            |key: Key| window.is_key_down(key) || presses.iter().any(|&(pressed, _)| pressed == key);
        let way: DVec2 = ARROWS.iter().filter(|&&(key, _)| is_walking(key)).map(|&(_, way)| way).sum();
        let seconds = std::mem::replace(&mut self.polled, Instant::now()).elapsed().as_secs_f64().min(0.1);
        let stride = way * seconds * if is_shifted { 4.0 } else { 1.0 };
        commands.extend((way != DVec2::ZERO).then_some(Command::Move(Action::Walk(stride))));
        commands
    }

    fn is_second_click(&mut self, at: DVec2) -> bool {
        let is_second = self
            .last_click
            .take()
            .is_some_and(|(first, when)| first.distance(at) < 5.0 && when.elapsed() < DOUBLE_CLICK);
        self.last_click = (!is_second).then(|| (at, Instant::now()));
        is_second
    }

    fn drag(&mut self, held_at: Option<DVec2>, pans: bool) -> Option<Action> {
        let grip = match (held_at, self.grip) {
            (None, _) => Grip::Released,
            (Some(_), Grip::Released) => Grip::JustPressed,
            (Some(at), _) => Grip::HeldAt(at),
        };
        let Grip::HeldAt(from) = std::mem::replace(&mut self.grip, grip) else { return None };
        let moved = Some(held_at? - from).filter(|&moved| moved != DVec2::ZERO)?;
        Some(if pans { Action::Pan(moved) } else { Action::Orbit(moved) })
    }
}

/// minifb sums whole notches on X11, and gives 12 for each on Windows. Elsewhere it gives the last event's
/// distance, in units that differ from one mouse to another.
fn notches(turn: f64) -> f64 {
    let is_x11 = cfg!(all(unix, not(target_os = "macos"))) && std::env::var_os("WAYLAND_DISPLAY").is_none();
    match (is_x11, cfg!(windows)) {
        (true, _) => turn,
        (_, true) => turn / 12.0,
        _ => turn.clamp(-1.0, 1.0),
    }
}

fn command_for(key: Key, is_shifted: bool) -> Option<Command> {
    let look_from = |azimuth: f64, elevation: f64| Command::Move(Action::LookFrom { azimuth, elevation });
    let direction = if is_shifted { -1.0 } else { 1.0 };
    Some(match key {
        Key::Key1 | Key::NumPad1 => look_from(0.0, 0.0),
        Key::Key3 | Key::NumPad3 => look_from(90.0, 0.0),
        Key::Key7 | Key::NumPad7 => look_from(0.0, 90.0),
        Key::Key5 | Key::NumPad5 => Command::Move(Action::ToggleOrthographic),
        Key::Enter | Key::NumPadEnter => Command::Move(Action::Reset),
        Key::M => Command::Move(Action::NextMode),
        Key::L => Command::Move(Action::ToggleStudio),
        Key::N => Command::Move(Action::MoveNear(direction)),
        Key::F => Command::Move(Action::MoveFar(direction)),
        Key::U => Command::Move(Action::NextUp),
        Key::Space => Command::TogglePlay,
        Key::PageDown => Command::Turn(1),
        Key::PageUp => Command::Turn(-1),
        Key::Z => Command::ToggleFights,
        Key::S => Command::Screenshot,
        Key::C => Command::PrintCamera,
        Key::H => Command::ToggleHelp,
        Key::Escape | Key::Q => Command::Quit,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drag_starts_where_the_button_goes_down() {
        let mut input = Input::from(channel().1);
        let at = |x: f64| Some(DVec2::new(x, 0.0));
        // The press arrives with the place that the cursor jumped from.
        assert_eq!(input.drag(at(80.0), false), None);
        assert_eq!(input.drag(at(10.0), false), None);
        assert_eq!(input.drag(at(14.0), false), Some(Action::Orbit(DVec2::new(4.0, 0.0))));
        assert_eq!(input.drag(at(14.0), false), None);
        assert_eq!(input.drag(at(13.0), true), Some(Action::Pan(DVec2::new(-1.0, 0.0))));
        assert_eq!(input.drag(None, false), None);
        assert_eq!(input.drag(at(90.0), false), None);
    }

    #[test]
    fn a_held_s_saves_once() {
        let (sender, presses) = channel();
        let mut listener = KeyListener::new(sender);
        (0..35).for_each(|_| listener.set_key_state(Key::S, true));
        assert_eq!(presses.try_iter().count(), 1);
    }

    #[test]
    fn a_digit_key_of_azerty_comes_as_text() {
        let (sender, presses) = channel();
        let mut listener = KeyListener::new(sender);
        "è5x".chars().for_each(|symbol| listener.add_char(symbol.into()));
        assert_eq!(presses.try_iter().collect::<Vec<_>>(), [(Key::Key7, false), (Key::Key5, false)]);
    }

    #[test]
    fn a_quick_tap_with_shift_arrives_with_its_shift() {
        let (sender, presses) = channel();
        let mut listener = KeyListener::new(sender);
        for (key, is_down) in
            [(Key::LeftShift, true), (Key::N, true), (Key::N, false), (Key::LeftShift, false), (Key::N, true)]
        {
            listener.set_key_state(key, is_down);
        }
        let commands: Vec<_> =
            presses.try_iter().filter_map(|(key, is_shifted)| command_for(key, is_shifted)).collect();
        assert_eq!(commands, [-1.0, 1.0].map(|direction| Command::Move(Action::MoveNear(direction))));
    }
}
