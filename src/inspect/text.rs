//! The report for people.

use std::fmt::{self, Formatter};

use super::pixel::PixelTrace;
use super::precision::DepthUse;
use super::{Fight, Findings, Inspection, short, significant};
use crate::error::printable;
use crate::scene::Mesh;

/// A longer list of objects or fights is cut short; the JSON has them all.
const MOST_LISTED: usize = 20;

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let findings = &self.findings.with_printable_names();
        let [width, height] = findings.size;
        write!(
            f,
            "Camera: {width}x{height}, {}",
            if self.view.is_perspective() { "perspective" } else { "parallel" }
        )?;
        if let Some([near, far]) = self.view.range() {
            write!(f, ", near {}, far {}", short(near), short(far))?;
        }
        writeln!(f)?;
        matrix(f, "view", &findings.view)?;
        matrix(f, "projection", &findings.projection)?;
        objects(f, findings)?;
        depth(f, &findings.depth)?;
        writeln!(f, "\nZ-fighting{}", if findings.fights.is_empty() { ": none" } else { "" })?;
        findings.fights.iter().take(MOST_LISTED).try_for_each(|found| fight(f, found))?;
        more(f, findings.fights.len())?;
        findings.pixel.iter().try_for_each(|trace| pixel(f, trace))
    }
}

impl Findings {
    fn with_printable_names(&self) -> Self {
        let mut findings = self.clone();
        let of_objects = findings.objects.iter_mut().map(|object| &mut object.name);
        let of_pixel =
            findings.pixel.iter_mut().flat_map(|trace| &mut trace.point).map(|point| &mut point.name);
        let of_fights = findings.fights.iter_mut().flat_map(|fight| &mut fight.names);
        of_objects.chain(of_pixel).chain(of_fights).for_each(|name| *name = printable(name));
        findings
    }
}

fn matrix(f: &mut Formatter, name: &str, rows: &[[f64; 4]; 4]) -> fmt::Result {
    for (label, row) in [name, "", "", ""].into_iter().zip(rows) {
        let entry =
            |value: &f64| format!("{:>14}", significant(if value.abs() < 1e-15 { 0.0 } else { *value }, 7));
        writeln!(f, "  {label:10}{}", row.iter().map(entry).collect::<String>())?;
    }
    Ok(())
}

fn more(f: &mut Formatter, count: usize) -> fmt::Result {
    if count > MOST_LISTED { writeln!(f, "  and {} more", count - MOST_LISTED) } else { Ok(()) }
}

fn objects(f: &mut Formatter, findings: &Findings) -> fmt::Result {
    let visible: usize = findings.objects.iter().map(|object| object.visible_triangles).sum();
    writeln!(f, "\nObjects: {} triangles, {visible} visible", findings.triangles)?;
    writeln!(f, "  {:>4} {:>10} {:>10} {:>10}  name", "id", "triangles", "visible", "pixels")?;
    for object in findings.objects.iter().take(MOST_LISTED) {
        writeln!(
            f,
            "  {:>4} {:>10} {:>10} {:>10}  {}",
            object.id, object.triangles, object.visible_triangles, object.pixels, object.name
        )?;
        let [least, most] = object.bounds.map(|corner| corner.map(|value| significant(value, 7)).join(", "));
        let sides = [0, 1, 2].map(|axis| short(object.bounds[1][axis] - object.bounds[0][axis])).join(" x ");
        writeln!(f, "{:42}size {sides}, from ({least}) to ({most})", "")?;
        for animation in object.animations.iter().take(MOST_LISTED) {
            writeln!(f, "{:42}animation {}: {} s", "", printable(&animation.name), short(animation.seconds))?;
        }
        more(f, object.animations.len())?;
        if object.parts != [Mesh::UNNAMED_PART] {
            (1..)
                .zip(&object.parts)
                .take(MOST_LISTED)
                .try_for_each(|(part, name)| writeln!(f, "{:42}part {part}: {name}", ""))?;
            more(f, object.parts.len())?;
        }
    }
    more(f, findings.objects.len())
}

fn depth(f: &mut Formatter, depth: &DepthUse) -> fmt::Result {
    writeln!(f, "\nDepth")?;
    match depth.zbuffer_range.zip(depth.visible_range) {
        Some(([least, most], [nearest, farthest])) => {
            writeln!(f, "  what shows lies from {} to {} away", short(nearest), short(farthest))?;
            writeln!(
                f,
                "  it uses depths {least} to {most}: {}% of the 24-bit range",
                significant(100.0 * depth.used_share, 3)
            )?;
        }
        None => writeln!(f, "  nothing shows")?,
    }
    if let Some((near, far)) = depth.tightest_near.zip(depth.tightest_far) {
        writeln!(
            f,
            "  the tightest planes that hold the scene: near {}, far {}",
            significant(near, 6),
            significant(far, 6)
        )?;
    }
    writeln!(f, "  {:>12} {:>16}", "at distance", "one step spans")?;
    depth
        .steps
        .iter()
        .try_for_each(|step| writeln!(f, "  {:>12} {:>16}", short(step.distance), significant(step.step, 3)))
}

fn fight(f: &mut Formatter, Fight { objects, names, part_names, pixels, cure, .. }: &Fight) -> fmt::Result {
    if let Some([first, second]) = part_names {
        let who = if first == second {
            format!("faces of part {first}")
        } else {
            format!("parts {first} and {second}")
        };
        writeln!(
            f,
            "  in {} ({}), {who} fight over {pixels} pixels. Any one of these ends it:",
            names[0], objects[0]
        )?;
        cure.near.iter().try_for_each(|near| writeln!(f, "    on the camera: near = {near}"))?;
        let [factor, units] = cure.polygon_offset;
        return writeln!(
            f,
            "    in the model: remove one of the two, or move it {} away\n    as an object of its own: polygon_offset = [{factor}, {units}]",
            cure.depth_offset
        );
    }
    writeln!(
        f,
        "  {} ({}) and {} ({}) fight over {pixels} pixels. Any one of these ends it:",
        names[0], objects[0], names[1], objects[1]
    )?;
    if let Some(near) = cure.near {
        writeln!(f, "    on the camera: near = {near}")?;
    }
    let name = &names[usize::from(cure.object == objects[1])];
    writeln!(f, "    on {name} ({}): depth_offset = {}", cure.object, cure.depth_offset)?;
    writeln!(
        f,
        "    on {name} ({}): polygon_offset = [{}, {}]",
        cure.object, cure.polygon_offset[0], cure.polygon_offset[1]
    )
}

fn pixel(f: &mut Formatter, trace: &PixelTrace) -> fmt::Result {
    write!(f, "\nPixel {},{}: ", trace.x, trace.y)?;
    let Some(point) = &trace.point else { return writeln!(f, "empty, with depth {}", trace.zbuffer) };
    writeln!(f, "{} ({}), face {}, {} away", point.name, trace.id, point.face, significant(point.depth, 7))?;
    let spaces: [(&str, &[f64]); 6] = [
        ("object", &point.object),
        ("world", &point.world),
        ("eye", &point.eye),
        ("clip", &point.clip),
        ("NDC", &point.ndc),
        ("window", &point.window),
    ];
    for (space, values) in spaces {
        writeln!(
            f,
            "  {space:8}{}",
            values.iter().map(|value| format!(" {:>17.8}", value + 0.0)).collect::<String>()
        )?;
    }
    writeln!(f, "  {:8} {:>17}", "depth", trace.zbuffer)
}
