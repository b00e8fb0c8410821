#!/usr/bin/env python3
"""Writes the curved meshes and the textures in this folder. The other files here are plain source,
and tiles.jpg is a crop of tiles.png."""

import math
import random
import struct
import zlib
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path

HERE = Path(__file__).parent
TAU = 2 * math.pi
Vector = Sequence[float]


def mix(a: Vector, b: Vector, share: float) -> list[float]:
    return [x + (y - x) * min(max(share, 0), 1) for x, y in zip(a, b, strict=True)]


def ramp(stops: Sequence[tuple[float, Vector]], at: float) -> Vector:
    for (start, first), (end, second) in pairwise(stops):
        if at < end:
            return mix(first, second, (at - start) / (end - start))
    return stops[-1][1]


def cross(a: Vector, b: Vector) -> list[float]:
    return [a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)]


def unit(a: Vector) -> list[float]:
    return [x / math.hypot(*a) for x in a]


def write_obj(name: str, vertices: Iterable[Vector], faces: Iterable[Sequence[int]]) -> None:
    lines = ["# Written by generate.py."]
    lines += ["v " + " ".join(f"{round(x, 3) + 0:g}" for x in vertex) for vertex in vertices]
    lines += ["f " + " ".join(str(index + 1) for index in face) for face in faces]
    (HERE / f"{name}.obj").write_text("\n".join(lines) + "\n")


def write_grid(
    name: str, columns: int, rows: int, point: Callable[[float, float], Vector], closed: bool
) -> None:
    """A surface that wraps round in u, and in v too if it is `closed`."""
    stride = rows if closed else rows + 1
    vertices = [point(i / columns, j / rows) for i in range(columns) for j in range(stride)]
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)]
    faces = [
        [(i + di) % columns * stride + (j + dj) % stride for di, dj in steps]
        for i in range(columns)
        for j in range(rows)
    ]
    write_obj(name, vertices, faces)


