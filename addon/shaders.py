"""Find what gives a material its colour, by walking its nodes against the links."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mathutils import Euler, Matrix

_COLOUR_INPUTS = ("Base Color", "Emission Color", "Color")
_MASKS = ("Fac", "Factor")


@dataclass(frozen=True)
class Picture:
    image: Any
    uv_map: str  # empty for the one that renders use
    mapping: Matrix  # of the UVs


def picture_of(material: Any) -> Picture | None:
    """The first image that feeds the base colour, or else the emission, by way of UVs."""
    for node, groups in _colour_nodes(material):
        if node.type == "TEX_IMAGE" and node.image and (place := _uvs(node.inputs["Vector"], groups)):
            return Picture(node.image, *place)
    return None


def attribute_of(material: Any) -> str:
    """The name of the first attribute that feeds the colour, or nothing."""
    names = (getattr(n, "layer_name", "") or getattr(n, "attribute_name", "") for n, _ in _colour_nodes(material))
    return next(filter(None, names), "")


def principled_of(material: Any) -> Any:
    """The first Principled BSDF outside any group that reaches the output, or None."""
    return next((n for n, groups in _colour_nodes(material) if n.type == "BSDF_PRINCIPLED" and not groups), None)


def _colour_nodes(material: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    tree = material and material.node_tree
    output = tree and (tree.get_output_node("EEVEE") or tree.get_output_node("CYCLES"))
    pending, seen = [(output.inputs["Surface"], ())] if output else [], set()
    while pending:
        link, groups = _link_into(*pending.pop())
        if link and link.from_socket.name != "Alpha" and (link.from_node, groups) not in seen:
            seen.add((link.from_node, groups))
            yield link.from_node, groups
            pending += [(socket, groups) for socket in reversed(_colour_inputs(link.from_node))]


def _colour_inputs(node: Any) -> list[Any]:
    inputs = [socket for socket in node.inputs if socket.enabled]
    if node.outputs[0].type == "SHADER":
        named = [socket for name in _COLOUR_INPUTS for socket in inputs if socket.name == name]
        return named or [socket for socket in inputs if socket.type == "SHADER"]
    return [socket for socket in inputs if socket.type == "RGBA" and socket.name not in _MASKS]


def _link_into(socket: Any, groups: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    """Through reroutes and muted nodes, and into and out of groups. `groups` are the group nodes round the socket."""
    while socket and (link := next((link for link in socket.links if link.is_valid and not link.is_muted), None)):
        node, output = link.from_node, link.from_socket
        if node.type == "REROUTE":
            socket = node.inputs[0]
        elif node.mute:
            socket = next((inner.from_socket for inner in node.internal_links if inner.to_socket == output), None)
        elif node.type == "GROUP":
            nodes = node.node_tree.nodes if node.node_tree else ()
            end = next((inner for inner in nodes if inner.type == "GROUP_OUTPUT" and inner.is_active_output), None)
            socket, groups = end and _input_like(end, output), (*groups, node)
        elif node.type == "GROUP_INPUT" and groups:
            socket, groups = _input_like(groups[-1], output), groups[:-1]
        else:
            return link, groups
    return None, groups


def _input_like(node: Any, output: Any) -> Any:
    return next((socket for socket in node.inputs if socket.identifier == output.identifier), None)


def _uvs(socket: Any, groups: tuple[Any, ...]) -> tuple[str, Matrix] | None:
    """None for coordinates that are not UVs."""
    link, groups = _link_into(socket, groups)
    node = link and link.from_node
    if not node or (node.type == "TEX_COORD" and link.from_socket.name == "UV"):
        return "", Matrix()
    if node.type in ("UVMAP", "ATTRIBUTE"):
        return node.uv_map if node.type == "UVMAP" else node.attribute_name, Matrix()
    if node.type == "MAPPING" and (before := _uvs(node.inputs["Vector"], groups)):
        shift, turn, scale = (value.default_value for value in node.inputs[1:4])
        matrix = Matrix.LocRotScale(shift if node.inputs[1].enabled else None, Euler(turn), scale)
        return before[0], (matrix.inverted_safe() if node.vector_type == "TEXTURE" else matrix) @ before[1]
    return None
