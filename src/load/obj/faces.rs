//! Hands one chunk's elements to tobj as a self-contained, regular OBJ file.
//!
//! Every corner is given the same form, and every vertex a colour if any has one, because tobj
//! misaligns data that some have and others lack.

use glam::DVec3;

use super::names::{MaterialNames, PartNames};
use super::scan::{Change, Element, Index, KINDS, Pool, Scan, Shape, push_exact};
use super::statement::words;
use crate::error::{Error, Result};
use crate::load::model::origin_of;
use crate::load::number;
use crate::scene::mesh::{Corner, Piece, Style};
use crate::simd::Record;

/// The place that stands for a missing texture coordinate or normal, which is written as zeros.
const ABSENT: u32 = u32::MAX;

/// All vertex data of the file, as normalised text.
pub(super) struct Vertices {
    /// By chunk, then kind.
    pools: Vec<[Pool; 3]>,
    /// By kind, the count before each chunk, and last the total.
    starts: [Vec<usize>; 3],
    colored: usize,
    polypaint: Vec<[u8; 3]>,
}

impl Vertices {
    pub(super) fn gather(scans: &mut [Scan]) -> Self {
        let pools: Vec<[Pool; 3]> = scans.iter_mut().map(|scan| std::mem::take(&mut scan.pools)).collect();
        let starts = [0, 1, 2].map(|kind| {
            let mut starts = vec![0];
            pools
                .iter()
                .enumerate()
                .for_each(|(chunk, pools)| starts.push(starts[chunk] + pools[kind].len()));
            starts
        });
        let polypaint = scans.iter_mut().flat_map(|scan| std::mem::take(&mut scan.polypaint)).collect();
        Self { pools, starts, polypaint, colored: scans.iter().map(|scan| scan.colored_vertices).sum() }
    }

    pub(super) fn position_count(&self) -> usize {
        self.count(0)
    }

    fn count(&self, kind: usize) -> usize {
        self.starts[kind][self.pools.len()]
    }

    fn get(&self, kind: usize, place: usize) -> &[u8] {
        let chunk = self.starts[kind].partition_point(|&start| start <= place) - 1;
        self.pools[chunk][kind].get(place - self.starts[kind][chunk])
    }

    fn exact_position(&self, place: usize) -> DVec3 {
        let mut values = words(self.get(0, place)).map(|word| number::parse(word).unwrap_or(f64::NAN));
        DVec3::from([(); 3].map(|()| values.next().unwrap_or(f64::NAN)))
    }

    pub(super) fn origin(&self) -> DVec3 {
        origin_of(self.count(0), |place| self.exact_position(place))
    }

    fn write(&self, kind: usize, place: u32, origin: DVec3, out: &mut Vec<u8>) {
        out.extend_from_slice([&b"\nv"[..], b"\nvt", b"\nvn"][kind]);
        if place == ABSENT {
            return out.extend_from_slice(b" 0 0 0");
        }
        let line = self.get(kind, place as usize);
        if kind == 0 && origin != DVec3::ZERO {
            push_exact((self.exact_position(place as usize) - origin).to_array().into_iter(), out);
            words(line).skip(3).for_each(|channel| out.extend([b" ", channel].into_iter().flatten()));
        } else {
            out.extend_from_slice(line);
        }
        let some_lack_color = (1..self.count(0)).contains(&self.colored) || !self.polypaint.is_empty();
        if kind == 0 && some_lack_color && words(line).count() == 3 {
            match self.polypaint.get(place as usize) {
                Some(color) => {
                    push_exact(color.iter().map(|&channel| f64::from(f32::from(channel) / 255.0)), out)
                }
                None => out.extend_from_slice(b" nan nan nan"),
            }
        }
    }
}

/// What statements have set so far, which carries from one chunk to the next.
#[derive(Default)]
pub(super) struct ReaderState {
    style: Style,
    pub materials: MaterialNames,
    pub parts: PartNames,
}

