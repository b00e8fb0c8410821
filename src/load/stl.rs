//! STL files, text and binary.
//!
//! Their normals are not read: they only repeat the winding, and are often zero or stale.

use std::path::Path;

use glam::DVec3;

use super::files::Files;
use super::model::{Model, ModelOptions, origin_of};
use super::text;
use super::words::Words;
use crate::color::Color;
use crate::error::{Error, Result, WarningKind};
use crate::limits::{MAX_MODEL_BYTES, check_mesh_count};
use crate::parallel;
use crate::scene::mesh::{Assembly, Corner, Mending, Piece, Style, to_record, weld};
use crate::scene::{Material, Mesh};
use crate::simd::Record;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

/// Three positions for each triangle.
#[derive(Default)]
struct Soup {
    positions: Vec<Record>,
    origin: DVec3,
    /// By position; empty unless some triangle has a colour of its own.
    colors: Vec<Record>,
    material: Material,
    /// The name of each solid, and its first triangle.
    solids: Vec<(String, usize)>,
    /// The first way in which the file breaks its format, and on which line.
    lapse: Option<(Option<usize>, String)>,
}

pub(super) fn read(path: &Path, files: &mut Files, _: &ModelOptions) -> Result<Model> {
    let bytes = files.store.read(path, MAX_MODEL_BYTES)?;
    let soup = match text::widen(&bytes).filter(|text| is_text(text.as_bytes())) {
        Some(text) => read_text(text.as_bytes())?,
        None if is_text(&bytes) => read_text(&bytes)?,
        None => read_binary(&bytes)?,
    };
    drop(bytes);
    let Soup { mut positions, origin, colors, material, solids, lapse } = soup;
    lapse.into_iter().for_each(|(line, cause)| files.warn(WarningKind::Skipped, path, line, cause));
    let indices =
        if colors.is_empty() { share_points(&mut positions) } else { (0..positions.len() as u32).collect() };
    let triangles: Vec<[u32; 3]> = indices.as_chunks().0.to_vec();
    drop(indices);

    let mut piece = Piece::default();
    (piece.positions, piece.colors) = (positions, colors);
    if solids.len() < 2 {
        piece.add_triangles(triangles, Style::default());
    } else {
        for (index, triangle) in triangles.iter().enumerate() {
            piece.start_part(solids.partition_point(|&(_, first)| first <= index).max(1) as u32 - 1);
            piece.add_face(&triangle.map(Corner::shared), Style::default());
        }
    }
    files.warn_dropped(piece.dropped, path);
    let assembly = Assembly { pieces: vec![piece], materials: &[material], mending: Mending::Mend };
    Ok(Model {
        up: DVec3::Z,
        ..assembly.into_mesh(origin, solids.into_iter().map(|(name, _)| name).collect())?.into()
    })
}

/// Keeps one position for each point, and returns the new index of each old one.
fn share_points(positions: &mut Vec<Record>) -> Vec<u32> {
    let (mut indices, mut kept) = (weld(positions), 0);
    for index in 0..indices.len() {
        if indices[index] as usize == index {
            (positions[kept], indices[index]) = (positions[index], kept as u32);
            kept += 1;
        } else {
            indices[index] = indices[indices[index] as usize];
        }
    }
    positions.truncate(kept);
    positions.shrink_to_fit();
    indices
}

fn stated_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER_BYTES - 4..)?.first_chunk()?) as usize)
}

/// A binary header may start with `solid` too, but its count holds a control byte unless it is past any limit.
fn is_text(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    let fits_binary =
        stated_count(bytes).is_some_and(|count| HEADER_BYTES + count * FACET_BYTES == bytes.len());
    let is_printable = bytes.iter().take(HEADER_BYTES + FACET_BYTES).all(|&byte| byte >= b'\t');
    start
        .get(..5)
        .is_some_and(|word| [b"solid", b"facet"].iter().any(|known| word.eq_ignore_ascii_case(*known)))
        && is_printable
        && !fits_binary
}