def write_png(name: str, size: int, pixel: Callable[[float, float], Vector]) -> None:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = [
        [round(255 * c) for x in range(size) for c in pixel((x + 0.5) / size, 1 - (y + 0.5) / size)]
        for y in range(size)
    ]
    header = struct.pack(">IIBBBBB", size, size, 8, {1: 0, 3: 2, 4: 6}[len(rows[0]) // size], 0, 0, 0)
    data = zlib.compress(b"".join(bytes([0, *row]) for row in rows), 9)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", data) + chunk(b"IEND", b"")
    (HERE / f"{name}.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)


def sphere(u: float, v: float) -> list[float]:
    radius = math.sin(math.pi * v)
    return [radius * math.sin(TAU * u), -math.cos(math.pi * v), radius * math.cos(TAU * u)]


def torus(u: float, v: float) -> Vector:
    radius = 0.72 + 0.28 * math.cos(TAU * v)
    return [radius * math.sin(TAU * u), 0.28 * math.sin(TAU * v), radius * math.cos(TAU * u)]


def knot(u: float, v: float) -> Vector:
    def centre(t: float) -> Vector:
        a = TAU * t
        return [
            (math.sin(a) + 2 * math.sin(2 * a)) / 3,
            (2 * math.cos(2 * a) - math.cos(a)) / 3,
            -math.sin(3 * a) / 3,
        ]

    along = unit([b - a for a, b in zip(centre(u - 1e-4), centre(u + 1e-4), strict=True)])
    side = unit(cross(along, [0, 0, 1]))
    up = cross(side, along)
    return [
        c + 0.17 * (math.cos(TAU * v) * s + math.sin(TAU * v) * n)
        for c, s, n in zip(centre(u), side, up, strict=True)
    ]


def sky(u: float, v: float) -> Vector:
    # Rings crowd toward the horizon, where the colour changes fastest.
    direction = sphere(u, 0.5 + 0.5 * (2 * v - 1) * abs(2 * v - 1))
    height = abs(direction[1])
    base = ramp(
        [
            (0, (0.98, 0.62, 0.42)),
            (0.1, (0.85, 0.45, 0.5)),
            (0.24, (0.38, 0.3, 0.55)),
            (0.5, (0.1, 0.14, 0.34)),
            (1, (0.04, 0.06, 0.18)),
        ],
        height,
    )
    glow = max(-direction[2], 0) ** 14 * math.exp(-7 * height)
    return [*direction, *mix(base, (1, 0.88, 0.58), glow)]


def hills(u: float, v: float) -> Vector:
    chance = random.Random(round(u * 1000) * 1000 + round(v * 100))
    angle, radius = TAU * (u + chance.uniform(-0.003, 0.003)), 46 - 30 * v + chance.uniform(-0.7, 0.7)
    # A pass opens toward -z, where the sun sets.
    opening = 1 - 0.97 * math.exp(-(((u - 0.5) / 0.035) ** 2))
    ridge = 0.65 + 0.25 * math.sin(7 * angle + 1) + 0.18 * math.sin(17 * angle)
    height = 8.5 * math.sin(math.pi * v**0.7) ** 1.5 * ridge * opening * chance.uniform(0.75, 1.15) - 0.3
    colour = ramp(
        [(0, (0.16, 0.27, 0.33)), (2, (0.27, 0.29, 0.45)), (4.2, (0.5, 0.4, 0.58)), (6.2, (1, 0.92, 0.95))],
        height,
    )
    return [radius * math.sin(angle), height, radius * math.cos(angle), *colour]


def crystal(u: float, v: float) -> Vector:
    radius, height = [(0, 0), (0.16, 0), (0.22, 0.75), (0, 1)][round(3 * v)]
    return [radius * math.sin(TAU * u), height, radius * math.cos(TAU * u)]


def write_stars() -> None:
    chance = random.Random(3)
    write_obj(
        "stars",
        [
            [*sphere(chance.random(), chance.uniform(0.565, 0.8)), *[chance.uniform(0.6, 1)] * 3]
            for _ in range(500)
        ],
        [],
    )


def tiles(u: float, v: float) -> Vector:
    is_dark = (int(4 * u) + int(4 * v)) % 2
    return (
        (0.9, 0.45, 0.2) if u < 0.25 and v < 0.25 else (0.27, 0.36, 0.48) if is_dark else (0.88, 0.88, 0.84)
    )


def leaf(u: float, v: float) -> Vector:
    half_width = 0.42 * math.sin(math.pi * v**0.8) * (0.9 + 0.1 * math.cos(60 * v))
    vein = abs(u - 0.5) < 0.015 or (7 * (v - abs(u - 0.5))) % 1 < 0.1
    inside = min(max((half_width - abs(u - 0.5)) * 64 + 0.5, 0), 1)
    # Invisible texels are magenta, so that any bleeding would show.
    return (*((0.7, 0.85, 0.45) if vein else (0.25, 0.6, 0.25)), inside) if inside else (1, 0, 1, 0)


def lattice(u: float, v: float) -> Vector:
    return [float(min((4 * (u + v)) % 1, (4 * (u - v)) % 1) < 0.25)]


write_grid("sphere", 24, 12, sphere, closed=False)
write_grid("ball", 64, 32, sphere, closed=False)
write_grid("torus", 32, 14, torus, closed=True)
write_grid("knot", 168, 14, knot, closed=True)
write_grid("sky", 40, 24, sky, closed=False)
write_grid("hills", 110, 9, lambda u, v: hills(u, min(max(v, 1e-6), 1 - 1e-6)), closed=False)
write_grid("crystal", 6, 3, crystal, closed=False)
write_obj(
    "sun",
    [[0.04 * math.cos(TAU * i / 40), 0.075 + 0.04 * math.sin(TAU * i / 40), -1] for i in range(40)],
    [range(40)],
)
write_stars()
write_png("tiles", 64, tiles)
write_png("leaf", 96, leaf)
write_png("lattice", 96, lattice)