/// The elements of one chunk.
pub(super) struct ChunkFaces {
    chunk: usize,
    corners: Vec<[Index; 3]>,
    elements: Vec<Element>,
    /// A style and a part, with the number of the first element that has them.
    styles: Vec<(usize, Style, u32)>,
}

impl ChunkFaces {
    /// Moves `state` on to the chunk's end.
    pub(super) fn new(scan: Scan, chunk: usize, state: &mut ReaderState) -> Self {
        let (mut styles, mut first) = (Vec::new(), 0);
        let changes = scan.changes.into_iter().map(|(element, change)| (element, Some(change)));
        for (element, change) in changes.chain([(scan.elements.len(), None)]) {
            if element > first {
                styles.push((first, state.style, state.parts.current()));
                first = element;
            }
            match change {
                Some(Change::Material { name, line }) => {
                    state.style.material = state.materials.number(name, line)
                }
                Some(Change::Smoothing(smoothing)) => state.style.smoothing = smoothing,
                Some(Change::Object(name)) => state.parts.start_object(name),
                Some(Change::Group(name)) => state.parts.start_group(name),
                None => {}
            }
        }
        Self { chunk, corners: scan.corners, elements: scan.elements, styles }
    }

    /// The chunk's own vertices as points, with normals if the file has one for each vertex.
    pub(super) fn point_cloud(vertices: &Vertices, chunk: usize) -> Self {
        let has_normals = vertices.count(2) == vertices.count(0);
        let corner = |place: usize| {
            [
                Index::absolute(place),
                Index::default(),
                if has_normals { Index::absolute(place) } else { Index::default() },
            ]
        };
        let corners: Vec<_> =
            (vertices.starts[0][chunk]..vertices.starts[0][chunk + 1]).map(corner).collect();
        let elements = vec![Element { shape: Shape::Points, corners: 1, line: 0 }; corners.len()];
        Self { chunk, corners, elements, styles: vec![(0, Style::default(), 0)] }
    }

    pub(super) fn parse(self, vertices: &Vertices, origin: DVec3) -> Result<Piece> {
        let mut piece = Piece::default();
        if self.elements.is_empty() {
            return Ok(piece);
        }
        let text = self.write(vertices, origin)?;
        let parsed = tobj::load_obj_buf(&mut &text[..], &tobj::LoadOptions::default(), |_| {
            Err(tobj::LoadError::GenericFailure)
        });
        let mesh =
            parsed.and_then(|(models, _)| models.into_iter().next().ok_or(tobj::LoadError::GenericFailure));
        let mesh = mesh
            .map_err(|error| {
                Error::malformed(format!("the faces from here on cannot be parsed: {error}"))
                    .on_line(self.elements[0].line)
            })?
            .mesh;

        (piece.positions, piece.colors) = (records::<3>(&mesh.positions), records::<3>(&mesh.vertex_color));
        (piece.uvs.values, piece.normals.values) =
            (records::<2>(&mesh.texcoords), records::<3>(&mesh.normals));
        piece
            .uvs
            .values
            .as_flattened_mut()
            .iter_mut()
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
        let mut all_corners = (0..mesh.indices.len()).map(|at| Corner {
            position: mesh.indices[at],
            uv: mesh.texcoord_indices.get(at).copied().unwrap_or_default(),
            normal: mesh.normal_indices.get(at).copied().unwrap_or_default(),
        });
        let (mut styles, mut style, mut corners) =
            (self.styles.iter().peekable(), self.styles[0].1, Vec::new());
        for (number, element) in self.elements.iter().enumerate() {
            while let Some(&(_, next, part)) = styles.next_if(|(first, ..)| *first <= number) {
                style = next;
                piece.start_part(part);
            }
            corners.clear();
            corners.extend(all_corners.by_ref().take(element.corners as usize));
            match element.shape {
                Shape::Face => piece.add_face(&corners, style),
                Shape::Line => piece.add_polyline(&corners, style),
                Shape::Points => piece.add_points(&corners, style),
            }
        }
        Ok(piece)
    }

