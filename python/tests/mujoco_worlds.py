"""Small MuJoCo programs. `python mujoco_worlds.py OUT.npz` draws all with the current renderer."""

import sys

import numpy as np

import mujoco

ASSETS = """
<texture type="skybox" builtin="gradient" rgb1=".5 .7 1" rgb2=".1 0 .2" width="32" height="192"/>
<texture name="tiles" type="2d" builtin="checker" rgb1=".2 .3 .3" rgb2=".7 .6 .5" width="50" height="50"/>
<texture name="ramp" type="2d" builtin="flat" width="16" height="16"/>
<texture name="dice" type="cube" builtin="flat" width="16" height="96"/>
<material name="floor" texture="tiles" texrepeat="2 3" texuniform="true" reflectance=".3"/>
<material name="ramp" texture="ramp" texrepeat="1 2"/>
<material name="dice" texture="dice" specular=".9" shininess=".3"/>
<material name="glow" emission=".5" rgba=".2 .9 .4 1"/>
<material name="polished" reflectance=".6" rgba=".3 .2 .2 1"/>
<mesh name="wedge" vertex="-.3 -.3 0  .3 -.3 0  .3 .3 0  -.3 .3 0  0 .2 .6"/>
<hfield name="dune" nrow="3" ncol="4" size=".4 .3 .3 .1" elevation="0 .2 0 0  .3 1 .6 0  0 .1 .4 .2"/>"""
LIGHTS = """
<light pos="1 -2 4" dir="-.25 .5 -1" diffuse=".5 .5 .4" attenuation="1 .02 .01" cutoff="35"/>
<light directional="true" pos="-2 -1 4" dir=".5 .25 -1" diffuse=".3 .3 .4"/>"""
FLOOR = '<geom type="plane" size="0 0 .1" material="floor"/>'
SOLIDS = """
<geom type="sphere" size=".35" pos="-1.3 0 .4" material="{0}"/>
<geom type="capsule" size=".2 .3" pos="-.6 .3 .6" euler="0 20 0" material="{0}"/>
<geom type="box" size=".3 .2 .25" pos=".1 .4 .5" euler="20 0 30" material="{0}"/>
<geom type="cylinder" size=".25 .2" pos=".8 0 .5" euler="50 0 0" material="{0}"/>
<geom type="cylinder" size=".25 .1" pos=".8 0 1.2" euler="-80 0 0" material="{0}"/>
<geom type="ellipsoid" size=".3 .15 .2" pos=".3 -.7 .2" material="{0}"/>
<geom type="mesh" mesh="wedge" pos="1.5 0 .01" material="{0}"/>
<geom type="hfield" hfield="dune" pos="-.7 -.8 .11" material="{0}"/>"""
GLASS = """
<geom type="sphere" size=".5" pos="-.3 -.5 1" rgba="1 .2 .1 .4"/>
<geom type="box" size=".5 .1 .6" pos=".2 0 1" rgba=".1 .3 1 .6"/>"""
CLOTH = """
<flexcomp name="cloth" type="grid" count="5 4 1" spacing=".25 .25 .25" pos="-.6 0 .6" euler="40 0 0" dim="2"
          radius=".02" rgba=".9 .5 .2 1"><edge equality="true"/></flexcomp>
<flexcomp name="rope" type="grid" count="5 1 1" spacing=".2 .2 .2" pos="0 -.7 .3" dim="1" radius=".04">
  <edge equality="true"/></flexcomp>
<body name="bone" pos=".8 0 .5"><geom size=".05"/></body>"""
SKIN = """<deformable><skin material="ramp" vertex="-.4 0 -.4  .4 0 -.4  .4 .2 .4  -.4 0 .4"
  face="0 1 2  0 2 3" texcoord="0 0  1 0  1 1  0 1"><bone body="bone" bindpos="0 0 0" bindquat="1 0 0 0"
  vertid="0 1 2 3" vertweight="1 1 1 1"/></skin></deformable>"""
SIZE = 160, 120


def model_of(bodies, lens="", extra="", quality=""):
    model = mujoco.MjModel.from_xml_string(f"""<mujoco>
      <statistic extent="4" center="0 0 .4"/>
      <visual><quality shadowsize="2048" {quality}/><map fogstart=".5" fogend="2"/>
        <rgba haze=".6 .3 .2 1" fog=".5 .5 .6 1"/></visual>
      <asset>{ASSETS}</asset>
      <worldbody><camera pos="0 -3.2 1.6" xyaxes="1 0 0 0 .3 1" {lens}/>{bodies}</worldbody>
      {extra}</mujoco>""")
    for name, texels in [("ramp", ramp(16)), ("dice", np.vstack([ramp(16, 50 * face) for face in range(6)]))]:
        set_texels(model, name, texels)
    return model


def ramp(side, blue=90):
    rows, columns = np.mgrid[:side, :side] * 255 // (side - 1)
    return np.dstack([columns, rows, np.full_like(rows, blue)]).astype(np.uint8)


def set_texels(model, name, texels):
    model.tex_data[model.tex_adr[model.texture(name).id] :][: texels.size] = texels.ravel()


