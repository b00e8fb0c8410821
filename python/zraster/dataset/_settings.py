"""All that decides a data set's bytes, and its spelling as flags of `zraster render`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from .. import _native
from ..errors import InvalidError, MalformedError

Span = Sequence[float] | None
CHANNELS = (
    "color", "depth", "zbuffer", "ids", "faces", "parts", "barycentrics", "normals",
    "positions", "uvs", "albedo",
)  # fmt: skip


@dataclass(frozen=True)
class Settings:
    views: int
    size: Sequence[int]
    channels: Sequence[str]
    seed: int
    look: str
    normalize: bool
    elevation: Span
    distance: Span
    fov: Span
    background: str | None
    color_format: str
    data_format: str
    flags: Sequence[str]

    def check(self, output: Path) -> None:
        if not self.channels or not set(self.channels) <= set(CHANNELS):
            raise InvalidError(f"`channels` must be among {', '.join(CHANNELS)}, not {self.channels}")
        for name, choices in (("color_format", ("png", "jpg")), ("data_format", ("npy", "png"))):
            if getattr(self, name) not in choices:
                raise InvalidError(f"`{name}` must be {' or '.join(choices)}, not {getattr(self, name)!r}")
        _native.render_one(self.command(output), None)

    def patterns(self) -> dict[str, str]:
        """By flag, the names of the files in a model's folder."""
        formats = {"color": self.color_format, "albedo": "png"}
        names = {
            "output"
            if channel == "color"
            else channel: f"{channel}_{{frame}}.{formats.get(channel, self.data_format)}"
            for channel in self.channels
        }
        return names | {"camera-out": "camera_{frame}.json", "transforms": "transforms.json"}

    def files(self) -> set[str]:
        return {
            name.format(frame=f"{view:04}") for name in self.patterns().values() for view in range(self.views)
        }

    def command(self, output: Path) -> list[str]:
        spans = {"elevation-range": self.elevation, "distance-range": self.distance, "fov-range": self.fov}
        values: dict[str, object] = {"views": self.views, "seed": self.seed, "look": self.look}
        values |= {"size": "x".join(map(str, self.size)), "background": self.background}
        values |= {flag: ",".join(map(str, span)) for flag, span in spans.items() if span is not None}
        values |= {flag: output / "{name}" / name for flag, name in self.patterns().items()}
        switches = {"--normalize": self.normalize, "--no-color": "color" not in self.channels}
        words = [f"--{flag}={value}" for flag, value in values.items() if value is not None]
        return words + [flag for flag, is_on in switches.items() if is_on] + [*self.flags]

    def claim(self, output: Path) -> None:
        """Records these settings in `output`, or refuses if a run with others began there."""
        path, text = output / "settings.json", json.dumps(asdict(self), indent=2) + "\n"
        if not path.exists():
            return _native.write(path, text.encode())
        try:
            ours, theirs = json.loads(text), dict(json.loads(path.read_text()))
        except (ValueError, TypeError) as error:
            raise MalformedError._at(f"{path}: not a data set's settings: {error}", path, None) from None
        changes = [
            f"{key} was {theirs.get(key)}, not {ours[key]}" for key in ours if ours[key] != theirs.get(key)
        ]
        if changes:
            raise InvalidError(
                f"{output} was begun with other settings ({'; '.join(changes)}); use another folder"
            )