fn read_binary(bytes: &[u8]) -> Result<Soup> {
    let cause = || {
        Error::malformed(format!(
            "this is not an STL file: it has only {} bytes, and does not start with `solid`",
            bytes.len()
        ))
    };
    let (stated, facets) =
        (stated_count(bytes).ok_or_else(cause)?, bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>());
    // Programs that stream their output leave the count at zero, and some that append leave it as it was.
    let is_padding = |facet: &[u8; FACET_BYTES]| facet.iter().all(|&byte| byte == facet[0]);
    let held = facets.0.iter().rposition(|facet| !is_padding(facet)).map_or(0, |last| last + 1);
    let count = if held > stated && facets.1.iter().all(|&byte| byte <= b' ') { held } else { stated };
    let lapse = match count {
        _ if held <= stated || stated == 0 => None,
        count if count == held => {
            Some(format!("its header counts {stated} triangles, and it holds {held}; drawing them all"))
        }
        _ => Some(format!(
            "the {} bytes after its {stated} triangles are not read",
            bytes.len() - HEADER_BYTES - stated * FACET_BYTES
        )),
    };
    let facets = facets.0.get(..count).ok_or_else(|| {
        let held = facets.0.len();
        Error::malformed(format!(
            "at byte {}: the file is cut short: its header counts {count} triangles, and it holds {held}",
            bytes.len()
        ))
    })?;
    check_mesh_count("triangles", count)?;
    let corner = |index: usize| {
        let numbers = facets[index / 3][12 + index % 3 * 12..].as_chunks().0;
        [f32::from_le_bytes(numbers[0]), f32::from_le_bytes(numbers[1]), f32::from_le_bytes(numbers[2]), 0.0]
    };
    let mut soup = Soup {
        positions: parallel::tabulate(3 * count, corner),
        lapse: lapse.map(|cause| (None, cause)),
        ..Soup::default()
    };

    // Materialise Magics gives a colour for the whole in the header. Each other convention has the spare
    // bytes of a triangle as five bits a channel, and a top bit that says whether they count.
    let header = &bytes[..HEADER_BYTES - 4];
    let magics = memchr::memmem::find(header, b"COLOR=").and_then(|at| header[at + 6..].first_chunk());
    soup.material.color = magics.map(|&[red, green, blue]| Color::from_rgb8(red, green, blue));
    let own_color = |facet: &[u8; FACET_BYTES]| {
        let bits = u16::from_le_bytes([facet[48], facet[49]]);
        let [low, green, high] = [0, 5, 10].map(|shift| f32::from(bits >> shift & 31) / 31.0);
        match (magics.is_some(), bits >> 15) {
            (true, 0) => Some(Color::new(low, green, high)),
            (false, 1) => Some(Color::new(high, green, low)),
            _ => None,
        }
    };
    // Spare bytes that are all zero were left so, and do not mean black.
    if facets.iter().any(|facet| facet[48..] != [0, 0] && own_color(facet).is_some()) {
        let others = soup.material.color.take().unwrap_or(Material::PLAIN_COLOR);
        let color = |facet: usize| [own_color(&facets[facet]).unwrap_or(others).to_linear_rgba(1.0); 3];
        soup.colors = parallel::tabulate(facets.len(), color).into_flattened();
    }
    Ok(soup)
}

/// Only the vertices, and where each facet and solid starts and ends, carry meaning. So the other keywords
/// may be missing, split or joined.
fn read_text(bytes: &[u8]) -> Result<Soup> {
    let (mut soup, mut points, mut corners) = (Soup::default(), Vec::<DVec3>::new(), None::<Vec<DVec3>>);
    let mut words = Words::new(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes), 1);
    let mut has_ended = false;
    while let Some(mut word) = words.next() {
        let mut forgive = |words: &Words, cause: &str| {
            _ = soup.lapse.get_or_insert_with(|| (Some(words.line()), cause.to_owned()))
        };
        let joined;
        if word.eq_ignore_ascii_case(b"end") {
            joined = [word, words.next().unwrap_or_default()].concat();
            word = &joined;
            forgive(&words, "`end` stands apart from its keyword; reading them as one");
        }
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        let starts = |keyword: &str| {
            word.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
        };
        let starts_facet = is("facet") || is("facetnormal");
        if (starts_facet || is("endfacet") || starts("endsolid"))
            && let Some(corners) = corners.take()
        {
            if corners.len() < 3 {
                return Err(words.error("a facet needs three vertices"));
            } else if !is("endfacet") {
                forgive(&words, "`endfacet` is missing; reading on without it");
            }
            points.extend((2..corners.len()).flat_map(|last| [corners[0], corners[last - 1], corners[last]]));
            check_mesh_count("triangles", points.len() / 3)?;
        }
        if is("vertex") {
            let point = DVec3::new(words.number()?, words.number()?, words.number()?);
            corners.as_mut().ok_or_else(|| words.error("a `vertex` stands outside a facet"))?.push(point);
        } else if starts_facet {
            (corners, has_ended) = (Some(Vec::with_capacity(3)), false);
            words.skip_until(&["outer", "loop", "vertex", "end"]);
        } else if is("solid") || starts("solid") && points.is_empty() && soup.solids.is_empty() {
            // A whole file may stand on one line.
            let name =
                text::decode(words.rest_of_line_before(b"facet normal")).replace(char::is_control, " ");
            soup.solids.pop_if(|(_, first)| *first == points.len() / 3);
            soup.solids
                .push((if name.is_empty() { Mesh::UNNAMED_PART.to_owned() } else { name }, points.len() / 3));
        } else if starts("endsolid") || is("color") {
            has_ended |= !is("color");
            words.rest_of_line_before(b"facet normal");
        } else if is("outer") || is("loop") || is("endloop") || is("endfacet") || is("outerloop") {
        } else if has_ended || ["#", ";", "//"].into_iter().any(starts) {
            forgive(&words, "STL has no comments; passing over this text");
            words.rest_of_line_before(b"facet normal");
        } else {
            return Err(words.error(&format!(
                "expected an STL keyword such as `vertex` or `endfacet`, found {}",
                text::quote(word)
            )));
        }
    }
    if corners.is_some() {
        return Err(words.error("the file is cut short inside a facet"));
    }
    soup.solids.pop_if(|(_, first)| *first == points.len() / 3);
    soup.origin = origin_of(points.len(), |index| points[index]);
    soup.positions = points.into_iter().map(|point| to_record((point - soup.origin).as_vec3())).collect();
    Ok(soup)
}