class Rig:
    """The calls that every library on top of MuJoCo makes."""

    def __init__(self, model):
        self.model, self.data, self.scene = model, mujoco.MjData(model), mujoco.MjvScene(model, 500)
        self.gl = mujoco.GLContext(*SIZE)
        self.gl.make_current()
        self.context = mujoco.MjrContext(model, 100)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self.context)
        self.update()

    def update(self):
        camera = mujoco.MjvCamera()
        camera.type, camera.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, 0
        mujoco.mj_forward(self.model, self.data)
        mujoco.mjv_updateScene(self.model, self.data, mujoco.MjvOption(), None, camera, 7, self.scene)
        return self

    def flags(self, **flags):
        for name, value in flags.items():
            self.scene.flags[getattr(mujoco.mjtRndFlag, f"mjRND_{name.upper()}")] = value
        return self

    def set(self, **fields):
        for name, value in fields.items():
            setattr(self.scene, name, value)
        return self

    def draw(self, *viewports):
        whole = mujoco.MjrRect(0, 0, *SIZE)
        for viewport in (whole, *viewports):
            mujoco.mjr_render(viewport, self.scene, self.context)
        color, depth = np.empty((*SIZE[::-1], 3), np.uint8), np.empty(SIZE[::-1], np.float32)
        mujoco.mjr_readPixels(color, depth, whole, self.context)
        return color, depth


def solids(material="dice", **keys):
    return Rig(model_of(LIGHTS + FLOOR + SOLIDS.format(material), **keys))


def decorated():
    rig = Rig(model_of(LIGHTS + FLOOR))
    upright = np.array([1.0, 0, 0, 0, 0, -1, 0, 1, 0])
    kinds = ["ARROW", "ARROW1", "ARROW2", "LINE", "LINEBOX", "TRIANGLE", "DISC"]
    for step, name in enumerate(name for name in kinds if hasattr(mujoco.mjtGeom, f"mjGEOM_{name}")):
        size = {"LINE": [2, 0, 1], "LINEBOX": [0.15] * 3, "TRIANGLE": [0.4, 0.6, 0], "DISC": [0.3, 0.1, 0]}
        mujoco.mjv_initGeom(
            rig.scene.geoms[rig.scene.ngeom],
            getattr(mujoco.mjtGeom, f"mjGEOM_{name}"),
            np.array(size.get(name, [0.1, 0.1, 1.5]), float),
            np.array([0.5 * step - 1.5, 0, 0.8]),
            upright if name in ("TRIANGLE", "DISC") else np.eye(3).ravel(),
            np.array([0.4, 0.1 * step, 0.3, 1], np.float32),
        )
        rig.scene.ngeom += 1
    return rig.draw()


def randomised():
    rig = solids("ramp")
    rig.draw()
    model = rig.model
    set_texels(model, "ramp", ramp(16, 250)[::-1])
    model.mesh_vert[:] *= 1.5
    model.hfield_data[:] = model.hfield_data[::-1].copy()
    model.geom_size[1], model.light_diffuse[0] = 0.2, (0.9, 0.2, 0.2)
    mujoco.mjr_uploadTexture(model, rig.context, model.texture("ramp").id)
    mujoco.mjr_uploadMesh(model, rig.context, 0)
    mujoco.mjr_uploadHField(model, rig.context, 0)
    return rig.update().draw()


def from_below():
    rig = Rig(
        model_of(LIGHTS + '<geom type="plane" size="2 1.5 .3" pos="0 0 1.7" material="floor"/>' + GLASS)
    )
    return rig.draw()


CALIBRATED = 'resolution="160 120" sensorsize=".016 .012" focalpixel="170 150" principalpixel="9 -6"'
PARALLEL = 'projection="orthographic"' if hasattr(mujoco, "mjtProjection") else 'orthographic="true"'
TABLE = '<geom type="box" size="2 1 .1" pos="0 0 -.1" material="polished"/>'
WORLDS = {
    "cube textures": lambda: solids().draw(),
    "flat textures": lambda: solids("ramp").draw(),
    "one sample": lambda: solids("glow", quality='offsamples="0" numslices="7" numstacks="4"').draw(),
    "fog": lambda: solids().flags(fog=True, shadow=False, reflection=False).draw(),
    "no sky": lambda: solids().flags(skybox=False, cull_face=False).draw(),
    "no lights": lambda: solids().set(nlight=0).draw(),
    "segments": lambda: solids().flags(segment=True).update().draw(),
    "calibrated": lambda: solids(lens=CALIBRATED).draw(),
    "orthographic": lambda: solids(lens=PARALLEL + ' fovy="3"').draw(),
    "glass": lambda: Rig(model_of(LIGHTS + FLOOR + GLASS)).draw(),
    "additive": lambda: Rig(model_of(LIGHTS + FLOOR + GLASS)).flags(additive=True).draw(),
    "table": lambda: Rig(model_of(LIGHTS + TABLE + SOLIDS.format("glow"))).draw(),
    "deformables": lambda: Rig(model_of(LIGHTS + FLOOR + CLOTH, extra=SKIN)).draw(),
    "viewports": lambda: (
        solids().set(framewidth=3, framergb=[1, 0.5, 0]).draw(mujoco.MjrRect(80, 50, 70, 60))
    ),
    "stereo": lambda: solids().set(stereo=int(mujoco.mjtStereo.mjSTEREO_SIDEBYSIDE)).draw(),
    "room": lambda: solids().set(enabletransform=1, scale=0.7, rotate=[0.98, 0, 0, 0.199]).draw(),
    "decorations": decorated,
    "randomised": randomised,
    "from below": from_below,
}

if __name__ == "__main__":
    frames = {name: draw() for name, draw in WORLDS.items()}
    np.savez(
        sys.argv[1], **{f"{name}.{kind}": both[kind] for name, both in frames.items() for kind in (0, 1)}
    )
