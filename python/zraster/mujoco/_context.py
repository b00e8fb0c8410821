"""`MjrContext`: a copy of a model's assets, and the picture that has been asked for."""

from typing import Any

import numpy as np

import mujoco

from .. import _native
from ._framebuffer import Framebuffer
from ._structs import TEXTURING, VERSION, VISUAL, pack


class MjrContext:
    """As in MuJoCo, it sees later changes to a model's meshes, height fields and textures only when they are
    uploaded again."""

    _drawer: _native.MujocoContext | None
    #: Each one's texture coordinates and triangles.
    skins: list[list[bytes]]

    def __init__(self, model: Any = None, fontscale: int = 150) -> None:
        self.fontScale = int(fontscale)
        self.currentBuffer = int(mujoco.mjtFramebuffer.mjFB_OFFSCREEN)
        self.readDepthMap = int(mujoco.mjtDepthMap.mjDEPTH_ZERONEAR)
        self.windowAvailable = self.windowSamples = self.windowStereo = self.windowDoublebuffer = 0
        self.free()
        if model is None:
            return
        look, extent = model.vis, model.stat.extent
        quality, scales = look.quality, look.map
        self.offWidth, self.offHeight = look.global_.offwidth, look.global_.offheight
        self.offSamples, self.shadowSize = 4 if quality.offsamples > 0 else 0, quality.shadowsize
        self.shadowClip, self.shadowScale = extent * scales.shadowclip, scales.shadowscale
        self.fogStart, self.fogEnd = extent * scales.fogstart, extent * scales.fogend
        self.lineWidth, self.ntexture, self.nskin = look.global_.linewidth, model.ntex, model.nskin
        visual = (
            *(max(count, 0) for count in (quality.numslices, quality.numstacks, quality.numquads)),
            *(
                self.offSamples,
                max(self.shadowSize, 0),
                VERSION >= (3, 12),
                self.shadowClip,
                self.shadowScale,
            ),
            *(self.lineWidth, extent * scales.zfar, scales.haze, look.rgba.haze[:3]),
            *((self.fogStart, self.fogEnd), look.rgba.fog[:3]),
        )
        materials = np.zeros(model.nmat, TEXTURING)
        materials["texid"] = model.mat_texid[:, int(mujoco.mjtTextureRole.mjTEXROLE_RGB)]
        materials["texuniform"], materials["texrepeat"] = model.mat_texuniform, model.mat_texrepeat
        self._drawer = _native.MujocoContext(np.array(visual, VISUAL).tobytes(), materials.tobytes())
        for number, geom in enumerate(np.flatnonzero(model.geom_type == int(mujoco.mjtGeom.mjGEOM_PLANE))):
            material = model.geom_matid[geom]
            repeats = model.mat_texrepeat[material].tolist() if material >= 0 else [0, 0]
            self._drawer.set_plane(number, model.geom_size[geom].tolist(), repeats)
        for upload, count in [
            (self.upload_mesh, model.nmesh),
            (self.upload_height_field, model.nhfield),
            (self.upload_texture, model.ntex),
        ]:
            for number in range(count):
                upload(model, number)
        self.skins = [_skin(model, number) for number in range(model.nskin)]

    def free(self) -> None:
        self.offWidth = self.offHeight = 0
        self._drawer, self.skins = None, []
        self.framebuffer = Framebuffer()

    @property
    def native(self) -> _native.MujocoContext:
        if self._drawer is None:
            raise mujoco.FatalError("this MjrContext has no model, or has been freed")
        return self._drawer

    def upload_mesh(self, model: Any, number: int) -> None:
        _check_index("mesh", number, model.nmesh)
        positions, normals, uvs = (
            _rows(model, "mesh", name, number) for name in ("vert", "normal", "texcoord")
        )
        faces = _span(model.mesh_faceadr[number], model.mesh_facenum[number])
        uv_faces = model.mesh_facetexcoord[faces] if len(uvs) else ()
        vertices = pack((positions, "f4"), (normals, "f4"), (uvs, "f4"))
        indices = pack((model.mesh_face[faces], "i4"), (model.mesh_facenormal[faces], "i4"), (uv_faces, "i4"))
        self.native.set_mesh(2 * number, vertices + indices)
        if model.mesh_graphadr[number] >= 0:
            graph = model.mesh_graph[model.mesh_graphadr[number] :]
            hull = graph[_span(2 + 3 * graph[0] + 3 * graph[1], 3 * graph[1])]
            used, renumbered = np.unique(hull, return_inverse=True)
            uvs = uvs[used] if len(uvs) >= len(positions) else uvs[:0]
            vertices = pack((positions[used], "f4"), ((), "f4"), (uvs, "f4"))
            indices = pack((renumbered, "i4"), ((), "i4"), (renumbered if len(uvs) else (), "i4"))
            self.native.set_mesh(2 * number + 1, vertices + indices)

    def upload_height_field(self, model: Any, number: int) -> None:
        _check_index("height field", number, model.nhfield)
        rows, columns = int(model.hfield_nrow[number]), int(model.hfield_ncol[number])
        (heights,) = pack((model.hfield_data[_span(model.hfield_adr[number], rows * columns)], "f4"))
        self.native.set_height_field(number, model.hfield_size[number].tolist(), columns, heights)

    def upload_texture(self, model: Any, number: int) -> None:
        _check_index("texture", number, model.ntex)
        size, kind = (
            [int(model.tex_width[number]), int(model.tex_height[number])],
            int(model.tex_type[number]),
        )
        texels = model.tex_data[
            _span(model.tex_adr[number], size[0] * size[1] * int(model.tex_nchannel[number]))
        ]
        is_srgb = (
            kind == int(mujoco.mjtTexture.mjTEXTURE_2D)
            and hasattr(model, "tex_colorspace")
            and int(model.tex_colorspace[number]) == int(mujoco.mjtColorSpace.mjCOLORSPACE_SRGB)
        )
        self.native.set_texture(number, kind, size, is_srgb, texels.tobytes())


def _check_index(what: str, number: int, count: int) -> None:
    if not 0 <= number < count:
        raise mujoco.FatalError(f"Invalid {what} index {number}")


def _span(first: int, count: int) -> slice:
    """Empty for MuJoCo's address of -1."""
    return slice(int(first), int(first) + int(count)) if first >= 0 else slice(0)


def _rows(model: Any, owner: str, name: str, number: int) -> Any:
    first, count = (getattr(model, f"{owner}_{name}{part}")[number] for part in ("adr", "num"))
    return getattr(model, f"{owner}_{name}")[_span(first, count)]


def _skin(model: Any, number: int) -> list[bytes]:
    """Its texture coordinates and triangles."""
    uvs = model.skin_texcoord[_span(model.skin_texcoordadr[number], model.skin_vertnum[number])]
    return pack((uvs, "f4"), (_rows(model, "skin", "face", number), "i4"))
