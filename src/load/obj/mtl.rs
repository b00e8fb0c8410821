//! MTL files: normalised line by line, parsed by tobj, then read as their authors meant.

use std::io::Write;
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3};

use super::faces::narrow;
use super::statement::{self, Statement};
use crate::color::Color;
use crate::error::{Error, Result, WarningKind};
use crate::load::files::Files;
use crate::load::model::ModelOptions;
use crate::load::number;
use crate::load::text;
use crate::scene::{MapRole, Material};

/// A material whose textures are still only names.
pub(super) struct Entry {
    pub name: String,
    pub library: PathBuf,
    pub line: usize,
    pub material: Material,
    /// At most one for each role.
    pub maps: Vec<(MapRole, MapStatement)>,
}

pub(super) struct MapStatement {
    pub file: String,
    pub line: usize,
    pub scale: Vec2,
    pub offset: Vec2,
    pub clamp: bool,
    pub bump_scale: f32,
}

/// After this many bad lines in one library, the rest are only counted.
const MOST_WARNINGS: usize = 10;

/// Also notes every image that the library names. `obj` is the model that uses it.
pub(super) fn read(path: &Path, obj: &Path, files: &mut Files, options: &ModelOptions) -> Result<Vec<Entry>> {
    let (mut normal, mut entries, mut faults) = (Vec::new(), Vec::<Entry>::new(), 0);
    statement::for_each(files.store.read_text(path)?.as_bytes(), 1, |statement| {
        let keyword = statement.keyword;
        if keyword == b"newmtl" {
            let (library, line) = (path.to_owned(), statement.line);
            entries.push(Entry {
                name: statement.name(),
                library,
                line,
                material: Material::default(),
                maps: Vec::new(),
            });
            normal.extend(b"\nnewmtl numbered");
        } else if keyword.starts_with(b"map_")
            || [&b"bump"[..], b"norm", b"disp", b"decal", b"refl"].contains(&keyword)
        {
            let Some(map) = MapStatement::new(&statement.name(), statement.line) else { return Ok(()) };
            files.locate(&[path, obj], &map.file);
            if let Some((entry, role)) = entries.last_mut().zip(map_role(keyword, options)) {
                entry.maps.retain(|(earlier, _)| *earlier != role);
                entry.maps.push((role, map));
            }
        } else if !entries.is_empty()
            && let Err(error) = normalise(statement, options, &mut normal)
        {
            faults += 1;
            if faults <= MOST_WARNINGS {
                let cause = format!("skipped `{}`: {}", text::decode(statement.as_written), error.message());
                files.warn(WarningKind::Skipped, path, Some(statement.line), cause);
            }
        }
        Ok(())
    })?;
    if faults > MOST_WARNINGS {
        files.warn(
            WarningKind::Skipped,
            path,
            None,
            format!("skipped {} more bad lines", faults - MOST_WARNINGS),
        );
    }

    let parsed = tobj::load_mtl_buf(&mut &normal[..]);
    let (parsed, _) =
        parsed.map_err(|error| Error::malformed(format!("the materials cannot be parsed: {error}")))?;
    for (entry, parsed) in entries.iter_mut().zip(parsed) {
        entry.material = interpret(&parsed, &entry.maps, options);
    }
    Ok(entries)
}

fn map_role(keyword: &[u8], options: &ModelOptions) -> Option<MapRole> {
    match keyword {
        b"map_kd" => Some(MapRole::Color),
        b"map_d" => Some(MapRole::Opacity),
        b"map_ke" => Some(MapRole::Emissive),
        _ if !options.mtl_pbr => None,
        b"map_pm" => Some(MapRole::Metallic),
        b"map_pr" => Some(MapRole::Roughness),
        b"map_bump" | b"bump" | b"norm" | b"map_kn" => Some(MapRole::Normal),
        _ => None,
    }
}

