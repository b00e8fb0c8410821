"""Meshes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native, _trimesh
from ._arrays import Array
from ._handle import Handle, Source
from ._material import Material
from .errors import InvalidError


def _build(arrays: dict[str, Array | None], materials: list[Material]) -> _native.Mesh:
    return _native.Mesh(arrays, materials)


def _move(mesh: Mesh, vertices: Array) -> _native.Mesh:
    moved: _native.Mesh = mesh._native.with_vertices(vertices)
    return moved


class Mesh(Handle):
    """Triangles, lines or points, ready to draw. It copies its arrays, which may have any dtype and layout.

    `vertices` is (N, 3). `triangles` is (F, 3), counter-clockwise from the front, and `lines` is (L, 2); with
    neither, each vertex is a point. `normals`, `uvs` and `colors` have a row for each vertex. Colours are
    sRGB with or without alpha: floats to 1, or integers to 255. With several materials, `material_indices`
    gives each triangle's. For a file's mesh, see `zraster.load`.
    """

    #: The (F, 3) indices that the `faces` channel counts; None for a file's mesh.
    triangles: Array | None = None
    #: The (N, 3) positions; None for a file's mesh.
    vertices: Array | None = None

    def __init__(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike | None = None,
        *,
        lines: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        material: Material | Sequence[Material] | None = None,
        material_indices: ArrayLike | None = None,
    ) -> None:
        self.vertices = _arrays.floats(vertices, "vertices", [3])
        count = len(self.vertices)
        self.triangles = _arrays.indices([] if triangles is None else triangles, "triangles", 3, count)
        materials = (
            [] if material is None else list(material) if isinstance(material, Sequence) else [material]
        )
        if not all(isinstance(each, Material) for each in materials):
            raise TypeError(f"`material` must be a zraster.Material or a list of them, not {material!r}")
        if material_indices is not None:
            material_indices = _arrays.indices(
                material_indices, "material_indices", 1, len(materials), len(self.triangles)
            )
        elif len(materials) > 1:
            raise InvalidError("several materials need `material_indices`")
        is_cloud = triangles is None and lines is None
        arrays: dict[str, Array | None] = {
            "vertices": self.vertices,
            "triangles": self.triangles,
            "lines": None if lines is None else _arrays.indices(lines, "lines", 2, count),
            "points": np.arange(count, dtype=np.uint32)[:, None] if is_cloud else None,
            "normals": None if normals is None else _arrays.floats(normals, "normals", [3], count),
            "uvs": None if uvs is None else _arrays.floats(uvs, "uvs", [2], count),
            "colors": None if colors is None else _arrays.colors(colors, "colors", count),
            "material_indices": material_indices,
        }
        super().__init__(_build, arrays, materials)

    @classmethod
    def from_trimesh(cls, geometry: Any) -> Mesh:
        """A trimesh `Trimesh` or `PointCloud`, with its colours or its material."""
        return cls(**_trimesh.mesh_arguments(geometry))

    @classmethod
    def _from_source(cls, source: Source, *keys: str | int) -> Mesh:
        mesh = object.__new__(cls)
        Handle.__init__(mesh, source.part, *keys)
        return mesh

    def with_vertices(self, vertices: ArrayLike) -> Mesh:
        """The same mesh with its vertices moved and its normals renewed: far cheaper than a new one."""
        if self.vertices is None:
            raise InvalidError("a file's mesh cannot take new `vertices`; build the mesh from arrays")
        make, arguments = self._recipe
        # Each refers to the first, so that a chain of frames holds none of those between.
        first = arguments[0] if make is _move else self
        moved = object.__new__(Mesh)
        moved.vertices = _arrays.floats(vertices, "vertices", [3], len(self.vertices))
        moved.triangles = self.triangles
        Handle.__init__(moved, _move, first, moved.vertices)
        return moved

    @property
    def triangle_count(self) -> int:
        """Its triangles, counting each instance."""
        return int(self._native.triangle_count())

    @property
    def part_names(self) -> list[str]:
        """The names of its parts. The `parts` channel counts them from 1."""
        return list(self._native.part_names())

    def __repr__(self) -> str:
        return f"<zraster.Mesh of {self.triangle_count} triangles>"
