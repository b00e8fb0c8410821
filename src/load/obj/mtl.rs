//! MTL files: normalised line by line, parsed by tobj, then read as their authors meant.

use std::io::Write;
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3};

use super::number;
use super::section::narrow;
use super::statement::{self, Statement};
use crate::color::Color;
use crate::error::{Error, Result, WarningKind};
use crate::load::assets::Assets;
use crate::load::text;
use crate::scene::Material;

/// A material whose textures are still only names.
pub(super) struct Entry {
    pub name: String,
    pub library: PathBuf,
    pub line: usize,
    pub material: Material,
    /// `map_Kd` and `map_d`.
    pub maps: [Option<MapStatement>; 2],
}

pub(super) struct MapStatement {
    pub file: String,
    pub line: usize,
    pub scale: Vec2,
    pub offset: Vec2,
    pub clamp: bool,
}

/// What tobj does not keep of a material.
struct Header {
    name: String,
    line: usize,
    map_lines: [usize; 2],
}

pub(super) fn read(path: &Path, assets: &mut Assets) -> Result<Vec<Entry>> {
    let (mut normal, mut headers) = (Vec::new(), Vec::<Header>::new());
    statement::for_each(text::read(path)?.as_bytes(), 1, |statement| {
        if statement.keyword == b"newmtl" {
            headers.push(Header { name: statement.name(), line: statement.line, map_lines: [0; 2] });
            normal.extend(b"\nnewmtl numbered");
        } else if let Some(header) = headers.last_mut()
            && let Some(fault) = normalise(statement, header, &mut normal)?
        {
            assets.warn(WarningKind::Skipped, path, Some(statement.line), fault);
        }
        Ok(())
    })
    .map_err(|error| error.in_file(path))?;

    let parsed = tobj::load_mtl_buf(&mut &normal[..]);
    let (parsed, _) = parsed.map_err(|error| {
        Error::malformed(format!("the materials cannot be parsed: {error}")).in_file(path)
    })?;
    let entry = |(header, parsed): (Header, tobj::Material)| {
        let map = |text: &Option<String>, line: usize| {
            text.as_deref().and_then(|text| MapStatement::new(text, line))
        };
        let maps = [
            map(&parsed.diffuse_texture, header.map_lines[0]),
            map(&parsed.dissolve_texture, header.map_lines[1]),
        ];
        Entry {
            name: header.name,
            library: path.to_owned(),
            line: header.line,
            material: interpret(&parsed, &maps),
            maps,
        }
    };
    Ok(headers.into_iter().zip(parsed).map(entry).collect())
}

/// Appends the statement as tobj wants it, if it matters here. Returns why it had to be skipped.
fn normalise(statement: &Statement, header: &mut Header, out: &mut Vec<u8>) -> Result<Option<String>> {
    const KEYWORDS: [&str; 9] = ["Kd", "Ks", "Ke", "Ns", "d", "Tr", "illum", "map_Kd", "map_d"];
    let Some(keyword) =
        KEYWORDS.into_iter().find(|known| known.as_bytes().eq_ignore_ascii_case(statement.keyword))
    else {
        return Ok(None);
    };
    let line = if keyword.starts_with("map_") {
        header.map_lines[usize::from(keyword == "map_d")] = statement.line;
        statement.name()
    } else {
        let words: Vec<&[u8]> = statement.values().filter(|word| *word != b"-halo").collect();
        if matches!(words.first(), Some(&(b"spectral" | b"xyz"))) {
            return Ok(Some(format!("skipped `{keyword}`: only RGB colours are read")));
        }
        let values = words.into_iter().map(number::parse).collect::<Result<Vec<f64>>>()?;
        match (keyword, &values[..]) {
            (_, []) => String::new(),
            _ if values.iter().any(|&value| !(value as f32).is_finite()) => {
                return Ok(Some(format!("skipped `{keyword}`: it is NaN or infinite")));
            }
            ("Kd" | "Ks" | "Ke", [grey]) => format!("{grey} {grey} {grey}"),
            ("Kd" | "Ks" | "Ke", [red, green, blue, ..]) => format!("{red} {green} {blue}"),
            ("Kd" | "Ks" | "Ke", _) => {
                return Err(Error::malformed(format!(
                    "`{keyword}` has one number or three; this one has two"
                )));
            }
            ("illum", [model, ..]) => (*model as u8).to_string(),
            (_, [value, ..]) => value.to_string(),
        }
    };
    if !line.trim().is_empty() {
        write!(out, "\n{keyword} {line}").expect("memory takes any write");
    }
    Ok(None)
}

