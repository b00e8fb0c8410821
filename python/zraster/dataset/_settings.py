"""All that decides a data set's bytes."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from .. import _native
from ..errors import InvalidError, MalformedError
from . import _claims, _manifest

Span = Sequence[float] | None
CHANNELS = (
    "color", "depth", "zbuffer", "ids", "faces", "parts", "barycentrics", "normals",
    "positions", "uvs", "albedo",
)  # fmt: skip


CHOICES = {
    "color_format": ("png", "jpg"),
    "data_format": ("npy", "png"),
    "layout": ("views", "nerf-synthetic"),
    "names": ("stem", "path"),
}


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
    # A folder of an earlier release has none of these.
    layout: str = "views"
    names: str = "stem"
    depth_scale: float | None = None

    def check(self, output: Path) -> None:
        if not self.channels or not set(self.channels) <= set(CHANNELS):
            raise InvalidError(f"`channels` must be among {', '.join(CHANNELS)}, not {self.channels}")
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InvalidError(f"`{name}` must be {' or '.join(choices)}, not {getattr(self, name)!r}")
        if self.depth_scale is not None and not 0 < self.depth_scale < float("inf"):
            raise InvalidError(f"`depth_scale` must be above 0, not {self.depth_scale}")
        needs = {
            "3 views or more": self.views >= 3,
            "the color channel, as PNG": "color" in self.channels and self.color_format == "png",
            "a transparent background": self.background == "transparent",
            "one field of view": self.fov is None or len(set(self.fov)) == 1,
        }
        lacking = [need for need, is_met in needs.items() if not is_met]
        if self.layout == "nerf-synthetic" and lacking:
            raise InvalidError(f"the layout nerf-synthetic needs {' and '.join(lacking)}")
        _native.render_model(self.request(output, confine=False), None)

    def patterns(self) -> dict[str, str]:
        """By channel, the names of the files in a model's folder."""
        formats = {"color": self.color_format, "albedo": "png"}
        names = {name: f"{name}_{{frame}}.{formats.get(name, self.data_format)}" for name in self.channels}
        if self.layout == "nerf-synthetic":
            names |= {split: f"transforms_{split}.json" for split in ("train", "val", "test")}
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

    def claim(self, manifest: Path) -> None:
        """Records these settings beside `manifest`, or refuses if a run with others has drawn there."""
        output, ours = manifest.parent, json.loads(json.dumps(asdict(self)))
        path = output / "settings.json"
        if path.exists():
            try:
                theirs = {key: getattr(Settings, key, None) for key in ours} | dict(
                    json.loads(path.read_text())
                )
            except (ValueError, TypeError) as error:
                raise MalformedError._at(f"{path}: not a data set's settings: {error}", path, None) from None
            changes = [
                f"{key} was {theirs[key]}, not {ours[key]}" for key in ours if ours[key] != theirs[key]
            ]
            if not changes:
                return
            manifests = _manifest.all_in(output)
            outcomes = (record["outcome"] for each in manifests for record in _manifest.read(each))
            if any(outcome in _manifest.DRAWN for outcome in outcomes) or _claims.others_are_running(
                manifest
            ):
                raise InvalidError(
                    f"{output} was begun with other settings ({'; '.join(changes)}); use another folder"
                )
            # The failures may have come of those settings.
            for each in manifests:
                each.unlink(missing_ok=True)
        _native.write(path, (json.dumps(ours | {"zraster": _native.VERSION}, indent=2) + "\n").encode())
