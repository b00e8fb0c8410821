"""Attributes that convert and check what they are given, as pyrender's properties do."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from .._arrays import Array

Value = TypeVar("Value")
#: From the owner, the attribute's name and the given value to the value that is kept.
Rule = Callable[[Any, str, Any], Value]


class Checked(Generic[Value]):
    """Each assignment also counts in the owner's `_revision`, which tells a cache that it is stale."""

    def __init__(self, rule: Rule[Value]) -> None:
        self.rule = rule

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.slot = name, f"_{name}"

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        return self if instance is None else getattr(instance, self.slot)  # type: ignore[return-value]

    def __set__(self, instance: Any, value: Any) -> None:
        setattr(instance, self.slot, self.rule(instance, self.name, value))
        instance._revision = getattr(instance, "_revision", 0) + 1


def optional(rule: Rule[Value]) -> Rule[Value | None]:
    return lambda owner, name, value: None if value is None else rule(owner, name, value)


def default(fallback: object, rule: Rule[Value]) -> Rule[Value]:
    return lambda owner, name, value: rule(owner, name, fallback if value is None else value)


def cast(kind: Callable[[Any], Value]) -> Rule[Value]:
    return lambda owner, name, value: kind(value)


def number(is_fit: Callable[[Any, float], bool], demand: str) -> Rule[float]:
    def rule(owner: Any, name: str, value: Any) -> float:
        if not is_fit(owner, float(value)):
            raise ValueError(f"`{name}` must be {demand}, not {value}")
        return float(value)

    return rule


def instance_of(kind: type[Value]) -> Rule[Value]:
    def rule(owner: Any, name: str, value: Any) -> Value:
        if not isinstance(value, kind):
            raise TypeError(f"`{name}` must be a {kind.__name__}, not {type(value).__name__}")
        return value

    return rule


label = optional(cast(str))
positive = number(lambda _, value: value > 0, "above 0")
fraction = number(lambda _, value: 0 <= value <= 1, "from 0 to 1")


def unit_colors(values: Any, width: int) -> Array:
    """Integers are scaled from 255. The last axis is cut to `width`, or filled out with ones."""
    array = np.asarray(values)
    colors = np.ones((*array.shape[:-1], width), np.float32)
    colors[..., : array.shape[-1]] = array[..., :width] / (255.0 if array.dtype.kind in "iu" else 1.0)
    return colors


def color(width: int) -> Rule[Array]:
    def rule(owner: Any, name: str, value: Any) -> Array:
        array = (
            np.squeeze(np.asarray(value))
            if isinstance(value, list | tuple) or hasattr(value, "__array__")
            else None
        )
        if isinstance(value, int | float | np.number):
            array = np.full(width, value)
        if array is None or array.ndim != 1 or array.dtype.kind not in "iuf":
            raise ValueError(f"`{name}` must be a number or a row of them, not {value!r}")
        return unit_colors(array, width)

    return rule


class Bounded:
    """What follows from an axis-aligned box."""

    @property
    def bounds(self) -> Array:
        """The least and the greatest corner."""
        raise NotImplementedError

    @property
    def centroid(self) -> Array:
        return np.asarray(self.bounds.mean(axis=0))

    @property
    def extents(self) -> Array:
        return np.asarray(np.ptp(self.bounds, axis=0))

    @property
    def scale(self) -> float:
        """The box's diagonal."""
        return float(np.linalg.norm(self.extents))
