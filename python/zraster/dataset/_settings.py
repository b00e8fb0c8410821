"""All that decides a data set's bytes."""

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
        _native.render_model(self.request(output, confine=False), None)

    def patterns(self) -> dict[str, str]:
        """By channel, the names of the files in a model's folder."""
        formats = {"color": self.color_format, "albedo": "png"}
        names = {name: f"{name}_{{frame}}.{formats.get(name, self.data_format)}" for name in self.channels}
        return names | {"camera": "camera_{frame}.json", "transforms": "transforms.json"}

    def files(self) -> set[str]:
        return {
            name.format(frame=f"{view:04}") for name in self.patterns().values() for view in range(self.views)
        }

    def request(self, output: Path, confine: bool) -> dict[str, object]:
        """What the library is asked for."""
        image = {"size": self.size, "look": self.look, "background": self.background}
        outputs = [(kind, str(output / "{name}" / name)) for kind, name in self.patterns().items()]
        return vars(self) | {"image": image, "outputs": outputs, "confine": confine}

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
