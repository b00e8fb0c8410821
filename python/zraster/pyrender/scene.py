"""The scene graph."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from ._checked import Bounded, Checked, color, default, label
from .camera import Camera
from .light import DirectionalLight, Light, PointLight, SpotLight
from .mesh import Mesh
from .node import Node, checked_pose


def _contents(node: Node) -> list[Mesh | Camera | Light]:
    return [content for content in (node.mesh, node.camera, node.light) if content is not None]


class _Members(set[Node]):
    """The nodes that a scene draws in one role. As in pyrender, taking one out leaves it in the graph."""

    def __init__(self, nodes: Iterable[Node], dropped: set[Node]) -> None:
        super().__init__(nodes)
        self.dropped = dropped

    def _passing_on(name: str) -> Any:  # type: ignore[misc]
        def method(self: _Members, *arguments: Any) -> Any:
            before = set(self)
            result = getattr(set, name)(self, *arguments)
            self.dropped |= before
            self.dropped -= self
            return result

        return method

    add, clear, discard, pop, remove = map(_passing_on, ("add", "clear", "discard", "pop", "remove"))
    update, difference_update = map(_passing_on, ("update", "difference_update"))

    def __reduce__(self) -> tuple[Any, ...]:
        return set, (list(self),)


def _nodes_with(role: str, kind: type, is_live: bool = True) -> property:
    def nodes(scene: Scene) -> set[Node]:
        found = [node for node in scene._drawn(role) if isinstance(getattr(node, role), kind)]
        return _Members(found, scene._dropped.setdefault(role, set())) if is_live else set(found)

    return property(nodes, doc=f"The set of nodes that have a {kind.__name__}.")


def _all_of(role: str, kind: type) -> property:
    return property(
        lambda scene: {each for node in scene._drawn(role) if isinstance(each := getattr(node, role), kind)},
        doc=f"The set of every {kind.__name__}.",
    )


class Scene(Bounded):
    """Nodes, a background and ambient light. The first camera that is added is the one that renders."""

    name = Checked(label)
    bg_color = Checked(default(1.0, color(4)))
    ambient_light = Checked(default(0.0, color(3)))

    mesh_nodes, meshes = _nodes_with("mesh", Mesh), _all_of("mesh", Mesh)
    camera_nodes, cameras = _nodes_with("camera", Camera), _all_of("camera", Camera)
    light_nodes, lights = _nodes_with("light", Light, is_live=False), _all_of("light", Light)
    point_light_nodes, point_lights = _nodes_with("light", PointLight), _all_of("light", PointLight)
    spot_light_nodes, spot_lights = _nodes_with("light", SpotLight), _all_of("light", SpotLight)
    directional_light_nodes = _nodes_with("light", DirectionalLight)
    directional_lights = _all_of("light", DirectionalLight)

    def __init__(
        self,
        nodes: Iterable[Node] | None = None,
        bg_color: ArrayLike | None = None,
        ambient_light: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        self.bg_color, self.ambient_light, self.name = bg_color, ambient_light, name
        # In the order of adding, so that a parent comes before its children and renders repeat.
        self._parents: dict[Node, Node | None] = {}
        self._main_camera_node: Node | None = None
        #: By role, the nodes that were taken out of its set.
        self._dropped: dict[str, set[Node]] = {}
        given = list(nodes or ())
        children = [child for node in given for child in node.children]
        if len(set(children)) < len(children):
            raise ValueError("a node has more than one parent")
        for root in sorted(set(given) - set(children), key=given.index):
            self.add_node(root)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_dropped": {}} | state)

    @staticmethod
    def from_trimesh_scene(
        trimesh_scene: Any, bg_color: ArrayLike | None = None, ambient_light: ArrayLike | None = None
    ) -> Scene:
        """A node for each placed geometry of a `trimesh.Scene`."""
        scene = Scene(bg_color=bg_color, ambient_light=ambient_light)
        meshes = {name: Mesh.from_trimesh(geometry) for name, geometry in trimesh_scene.geometry.items()}
        for pose, name in map(trimesh_scene.graph.__getitem__, trimesh_scene.graph.nodes_geometry):
            scene.add(meshes[name], pose=pose)
        return scene

    @property
    def nodes(self) -> set[Node]:
        return set(self._parents)

    @property
    def main_camera_node(self) -> Node | None:
        return self._main_camera_node

    @main_camera_node.setter
    def main_camera_node(self, node: Node) -> None:
        self._main_camera_node = self._known(node)

    @property
    def bounds(self) -> Array:
        corners = [
            (pose @ (*corner, 1.0))[:3]
            for node, pose in self._poses().items()
            if node.mesh is not None and node not in self._dropped.get("mesh", ())
            for corner in product(*node.mesh.bounds.T)
        ]
        return np.stack([np.min(corners, axis=0), np.max(corners, axis=0)]) if corners else np.zeros((2, 3))

    def add(
        self,
        obj: Mesh | Light | Camera,
        name: str | None = None,
        pose: ArrayLike | None = None,
        parent_node: Node | None = None,
        parent_name: str | None = None,
    ) -> Node:
        """Puts `obj` in a new node, and returns that."""
        slots = {"mesh": Mesh, "light": Light, "camera": Camera}
        content: dict[str, Any] = {slot: obj for slot, kind in slots.items() if isinstance(obj, kind)}
        if not content:
            raise TypeError(f"`obj` must be a Mesh, a Light or a Camera, not {type(obj).__name__}")
        if parent_node is None and parent_name is not None:
            namesakes = self.get_nodes(name=parent_name)
            if len(namesakes) != 1:
                raise ValueError(
                    f"`parent_name` must name one node, but {len(namesakes)} are {parent_name!r}"
                )
            parent_node = namesakes.pop()
        node = Node(name=name, matrix=pose, **content)
        self.add_node(node, parent_node)
        return node

    def add_node(self, node: Node, parent_node: Node | None = None) -> None:
        """Adds a node and all below it."""
        if node in self._parents:
            raise ValueError("`node` is already in the scene")
        if parent_node is not None and node not in self._known(parent_node).children:
            parent_node.children.append(node)
        self._parents[node] = parent_node
        if node.camera is not None and self._main_camera_node is None:
            self._main_camera_node = node
        for child in node.children:
            self.add_node(child, node)

    def remove_node(self, node: Node) -> None:
        """Removes a node and all below it."""
        parent = self._parents[self._known(node)]
        if parent is not None:
            parent.children.remove(node)
        leaving = [node]
        for each in leaving:
            leaving += each.children
            self._parents.pop(each, None)
            for dropped in self._dropped.values():
                dropped.discard(each)
        if self._main_camera_node in leaving:
            self._main_camera_node = next((each for each in self._parents if each.camera is not None), None)

    def clear(self) -> None:
        """Removes every node."""
        self._parents, self._main_camera_node, self._dropped = {}, None, {}

    def has_node(self, node: Node) -> bool:
        return node in self._parents

    def get_nodes(
        self,
        node: Node | None = None,
        name: str | None = None,
        obj: object = None,
        obj_name: str | None = None,
    ) -> set[Node]:
        """The nodes that match all that is given. `node` overrides the rest."""
        if node is not None:
            return {node} & self._parents.keys()
        return {
            each
            for each in self._parents
            if name in (None, each.name)
            and (obj is None or obj in _contents(each))
            and (obj_name is None or any(content.name == obj_name for content in _contents(each)))
        }

    def get_pose(self, node: Node) -> Array:
        """The node's matrix to world space."""
        parent = self._parents[self._known(node)]
        return node.matrix if parent is None else self.get_pose(parent) @ node._composed()

    def set_pose(self, node: Node, pose: ArrayLike) -> None:
        """Sets the node's matrix, relative to its parent. As in pyrender, even a mirroring one is kept."""
        self._known(node)._matrix = checked_pose(pose)

    def _drawn(self, role: str) -> list[Node]:
        """Those that have a "mesh", a "light" or a "camera"."""
        dropped, slot = self._dropped.get(role, ()), f"_{role}"
        return [node for node in self._parents if getattr(node, slot) is not None and node not in dropped]

    def _known(self, node: Node) -> Node:
        if node not in self._parents:
            raise ValueError("the node is not in the scene")
        return node

    def _poses(self) -> dict[Node, Array]:
        poses: dict[Node, Array] = {}
        for node, parent in self._parents.items():
            own = node._composed() if node._matrix is None else node._matrix
            poses[node] = own if parent is None else poses[parent] @ own
        return poses
