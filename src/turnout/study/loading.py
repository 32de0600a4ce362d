"""Reads a study file, and turns whatever is wrong with it into one message with a line number."""

import os
import re
import typing
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from turnout import text
from turnout.errors import TurnoutError, suggestion
from turnout.study import marks
from turnout.study.causes import cause_of
from turnout.study.fields import TableKeys
from turnout.study.layout_changes import LAYOUT_CHANGES
from turnout.study.network import NetworkSettings
from turnout.study.scenarios import BASE, Scenario, laid_over, rule_prefix
from turnout.study.schema import Study

MAX_STUDY_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 50_000

MarkOf = Callable[[list[Path]], str | None]
Key = tuple[str | int, ...]
Model = typing.TypeVar("Model", bound=BaseModel)


def load_study(path: str | Path, mark_of: MarkOf = lambda _: None) -> Study:
    """The checked study, with its paths made absolute. `mark_of` finds the decimal mark of its tables."""
    study, doubts = _load(Path(path), Study, mark_of)
    return study.model_copy(update={"doubts": tuple(dict.fromkeys(doubts))}) if doubts else study


def load_network(path: str | Path, mark_of: MarkOf = lambda _: None) -> NetworkSettings:
    """Only the network of a study, which need have nothing else yet."""
    return _load(Path(path), _NetworkOnly, mark_of)[0].network


def load_traffic(path: Path, mark_of: MarkOf = lambda _: None) -> Study | None:
    """A study with only its name, network and traffic, since the rest may be unfinished. None if it has no traffic."""
    document = _Document(path)
    if not document.content.get("traffic"):
        return None
    kept = {key: document.content.get(key) for key in ("network", "traffic")}
    return _load(path, Study, mark_of, kept | {"name": document.content.get("name") or "study"})[0]


class _NetworkOnly(BaseModel):
    network: NetworkSettings


def _load(path: Path, kind: type[Model], mark_of: MarkOf, content: Any = None) -> tuple[Model, list[str]]:
    """`content` stands in for the file's own."""
    document, folder = _Document(path), path.absolute().parent
    with marks.following(lambda: mark_of(list(_tables_in(document.content, folder)))) as doubts:
        return _validated(
            kind, _with_aliases(content or document.content, document.content), folder, document.place
        ), doubts


def _with_aliases(content: dict[str, Any], whole: dict[str, Any]) -> dict[str, Any]:
    """Changes to the layout may use aliases, which stand in other sections of the `whole` study than the network."""
    if not isinstance(network := content.get("network"), dict) or not any(map(network.get, LAYOUT_CHANGES)):
        return content
    for section, key in (("components", "<component_aliases>"), ("traffic", "<station_aliases>")):
        with suppress(LookupError, TypeError, AttributeError):  # What is wrong with them is told at their own place.
            given = whole[section]["aliases"]
            network = network | {key: {alias: text.clean(name) for alias, name in given.items()}}
    return content | {"network": network}


def _tables_in(content: Any, folder: Path) -> Iterator[Path]:
    """The files that the study names, other than maps and layouts. Its keys are not checked yet."""
    for key, value in content.items() if isinstance(content, dict) else ():
        if key in ("osm", "layouts", "archive", "scenarios"):
            continue
        if isinstance(value, str) and os.path.isfile(file := folder / os.path.expanduser(value)):
            yield file
        yield from _tables_in(value, folder)


def from_arguments(kind: type[Model], **arguments: Any) -> Model:
    """A section of a study from a function's arguments, where None stands for the default."""
    given = {key: value for key, value in arguments.items() if value is not None}
    return _validated(kind, given, None, lambda key: ".".join(map(str, key)) or "arguments")


def _validated(kind: type[Model], content: Any, folder: Path | None, place: Callable[[Key], str]) -> Model:
    if kind is Study and "scenarios" in content:
        plain = {key: value for key, value in content.items() if key != "scenarios"}
        study = _validated(kind, plain, folder, place)
        return study.model_copy(update={"scenarios": _scenarios(plain, content["scenarios"] or {}, folder, place)})
    try:
        return kind.model_validate(content, context=folder)
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the better message.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    # Pydantic adds the tag of a union's member, such as <file>, and [key] to the keys that the user wrote.
    key = tuple(part for part in fault["loc"] if not re.fullmatch(r"<\w+>|\[key]", str(part)))
    raise TurnoutError(f"{place(key)}: {_cause(kind, dict(fault), key)}")


