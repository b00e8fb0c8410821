"""Meshes."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native, _trimesh
from ._arrays import Array
from ._handle import Handle, Source
from ._material import Material
from .errors import InvalidError, ZrasterWarning


def _build(
    arrays: dict[str, Array | None], materials: list[Material], origin: list[float] | None = None
) -> _native.Mesh:
    mesh = _native.Mesh(arrays, materials)
    return mesh.measured_from(origin) if origin else mesh


def _move(mesh: Mesh, vertices: Array, origin: list[float] | None = None) -> _native.Mesh:
    moved: _native.Mesh = mesh._native.with_vertices(vertices)
    return moved.measured_from(origin or [0.0] * 3)


def _positions(vertices: ArrayLike, rows: int | None = None) -> tuple[Array, Array, list[float] | None]:
    """What `vertices` shows, and float32 positions with the point that they are measured from."""
    given = _arrays.numeric(vertices, "vertices")
    single = _arrays.floats(given, "vertices", [3], rows)
    if given.dtype.itemsize <= 4 and given.dtype.kind == "f" or not len(single):
        return single, single, None
    exact = np.ascontiguousarray(given, np.float64)
    origin = _native.Mesh.origin_of(exact)
    if not any(origin):
        return single, single, None
    return _arrays.frozen_copy(exact, np.float64), _arrays.floats(exact - origin, "vertices", [3]), origin


class Mesh(Handle):
    """Triangles, lines or points, ready to draw. It copies its arrays, which may have any dtype and layout.
    For a file's mesh, see `zraster.load`.

    Args:
        vertices: (N, 3) positions. In float64 they keep their detail far from the origin, as on a map.
        triangles: (F, 3) indices, counter-clockwise from the front. With no `lines` either, each vertex is
            a point.
        lines: (L, 2) indices.
        normals: (N, 3); by default they are computed.
        uvs: (N, 2) texture coordinates, with v = 0 at the bottom.
        colors: (N, 3) or (N, 4) in sRGB: floats to 1, or integers to 255.
        material: One, or a list of them.
        material_indices: (F,) places in that list.
    """

    @cached_property
    def vertices(self) -> Array:
        """The (N, 3) positions. A file's mesh makes them when they are first asked for, in float64."""
        return _arrays.read_only(self._native.arrays()[0].reshape(-1, 3))

    @cached_property
    def triangles(self) -> Array:
        """The (F, 3) indices that the `faces` channel counts. A file's polygons take several rows each, so
        that channel does not index them, and there is a warning."""
        _, indices, is_one_each = self._native.arrays()
        if not is_one_each:
            cause = "this file has polygons or polylines, so the `faces` channel does not index `triangles`"
            warnings.warn(
                f"{cause}; draw Mesh(mesh.vertices, mesh.triangles) for one that does", ZrasterWarning, 3
            )
        return _arrays.read_only(indices.reshape(-1, 3))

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
        self.vertices, positions, origin = _positions(vertices)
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
            "vertices": positions,
            "triangles": self.triangles,
            "lines": None if lines is None else _arrays.indices(lines, "lines", 2, count),
            "points": np.arange(count, dtype=np.uint32)[:, None] if is_cloud else None,
            "normals": None if normals is None else _arrays.floats(normals, "normals", [3], count),
            "uvs": None if uvs is None else _arrays.floats(uvs, "uvs", [2], count),
            "colors": None if colors is None else _arrays.colors(colors, "colors", count),
            "material_indices": material_indices,
        }
        super().__init__(_build, arrays, materials, origin)

    @classmethod
    def from_trimesh(cls, geometry: Any) -> Mesh:
        """A trimesh `Trimesh`, `PointCloud` or path, with its colours or its material."""
        return cls(**_trimesh.mesh_arguments(geometry))

    @classmethod
    def _from_source(cls, source: Source, *keys: str | int) -> Mesh:
        mesh = object.__new__(cls)
        Handle.__init__(mesh, source.part, *keys)
        return mesh

    def with_vertices(self, vertices: ArrayLike) -> Mesh:
        """The same mesh with its vertices moved and its normals renewed: far cheaper than a new one."""
        make, arguments = self._recipe
        if make not in (_build, _move):
            raise InvalidError(
                "a file's mesh cannot take new `vertices`; use Mesh(mesh.vertices, mesh.triangles)"
            )
        # Each refers to the first, so that a chain of frames holds none of those between.
        first = arguments[0] if make is _move else self
        moved = object.__new__(Mesh)
        moved.vertices, positions, origin = _positions(vertices, len(self.vertices))
        moved.triangles = self.triangles
        Handle.__init__(moved, _move, first, positions, origin)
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
