"""Lights, which shine down their node's -z."""

import math

from numpy.typing import ArrayLike

from ._checked import Checked, cast, color, default, label, number, optional, positive


class Light:
    """The base of lights. `color` is linear."""

    name = Checked(label)
    color = Checked(default(1.0, color(3)))
    intensity = Checked(default(1.0, cast(float)))

    def __init__(
        self, color: ArrayLike | None = None, intensity: float | None = None, name: str | None = None
    ) -> None:
        self.name, self.color, self.intensity = name, color, intensity


class DirectionalLight(Light):
    """Light from infinitely far."""


class PointLight(Light):
    """Light that fades with the square of the distance. As in pyrender, `range` has no effect."""

    range = Checked(optional(positive))

    def __init__(
        self,
        color: ArrayLike | None = None,
        intensity: float | None = None,
        range: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range


class SpotLight(Light):
    """A point light that fades out between two angles from its axis, in radians."""

    range = Checked(optional(positive))
    outerConeAngle = Checked(number(lambda _, angle: 0 <= angle <= math.pi / 2 + 1e-9, "from 0 to π/2"))
    innerConeAngle = Checked(
        number(lambda light, angle: 0 <= angle <= light.outerConeAngle, "from 0 to `outerConeAngle`")
    )

    def __init__(
        self,
        color: ArrayLike | None = None,
        intensity: float | None = None,
        range: float | None = None,
        innerConeAngle: float = 0.0,
        outerConeAngle: float = math.pi / 4,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.outerConeAngle, self.innerConeAngle, self.range = outerConeAngle, innerConeAngle, range