def _scenarios(
    base: dict[str, Any], given: Any, folder: Path | None, place: Callable[[Key], str]
) -> dict[str, Scenario]:
    """Each is checked as a whole study. A fault is placed in the scenario, even if one of the base's keys shows it."""
    if not isinstance(given, dict):
        raise TurnoutError(f"{place(('scenarios',))}: should hold `NAME:` lines, each with the keys that it changes.")
    if given and not base.get("network"):
        raise TurnoutError(f"{place(('scenarios',))}: they compare losses and plans, and so need a network.")
    # The user's own plan may name what a scenario takes out, and is scored only in the study itself.
    unscored = laid_over(base, {key: {"own": None} for key in ("portfolio", "programme") if base.get(key)})
    scenarios: dict[str, Scenario] = {}
    taken = {rule_prefix(BASE): f'the study itself, which is "{BASE}"'}
    prices, sections = keys_of(Scenario), [key for key in keys_of(Study) if key not in ("name", "scenarios")]
    for name, keys in given.items():

        def inside(key: Key, name: str = name) -> str:
            return place(("scenarios", name, *key))

        if not (isinstance(name, str) and name):
            raise TurnoutError(f"{inside(())}: a scenario needs a name.")
        if rule_prefix(name) in taken:
            raise TurnoutError(f"{inside(())}: this name is too like that of {taken[rule_prefix(name)]}. Rename it.")
        taken[rule_prefix(name)] = f'"{name}"'
        if not isinstance(keys := keys or {}, dict):
            raise TurnoutError(f"{inside(())}: should hold `key: value` lines.")
        for key in keys:
            if key not in (known := [*prices, *sections]):
                hint = suggestion(key, known) or f" The keys here are {', '.join(known)}."
                raise TurnoutError(f"{inside((key,))}: unknown key.{hint}")
        changes = {key: value for key, value in keys.items() if key in sections}
        merged = laid_over(unscored, changes)
        study = _validated(Study, _with_aliases(merged, merged), folder, inside)
        if study.network is None:
            raise TurnoutError(f"{inside(())}: a scenario needs a network.")
        price = _validated(Scenario, {key: keys[key] for key in prices if keys.get(key) is not None}, folder, inside)
        scenarios[name] = price.model_copy(update={"changes": changes, "study": study})
    return scenarios


class _BoundedLoader(yaml.BaseLoader):
    depth = values = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.depth += 1
        self.values += 1
        if self.depth > MAX_DEPTH or self.values > MAX_VALUES:
            problem = f"it is past the limit of {MAX_DEPTH} levels of nesting or {MAX_VALUES:,} values"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.peek_event().start_mark)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


class _Document:
    """YAML with every scalar kept as text, so that the station codes NO and 007 survive."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Key, int] = {}
        self.characters = 0
        source = text.decode(text.read_bytes(path, MAX_STUDY_BYTES), path)
        # Text copied from a web page has no-break spaces, which YAML takes for letters.
        source = source.replace("\xa0", " ")
        try:
            root = yaml.compose(source, _BoundedLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            cause = " ".join(filter(None, (error.context, error.problem)))
            cause = "it holds a tab; use spaces" if r"'\t'" in cause else cause
            raise TurnoutError(f"{path}, line {line}: this is not valid YAML: {cause}.") from None
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            raise TurnoutError(f"{path}: this is not valid YAML: {str(error).splitlines()[0]}.") from None
        if not isinstance(root, yaml.MappingNode):
            raise TurnoutError(f"{path}: a study is a list of `key: value` lines; `turnout init` writes one.")
        self.content = self._convert(root, ())

    def place(self, key: Key) -> str:
        known = next((key[:size] for size in range(len(key), 0, -1) if key[:size] in self.lines), None)
        line = f", line {self.lines[known]}" if known else ""
        name = ".".join(part for part in key if isinstance(part, str))
        return f"{self.path}{line}" + (f", {name}" if name else "")

    def _check_size(self, node: yaml.Node, key: Key) -> None:
        """A few lines of references to references can unfold to any size."""
        self.characters += len(node.value) if isinstance(node, yaml.ScalarNode) else 0
        if len(self.lines) > MAX_VALUES or len(key) > MAX_DEPTH or self.characters > 10 * MAX_STUDY_BYTES:
            raise TurnoutError(
                f"{self.path}: the study unfolds past the limit of {MAX_VALUES:,} values, "
                f"{MAX_DEPTH} levels or {10 * MAX_STUDY_BYTES >> 20} MB."
            )

    def _convert(self, node: yaml.Node, key: Key) -> Any:
        self.lines.setdefault(key, node.start_mark.line + 1)
        self._check_size(node, key)
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in ("", "~", "null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*key, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for name_node, value in node.value:
            line = name_node.start_mark.line + 1
            if not isinstance(name_node, yaml.ScalarNode):
                raise TurnoutError(f"{self.path}, line {line}: a key must be plain text.")
            self._check_size(name_node, key)
            name = text.clean(name_node.value)
            if name == "<<":
                raise TurnoutError(f"{self.path}, line {line}: merging with << is not supported. Write the keys out.")
            if name[:1].isdigit() and name_node.end_mark.index == value.start_mark.index:  # A key with no colon
                raise TurnoutError(f'{self.path}, line {line}: inside {{ }}, the comma in ",{name}" ends the number.')
            if name in mapping:
                raise TurnoutError(f'{self.path}, line {line}: the key "{name}" is given twice.')
            self.lines[(*key, name)] = line
            mapping[name] = self._convert(value, (*key, name))
        return mapping


def _cause(kind: type[BaseModel], fault: dict[str, Any], key: Key) -> str:
    if fault["type"] == "extra_forbidden":
        known = _keys_under(kind, key[:-1])
        return "unknown key." + (suggestion(str(key[-1]), known) or f" The keys here are {', '.join(known)}.")
    return cause_of(fault)


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a key holds, alone or in a list or mapping."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)


def keys_of(section: type[BaseModel]) -> dict[str, FieldInfo]:
    """The fields that a user may write."""
    fields = section.model_fields.items()
    return {field.alias or name: field for name, field in fields if field.validation_alias in (None, field.alias)}


def _keys_under(section: type[BaseModel], key: Key) -> list[str]:
    for part in key:
        if part in (fields := keys_of(section)):
            # Only a table's long form has keys under a key that holds no section.
            section = section_in(fields[str(part)].annotation) or TableKeys
    return list(keys_of(section))