/// Appends the statement as tobj wants it, if it matters here.
fn normalise(statement: &Statement, options: &ModelOptions, out: &mut Vec<u8>) -> Result<()> {
    let keywords = ["Kd", "Ks", "Ke", "Ns", "d", "Tr", "illum"]
        .into_iter()
        .chain(["Pr", "Pm"].into_iter().filter(|_| options.mtl_pbr));
    let Some(keyword) =
        keywords.into_iter().find(|known| known.as_bytes().eq_ignore_ascii_case(statement.keyword))
    else {
        return Ok(());
    };
    let words: Vec<&[u8]> = statement.values().filter(|word| *word != b"-halo").collect();
    if matches!(words.first(), Some(&(b"spectral" | b"xyz"))) {
        return Err(Error::malformed("only RGB colours are read"));
    }
    let values = words.into_iter().map(number::parse).collect::<Result<Vec<f64>>>()?;
    let line = match (keyword, &values[..]) {
        (_, []) => return Ok(()),
        _ if values.iter().any(|&value| !(value as f32).is_finite()) => {
            return Err(Error::malformed("it is NaN or infinite"));
        }
        ("Kd" | "Ks" | "Ke", [grey]) => format!("{grey} {grey} {grey}"),
        ("Kd" | "Ks" | "Ke", [red, green, blue, ..]) => format!("{red} {green} {blue}"),
        ("Kd" | "Ks" | "Ke", _) => {
            return Err(Error::malformed("a colour has one number or three; this one has two"));
        }
        ("illum", [model, ..]) => (*model as u8).to_string(),
        (_, [value, ..]) => value.to_string(),
    };
    write!(out, "\n{keyword} {line}").expect("memory takes any write");
    Ok(())
}

fn interpret(parsed: &tobj::Material, maps: &[(MapRole, MapStatement)], options: &ModelOptions) -> Material {
    let has_map = |role: MapRole| maps.iter().any(|(given, _)| *given == role);
    // A map with no factor beside it stands for itself.
    let factor = |key: &str, role: MapRole| {
        let given = parsed.unknown_param.get(key).and_then(|text| text.parse::<f32>().ok());
        given
            .map(|value| value.clamp(0.0, 1.0))
            .filter(|&value| value > 0.0 || !has_map(role))
            .or(has_map(role).then_some(1.0))
    };
    let vector = |channels: [_; 3]| Vec3::from(channels.map(narrow));
    let clamped = |channels: Vec3| {
        let [red, green, blue] = channels.clamp(Vec3::ZERO, Vec3::ONE).to_array();
        if options.linear_kd { Color::from_linear(red, green, blue) } else { Color::new(red, green, blue) }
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
            .filter(|&color| color != Color::BLACK || !has_map(MapRole::Color)),
        opacity: if opacity == 0.0 && has_map(MapRole::Opacity) { 1.0 } else { opacity },
        specular: parsed
            .specular
            .filter(|_| has_highlights)
            .map(vector)
            .map_or(defaults.specular, reflectance),
        shininess: parsed.shininess.map_or(defaults.shininess, |exponent| narrow(exponent).max(0.0)),
        emissive: parsed
            .emissive
            .map(vector)
            .map_or(if has_map(MapRole::Emissive) { Color::WHITE } else { defaults.emissive }, clamped),
        // MeshLab, trimesh and Blender write such an exponent where they mean no highlight.
        is_dull: parsed.shininess.is_some_and(|exponent| narrow(exponent) <= 1.0),
        metallic: factor("Pm", MapRole::Metallic),
        roughness: factor("Pr", MapRole::Roughness),
        ..defaults
    }
}

impl MapStatement {
    /// Takes the options off the front of a file name; `None` if no name is left.
    fn new(text: &str, line: usize) -> Option<Self> {
        let mut map = Self {
            file: String::new(),
            line,
            scale: Vec2::ONE,
            offset: Vec2::ZERO,
            clamp: false,
            bump_scale: 1.0,
        };
        let mut rest = text.trim();
        loop {
            let (option, mut after) = split_word(rest);
            match option.to_ascii_lowercase().as_str() {
                "-s" => after = read_numbers(after, &mut map.scale),
                "-o" => after = read_numbers(after, &mut map.offset),
                "-bm" => {
                    let mut values = Vec2::ONE;
                    after = read_numbers(after, &mut values);
                    map.bump_scale = values.x;
                }
                "-t" | "-mm" | "-boost" | "-texres" => after = read_numbers(after, &mut Vec2::default()),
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
