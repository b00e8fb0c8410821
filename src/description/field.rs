//! The types of keys: how each is read from a node, and written back.

use glam::{DMat4, DVec3, DVec4};

use super::node::{Node, Value};
use crate::camera::Axes;
use crate::channel::{Channel, NormalSpace};
use crate::color::Color;
use crate::error::Result;
use crate::scene::{Cull, Falloff, Filter, Framing, Look, Mode, Normals, Shading, Shadow, ToneMapping, Wrap};

/// What a key's value looks like, for the schema and for flags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Switch,
    Number,
    Whole,
    /// A number, or `true` for 1.
    Share,
    Text,
    /// Text, or an index.
    Name,
    Choice(&'static [&'static str]),
    Counts(&'static [&'static str]),
    Numbers(usize),
    /// One number, or this many.
    Spread(usize),
    Rows,
    Size,
    Direction,
    Color,
}

pub trait Field: Sized {
    const FORM: Form;
    fn read(node: &Node) -> Result<Self>;
    fn write(&self) -> Value;

    /// All its values, if it is a choice.
    fn choices() -> Vec<Self> {
        let names = if let Form::Choice(names) = Self::FORM { names } else { &[] };
        names.iter().flat_map(|name| Self::read(&Node::new("", Value::Text((*name).to_owned())))).collect()
    }
}

macro_rules! fields {
    ($($type:ty: $form:expr, $read:expr, $write:expr;)*) => {$(
        impl Field for $type {
            const FORM: Form = $form;
            fn read(node: &Node) -> Result<Self> {
                $read(node)
            }
            fn write(&self) -> Value {
                let write: fn(&Self) -> Value = $write;
                write(self)
            }
        }
    )*};
}

fields! {
    bool: Form::Switch, Node::flag, |flag| Value::Flag(*flag);
    u32: Form::Whole, count, |count| Value::Number(f64::from(*count));
    // By its shortest decimal, so that 0.15 does not become 0.15000000596.
    f32: Form::Number, Node::single, |number| Value::Number(number.to_string().parse().unwrap_or(f64::NAN));
    f64: Form::Number, Node::number, |number| Value::Number(*number);
    String: Form::Name, Node::name, |text| Value::Text(text.clone());
    [u32; 2]: Form::Size, size, |sides| list(sides);
    [f64; 2]: Form::Numbers(2), Node::pair, |pair| list(pair);
    DVec3: Form::Direction, direction, |vector| list(&vector.to_array());
    DVec4: Form::Numbers(4), Node::plane, |plane| list(&plane.to_array());
    Vec<DVec4>: Form::Rows, planes, |planes| list(planes);
    DMat4: Form::Rows, Node::matrix, |matrix| list(&[0, 1, 2, 3].map(|row| matrix.row(row) + 0.0));
    Channel: Form::Text, |node: &Node| node.text()?.parse(), |channel| Value::Text(channel.to_string());
    Color: Form::Color, color, |color| list(&color.to_array());
}

impl<T: Field> Field for Option<T> {
    const FORM: Form = T::FORM;
    fn read(node: &Node) -> Result<Self> {
        T::read(node).map(Some)
    }
    fn write(&self) -> Value {
        self.as_ref().map_or(Value::Other, T::write)
    }
}

macro_rules! choices {
    ($($type:ty: $($name:literal = $variant:ident),*;)*) => {fields! {$(
        $type: Form::Choice(&[$($name),*]), |node: &Node| node.choice(&[$(($name, Self::$variant)),*]),
            |choice| Value::Text(match choice { $(Self::$variant => $name),* }.to_owned());
    )*}};
}

choices! {
    Axes: "opengl" = OpenGl, "left-handed" = LeftHanded, "opencv" = OpenCv;
    Cull: "none" = None, "back" = Back, "front" = Front;
    Falloff: "none" = None, "inverse-square" = InverseSquare;
    Filter: "linear" = Linear, "nearest" = Nearest;
    Framing: "tight" = Tight, "centered" = Centered;
    Look: "plain" = Plain, "studio" = Studio;
    Mode: "shaded" = Shaded, "depth" = Depth, "normals" = Normals, "ids" = Ids, "wireframe" = Wireframe,
        "volumes" = Volumes;
    Normals: "auto" = Auto, "flat" = Flat, "smooth" = Smooth;
    NormalSpace: "world" = World, "camera" = Camera;
    Shading: "phong" = Phong, "lambert" = Lambert, "unlit" = Unlit, "pbr" = Pbr;
    Shadow: "none" = None, "hard" = Hard, "soft" = Soft;
    ToneMapping: "none" = None, "neutral" = Neutral;
    Wrap: "repeat" = Repeat, "clamp" = Clamp, "mirror" = Mirror;
}

pub(super) fn list<T: Field>(items: &[T]) -> Value {
    Value::Array(items.iter().map(|item| Node::new("", item.write())).collect())
}

fn count(node: &Node) -> Result<u32> {
    if node.number()? > u32::MAX.into() { Err(node.must_be("under 2^32")) } else { node.whole() }
}

/// `[width, height]`, or one side of a square.
fn size(node: &Node) -> Result<[u32; 2]> {
    if node.number().is_ok() {
        node.whole().map(|side| [side; 2])
    } else {
        node.array("[width, height]", Node::whole)
    }
}

/// A vector, or an axis such as `"z"` or `"-y"`.
fn direction(node: &Node) -> Result<DVec3> {
    use DVec3 as V;
    let axes = [("x", V::X), ("y", V::Y), ("z", V::Z), ("-x", V::NEG_X), ("-y", V::NEG_Y), ("-z", V::NEG_Z)];
    match node.text() {
        Ok(name) => node.choice_of(&name.trim_start_matches('+').to_lowercase(), &axes),
        Err(_) => node.vector(),
    }
}

fn planes(node: &Node) -> Result<Vec<DVec4>> {
    node.items().ok_or_else(|| node.must_be("a list of planes"))?.iter().map(Node::plane).collect()
}

fn color(node: &Node) -> Result<Color> {
    let [red, green, blue] = match &node.value {
        Value::Text(text) => return text.parse().map_err(|error| node.locate(error)),
        Value::Number(grey) if !grey.is_nan() => [*grey as f32; 3],
        _ => node.array("[r, g, b] from 0 to 1, or \"#rrggbb\"", Node::single)?,
    };
    Ok(Color::new(red, green, blue))
}