    /// Vertices are numbered in the order of their first use.
    fn write(&self, vertices: &Vertices, origin: DVec3) -> Result<Vec<u8>> {
        // Exporters often write indices for data that they leave out altogether.
        let is_present = [true, vertices.count(1) > 0, vertices.count(2) > 0];
        let kinds = is_present.iter().rposition(|&is_present| is_present).map_or(1, |last| last + 1);
        let mut labels =
            is_present.map(|is_present| Labels::new(if is_present { self.corners.len() } else { 0 }));
        let (mut text, mut faces) =
            (Vec::with_capacity(self.corners.len() * 32), Vec::with_capacity(self.corners.len() * 20));
        let mut corners = self.corners.iter();
        for element in &self.elements {
            faces.extend_from_slice(b"\nf");
            for corner in corners.by_ref().take(element.corners as usize) {
                for kind in 0..kinds {
                    faces.push(if kind == 0 { b' ' } else { b'/' });
                    if is_present[kind] {
                        let place = self
                            .place(vertices, kind, corner[kind])
                            .map_err(|error| error.on_line(element.line))?;
                        labels[kind]
                            .write(place, &mut faces, || vertices.write(kind, place, origin, &mut text));
                    }
                }
            }
        }
        text.append(&mut faces);
        Ok(text)
    }

    #[inline]
    fn place(&self, vertices: &Vertices, kind: usize, index: Index) -> Result<u32> {
        let (count, what) = (vertices.count(kind), KINDS[kind]);
        match index.resolve(vertices.starts[kind][self.chunk]) {
            None => Ok(ABSENT),
            Some(..0) => Err(Error::malformed(format!("a negative index points before the first {what}"))),
            Some(place) if place < count as i64 => Ok(place as u32),
            Some(place) => {
                Err(Error::malformed(format!("{what} {} does not exist: the file has {count}", place + 1)))
            }
        }
    }
}

/// The new index of each vertex that a chunk has used, as text.
struct Labels {
    /// A vertex sits at its place modulo the length. On a clash it is simply written again, which
    /// is rare in a table of this size and cheaper than a hash map on every corner.
    table: Vec<Label>,
    count: u32,
}

#[derive(Clone, Copy, Default)]
struct Label {
    place: u32,
    /// 0 while the entry is vacant.
    length: u8,
    digits: [u8; 11],
}

impl Labels {
    fn new(corners: usize) -> Self {
        Self { table: vec![Label::default(); (corners / 2).next_power_of_two()], count: 0 }
    }

    /// Appends the index of `place`, first calling `define` if it has none.
    #[inline]
    fn write(&mut self, place: u32, out: &mut Vec<u8>, define: impl FnOnce()) {
        let mask = self.table.len() - 1;
        let label = &mut self.table[place as usize & mask];
        if label.length == 0 || label.place != place {
            define();
            self.count += 1;
            let mut buffer = itoa::Buffer::new();
            let digits = buffer.format(self.count).as_bytes();
            label.digits[..digits.len()].copy_from_slice(digits);
            (label.place, label.length) = (place, digits.len() as u8);
        }
        // A copy of fixed length needs no call.
        out.extend_from_slice(&label.digits);
        out.truncate(out.len() - label.digits.len() + usize::from(label.length));
    }
}

/// tobj gives f32, or f64 if another crate in the build asks it to.
pub(super) fn narrow(value: impl Into<f64>) -> f32 {
    value.into() as f32
}

fn records<const N: usize>(values: &[impl Into<f64> + Copy]) -> Vec<Record> {
    let record = |values: &[_; N]| std::array::from_fn(|i| values.get(i).copied().map_or(0.0, narrow));
    values.as_chunks().0.iter().map(record).collect()
}