fn interpret(parsed: &tobj::Material, maps: &[Option<MapStatement>; 2]) -> Material {
    let vector = |channels: [_; 3]| Vec3::from(channels.map(narrow));
    let clamped = |channels: Vec3| {
        let [red, green, blue] = channels.clamp(Vec3::ZERO, Vec3::ONE).to_array();
        Color::new(red, green, blue)
    };
    // A surface cannot reflect twice its light, so such values are on a scale of 255.
    let reflectance =
        |channels: Vec3| clamped(if channels.max_element() > 2.0 { channels / 255.0 } else { channels });
    // Some exporters write `Tr` as opacity. None means a wholly invisible surface by it.
    let transparency =
        parsed.unknown_param.get("Tr").and_then(|text| text.parse::<f32>().ok()).filter(|&value| value < 1.0);
    let opacity =
        parsed.dissolve.map(narrow).or(transparency.map(|value| 1.0 - value)).unwrap_or(1.0).clamp(0.0, 1.0);
    let has_highlights = parsed.illumination_model.is_none_or(|model| model >= 2);
    let defaults = Material::default();
    Material {
        // Exporters whose texture replaces the colour leave black under it, and 0 under a mask.
        color: parsed
            .diffuse
            .map(vector)
            .map(reflectance)
            .filter(|&color| color != Color::BLACK || maps[0].is_none()),
        opacity: if opacity == 0.0 && maps[1].is_some() { 1.0 } else { opacity },
        specular: parsed
            .specular
            .filter(|_| has_highlights)
            .map(vector)
            .map_or(defaults.specular, reflectance),
        shininess: parsed.shininess.map_or(defaults.shininess, |exponent| narrow(exponent).max(0.0)),
        emissive: parsed.emissive.map(vector).map_or(defaults.emissive, clamped),
        ..defaults
    }
}

impl MapStatement {
    /// Takes the options off the front of a file name; `None` if no name is left.
    fn new(text: &str, line: usize) -> Option<Self> {
        let mut map = Self { file: String::new(), line, scale: Vec2::ONE, offset: Vec2::ZERO, clamp: false };
        let mut rest = text.trim();
        loop {
            let (option, mut after) = split_word(rest);
            match option.to_ascii_lowercase().as_str() {
                "-s" => after = read_numbers(after, &mut map.scale),
                "-o" => after = read_numbers(after, &mut map.offset),
                "-t" | "-mm" | "-bm" | "-boost" | "-texres" => {
                    after = read_numbers(after, &mut Vec2::default())
                }
                "-blendu" | "-blendv" | "-cc" | "-imfchan" | "-type" | "-colorspace" => {
                    after = split_word(after).1
                }
                "-clamp" => {
                    let (switch, after_switch) = split_word(after);
                    map.clamp = !switch.eq_ignore_ascii_case("off");
                    after =
                        if !map.clamp || switch.eq_ignore_ascii_case("on") { after_switch } else { after };
                }
                _ => break,
            }
            rest = after;
        }
        // Blender writes a lone dot for an image that has no file.
        (!matches!(rest, "" | ".")).then(|| Self { file: rest.to_owned(), ..map })
    }
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_once(' ').map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// Reads up to three numbers, keeps the first two, and returns what follows.
fn read_numbers<'a>(mut text: &'a str, into: &mut Vec2) -> &'a str {
    for axis in 0..3 {
        let (word, rest) = split_word(text);
        let Some(value) =
            number::parse(word.as_bytes()).ok().map(|value| value as f32).filter(|value| value.is_finite())
        else {
            break;
        };
        if axis < 2 {
            into[axis] = value;
        }
        text = rest;
    }
    text
}
