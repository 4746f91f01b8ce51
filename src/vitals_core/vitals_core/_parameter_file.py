"""Checks a ROS parameter file, since ROS names no place for a fault and ignores a wrong node."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from vitals_core.errors import InputError

NODES = (
    "radar_driver",
    "vitals_dsp",
    "vitals_flight",
    "vitals_recorder",
    "vitals_sim",
    "vitals_station",
)
_KEY = "ros__parameters"
_MISSPELT = 0.8  # How alike a name must be to one of ours. Others may be other people's nodes.
_NODE_PATH = re.compile(r"(/([A-Za-z_]\w*|\*\*?))+", re.ASCII)
_LARGEST_BYTES = 2**20


@dataclass(frozen=True)
class Section:
    place: str
    pattern: str  # Such as /**/vitals_dsp.
    values: dict[str, Any]  # By dotted name.

    @property
    def node(self) -> str:
        return self.pattern.rpartition("/")[2]

    def applies_to(self, node: str, namespace: str) -> bool:
        parts = self.pattern.split("/")[1:]
        wild = {"**": r"(/\w+)*", "*": r"/\w+"}
        name = "/".join(["", *filter(None, namespace.split("/")), node])
        return bool(re.fullmatch("".join(wild.get(part, f"/{part}") for part in parts), name))


def read_sections(path: Path) -> list[Section]:
    """Raises `InputError` with the file and line of the first fault."""
    root = _document(path)
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: it must begin with a node's name, such as /**/vitals_dsp:")
    return list(_sections(path, root, ""))


def unused_sections(sections: list[Section], namespace: str) -> Iterator[str]:
    """Warnings only, since one file may serve other nodes and other drones too."""
    for section in sections:
        node = section.node
        where = "" if node == "vitals_station" else namespace
        if not any(fnmatchcase(known, node) for known in NODES):
            yield f"{section.place}: {node} is none of our nodes, which are {', '.join(NODES)}"
        elif node in NODES and not any(
            s.applies_to(node, where) for s in sections if s.node == node
        ):
            yield (
                f"{section.place}: {section.pattern} does not apply in the namespace "
                f"/{where.strip('/')}; /**/{node} applies in all"
            )


def _document(path: Path) -> yaml.Node | None:
    if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        raise InputError(f"{path} is not a parameter file")
    data = path.read_bytes()
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: it is not UTF-8; save the file as UTF-8") from None
    # ROS takes a tab after the indentation, which PyYAML does not.
    text = re.sub(r"(?m)^( *\S)(.*)", lambda line: line[1] + line[2].replace("\t", " "), text)
    try:
        for event in yaml.parse(text):
            if isinstance(event, yaml.AliasEvent):
                raise InputError(f"{_place(path, event)}: ROS takes no aliases; write the value")
        return yaml.compose(text)
    except yaml.MarkedYAMLError as error:
        line = (error.problem_mark.line if error.problem_mark else 0) + 1
        is_tab = "\\t" in str(error.problem)
        problem = "a tab; indent with spaces" if is_tab else error.problem
        raise InputError(f"{path}, line {line}: {problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: it is not text; save the file as UTF-8") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply") from None


def _place(path: Path, marked: Any) -> str:
    return f"{path}, line {marked.start_mark.line + 1}"


def _sections(path: Path, mapping: yaml.MappingNode, above: str) -> Iterator[Section]:
    for key, value in mapping.value:
        place, name = _place(path, key), str(key.value)
        if name != _KEY and difflib.get_close_matches(name, [_KEY], cutoff=_MISSPELT):
            raise InputError(f"{place}: {name} should be {_KEY}, with two underscores")
        if not isinstance(value, yaml.MappingNode):
            wanted = (
                "parameters indented under it" if name == _KEY else f"{_KEY}: above or under it"
            )
            raise InputError(f"{place}: {name} needs {wanted}")
        if name == _KEY:
            if not above:
                raise InputError(
                    f"{place}: {_KEY} must stand under a node, such as /**/vitals_dsp:"
                )
            continue
        pattern = f"{above}/{name.strip('/')}"
        if not _NODE_PATH.fullmatch(pattern):
            raise InputError(f"{place}: {name!r} is not a node's name{_suggestion(pattern, 0.6)}")
        inner = list(_sections(path, value, pattern))
        for own in (child for child_key, child in value.value if child_key.value == _KEY):
            if suggestion := _suggestion(pattern, _MISSPELT):
                raise InputError(f"{place}: there is no node {name}{suggestion}")
            yield Section(place, pattern, dict(_values(path, own, "")))
        yield from inner


def _suggestion(pattern: str, cutoff: float) -> str:
    name = pattern.rpartition("/")[2]
    near = difflib.get_close_matches(name.lower(), NODES, n=1, cutoff=cutoff)
    near = near or [node for node in NODES if name.lower() in node.split("_")]
    return f"; did you mean {near[0]}?" if near and name not in NODES else ""


def _values(path: Path, mapping: yaml.MappingNode, group: str) -> Iterator[tuple[str, Any]]:
    for key, node in mapping.value:
        name, place = f"{group}{key.value}", _place(path, key)
        if isinstance(node, yaml.MappingNode):
            yield from _values(path, node, f"{name}.")
        elif isinstance(node, yaml.ScalarNode):
            if not node.value and not node.style:
                raise InputError(f"{place}: {name} has no value; give one, or remove the line")
            yield name, _scalar(node)
        else:
            items = [_scalar(item) for item in node.value if isinstance(item, yaml.ScalarNode)]
            if len(items) < len(node.value) or len({type(item) for item in items}) != 1:
                raise InputError(
                    f"{place}: {name} must list values of one type, such as [0.0, 0.0, -0.1]"
                )
            yield name, items


def _scalar(node: yaml.ScalarNode) -> Any:
    """As ROS reads it, to whom 60e9 is a number."""
    text = str(node.value)
    if node.style:
        return text
    if node.tag.endswith(":bool"):
        return text.lower() in ("true", "yes", "on")
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
