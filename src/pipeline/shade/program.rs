//! A draw's shading as lists of stages, which a convention chooses once a frame.

use std::ops::Range;

use super::corners::CornerShader;
use super::shader::{Input, Shader};
use crate::pipeline::prepare::material::DrawMaterial;
use crate::scene::MapRole;

/// One step of shading, over a whole batch.
pub(crate) struct Stage {
    pub needs: Needs,
    pub run: fn(&mut Shader, &Input),
}

/// What must be set up for each triangle, as bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Needs(u32);

impl Needs {
    pub(crate) const NOTHING: Self = Self(0);
    /// The light on the face, in the normals' place.
    pub(crate) const FACE_LIGHT: Self = Self(1);
    pub(crate) const NORMALS: Self = Self(2);
    /// A back face keeps its normals, where it would else be lit with them negated.
    pub(crate) const UNTURNED_NORMALS: Self = Self(4);
    pub(crate) const POSITIONS: Self = Self(8);
    pub(crate) const COLORS: Self = Self(16);
    pub(crate) const ALPHAS: Self = Self(32);
    /// The fragment's own pixel.
    pub(crate) const PIXEL: Self = Self(64);
    /// Not of the triangle: light from all round, even in a scene that has none.
    pub(crate) const ENVIRONMENT: Self = Self(128);

    /// Its triangles join so smoothly that any one of them may stand for the others in a pixel.
    pub(crate) const ONE_FACE_A_PIXEL: Self = Self(1 << 30);
    /// What the pass's [`CornerShader`] gives.
    pub(crate) const CORNERS: Self = Self(1 << 31);

    /// The texture coordinates of this map.
    pub(crate) const fn map(role: MapRole) -> Self {
        Self(256 << role as u32)
    }

    pub(crate) const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// What a batch is shaded for. Each has its own list of stages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// Only the alpha of the textures and vertices.
    Alpha,
    /// The colour before lighting.
    Albedo,
    /// The world-space normal of a draw that has a normal map.
    Normal,
    Color,
}

#[derive(Default)]
pub(crate) struct Program {
    /// By [`Wanted`], places in [`Programs::stages`].
    lists: [Range<usize>; 4],
    pub needs: Needs,
    /// For each role whose map is read, the first such role with the same texture coordinates.
    pub uv_owners: [Option<MapRole>; MapRole::COUNT],
}

impl Program {
    pub(crate) fn is_one_color(&self) -> bool {
        self.needs == Needs::NOTHING
    }

    /// Nothing varies across a face.
    pub(crate) fn is_one_color_a_face(&self) -> bool {
        self.is_one_color() || self.needs == Needs::FACE_LIGHT
    }

    pub(crate) fn has(&self, wanted: Wanted) -> bool {
        !self.lists[wanted as usize].is_empty()
    }
}

/// The programs of a plan.
#[derive(Default)]
pub(crate) struct Programs {
    pub stages: Vec<&'static Stage>,
    pub by_draw: Vec<Program>,
    /// Of them all.
    pub needs: Needs,
    pub corner_shader: Option<Box<dyn CornerShader>>,
}

impl Programs {
    pub(crate) fn clear(&mut self) {
        self.stages.clear();
        self.by_draw.clear();
        self.needs = Needs::NOTHING;
    }

    /// Adds the next draw's, with the stages that `list` gives for each purpose.
    pub(crate) fn push(&mut self, material: &DrawMaterial, list: impl Fn(Wanted, &mut StageList)) {
        let first = self.stages.len();
        let lists = [Wanted::Alpha, Wanted::Albedo, Wanted::Normal, Wanted::Color].map(|wanted| {
            let start = self.stages.len();
            list(wanted, &mut StageList(&mut self.stages));
            start..self.stages.len()
        });
        let needs = self.stages[first..].iter().fold(Needs::NOTHING, |all, stage| all.and(stage.needs));
        let read = |role: MapRole| material.map(role).filter(|_| needs.has(Needs::map(role)));
        let uv_owners = MapRole::ALL.map(|role| {
            let map = needs.has(Needs::map(role)).then(|| material.map(role))??;
            MapRole::ALL.into_iter().find(|&other| read(other).is_some_and(|other| other.is_placed_like(map)))
        });
        self.by_draw.push(Program { lists, needs, uv_owners });
        self.needs = self.needs.and(needs);
    }

    pub(super) fn list(&self, draw: usize, wanted: Wanted) -> &[&'static Stage] {
        &self.stages[self.by_draw[draw].lists[wanted as usize].clone()]
    }
}

pub(crate) struct StageList<'a>(&'a mut Vec<&'static Stage>);

impl StageList<'_> {
    pub(crate) fn add(&mut self, stage: &'static Stage) -> &mut Self {
        self.add_if(true, stage)
    }

    pub(crate) fn add_if(&mut self, is_needed: bool, stage: &'static Stage) -> &mut Self {
        self.0.extend(is_needed.then_some(stage));
        self
    }
}
