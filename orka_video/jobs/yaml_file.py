"""Reading a YAML file as people save it, within limits, and remembering the line of every value.

Only the parser's events are used. No tag builds an object, and every scalar stays text until its key says
what it is, so `45:00`, `007` and `no` are not turned into something else on the way.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from orka_video.errors import SettingsError
from orka_video.jobs.checking import BadSetting, Place, plain_key, shown

MAX_BYTES = 2_000_000
"""Room for some 20,000 jobs written out one by one. A pattern names any number in one line."""

MAX_VALUES = 1_000_000
"""Values once aliases are expanded: more than a file of MAX_BYTES can spell out."""

MAX_DEPTH = 16
"""Levels of nesting. The deepest valid value, a layer's max_step in a job, is at 6."""

_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CURLY_QUOTES = "\u201c\u201e\u2018"


@dataclass(frozen=True)
class _Node:
    value: "str | list[_Node] | dict[str, _Node] | None"
    line: int
    size: int = 1
    """The values in and under this one, with aliases expanded."""
    depth: int = 0

    def plain(self) -> Any:
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value


class _Fault(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def read_yaml(path: Path) -> Iterator[Any]:
    """The file as dicts, lists, text and None. A `BadSetting` raised in the block gains the file and line."""
    try:
        root = _parse(_decode(_read_bytes(path)))
    except _Fault as fault:
        raise SettingsError(f"{path}, line {fault.line}: {fault}") from None
    try:
        yield root.plain()
    except BadSetting as fault:
        raise SettingsError(f"{path}, line {_line_of(root, fault.place)}: {fault}") from None


def _line_of(node: Any, place: Place) -> int:
    for step in place:
        node = node.value[step]
    return int(node.line)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}; give the path of a YAML file") from None
    if len(data) > MAX_BYTES:
        raise SettingsError(
            f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB for a YAML file; "
            "check that it is one, and name many inputs with a pattern"
        )
    return data


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), "utf-8")
    # Without a mark, UTF-16 shows in the zero byte of its first character, which YAML takes to be ASCII.
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise _Fault(line, "this is not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    return re.sub("\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _parse(text: str) -> _Node:
    stream = YAML(typ="safe", pure=True).parse(text)
    documents = []
    try:
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                documents.append(_build(next(stream), stream, {}, 0))
    except YAMLError as error:
        raise _syntax_fault(error, text) from None
    documents = [document for document in documents if document.value is not None]
    if len(documents) > 1:
        raise _Fault(documents[1].line, "a second document starts here; remove the --- above it")
    return documents[0] if documents else _Node({}, 1)


def _syntax_fault(error: Any, text: str) -> _Fault:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        line = text[: getattr(error, "position", 0)].count("\n") + 1
        return _Fault(line, "this holds a control character; save the file as plain text in UTF-8")
    written = text.split("\n")[mark.line] if mark.line <= text.count("\n") else ""
    if "\t" in written:
        advice = "indent with spaces, not tabs"
    elif "\\" in written and '"' in written:
        advice = "put a path that has backslashes in single quotes"
    elif "*" in written:
        advice = "put a pattern that starts with * in quotes"
    elif error.context_mark and error.context_mark.line != mark.line:
        advice = f"check the indentation, colons, quotes and brackets from line {error.context_mark.line + 1}"
    else:
        advice = "check the indentation, and put a value that holds ': ' in quotes"
    return _Fault(mark.line + 1, f"not valid YAML ({error.problem}); {advice}")


def _build(event: Any, stream: Iterator[Any], anchors: dict[str, _Node], depth: int) -> _Node:
    line = event.start_mark.line + 1
    if isinstance(event, events.AliasEvent):
        if event.anchor not in anchors:
            raise _Fault(line, f"*{event.anchor} is not an alias defined above; put a pattern in quotes")
        return anchors[event.anchor]
    if event.tag is not None and str(event.tag) not in _PLAIN_TAGS:
        raise _Fault(line, f"the tag {shown(str(event.tag))} is not allowed; write a plain value")
    if isinstance(event, events.ScalarEvent):
        node = _scalar(event, line)
    else:
        _check_depth(depth, line)
        children = []
        while not isinstance(child := next(stream), events.CollectionEndEvent):
            children.append(_build(child, stream, anchors, depth + 1))
        value = _mapping(children) if isinstance(event, events.MappingStartEvent) else children
        deepest = max((child.depth for child in children), default=0)
        node = _Node(value, line, 1 + sum(child.size for child in children), 1 + deepest)
        _check_depth(node.depth, line)
        if node.size > MAX_VALUES:
            raise _Fault(line, f"aliases expand to more than the limit of {MAX_VALUES:,} values; use fewer")
    if event.anchor:
        anchors[event.anchor] = node
    return node


def _check_depth(depth: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise _Fault(line, f"this is nested deeper than the limit of {MAX_DEPTH} levels; check the brackets")


def _scalar(event: Any, line: int) -> _Node:
    if event.style:
        return _Node(event.value, line)
    if event.value.startswith(tuple(_CURLY_QUOTES)):
        raise _Fault(line, f"{event.value} is in curly quotes; use straight ones")
    if event.value.startswith("\u00a0") or ":\u00a0" in event.value:
        raise _Fault(line, "this holds a no-break space; retype the spaces on this line")
    return _Node(None if event.value in _NULLS else event.value, line)


def _mapping(children: list[_Node]) -> dict[str, _Node]:
    """Pair keys with values. A value takes its key's line, and a key written here beats one merged by <<."""
    own: dict[str, tuple[str, _Node]] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str):
            raise _Fault(key.line, "a key must be a word, followed by a colon and a space")
        if (name := plain_key(key.value)) in own:
            written, first = own[name]
            raise _Fault(key.line, f"duplicate key '{key.value}': line {first.line} sets '{written}'; remove one")
        own[name] = key.value, _Node(value.value, key.line, value.size, value.depth)
    if "<<" in own:
        _, merged = own.pop("<<")
        for source in merged.value if isinstance(merged.value, list) else [merged]:
            if not isinstance(source.value, dict):
                raise _Fault(merged.line, "<< must be followed by an alias of some settings")
            for written, value in source.value.items():
                own.setdefault(plain_key(written), (written, value))
    return dict(own.values())
