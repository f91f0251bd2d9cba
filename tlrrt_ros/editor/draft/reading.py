"""A draft as the library reads it. Where that stops at a fault, this reads on around it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tlrrt_ros.editor.draft.task_parts import TaskPart, salvaged
from tlrrt_ros.editor.text.layout import Key, Node, YamlText, span_of
from tlrrt_ros.editor.text.rewrite import formula_of
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.document import without_comments
from tlrrt_ros.files.value import Value
from tlrrt_ros.logic.parse import Parser, whole_text
from tlrrt_ros.mission import read
from tlrrt_ros.mission.mission import Mission, Settings
from tlrrt_ros.mission.read_shapes import ShapeReader
from tlrrt_ros.mission.validate import start_errors
from tlrrt_ros.world.workspace import Workspace

T = TypeVar("T")

MOST_PROBLEMS = 50
_NOTHING = Value(None, "")


class Complaint(NamedTuple):
    words: str
    path: tuple[Key, ...] = ()  # to the entry that has it
    line: int | None = None
    in_file: tuple[int, int] | None = None  # the characters at fault
    in_formula: tuple[int, int] | None = None  # the same, in the text of the task or a definition

    @classmethod
    def of(cls, error: InputError, *path: Key) -> Complaint:
        if error.file not in (None, YamlText.NAME):  # a map's own text is at fault
            return cls(str(error), path)
        return cls(error.words, path, error.line, error.marked)


class Reading:
    """`mission` has all that is sound. Only if it is `ready` is that the whole of the text.

    `layout` is None for a text that is no YAML.
    """

    def __init__(self, text: str, folder: Path, maps: read.MapReaders) -> None:
        self.text, self._folder, self._maps = text, folder, maps
        self.mission = Mission(Workspace(), {}, (), None, folder=folder)
        self.problems: list[Complaint] = []
        self.parts: list[TaskPart] = []
        self.task_is_sound = False
        self.layout: YamlText | None = None
        self._broken = set[str]()  # names whose entries have a problem
        with self._noting():
            self.layout = YamlText(text)
        if self.layout is None:
            return
        root = self.layout.root.value
        self._sections = root.data if isinstance(root.data, dict) else {}
        try:
            self.mission = read.mission_from(root, folder, partial=True, maps=maps)
        except InputError as error:
            self._salvage(root)
            self._read_formulas()
            if not self.problems and self.mission.robots:
                self.problems.append(Complaint.of(error))
        else:
            self._read_formulas(only_task=True)
        self._check_starts()

    @property
    def dimension(self) -> int:
        mission = self.mission
        boxes = [mission.workspace.bounds, *(x.bounds for x in mission.regions.values())]
        points = [*(robot.start for robot in mission.robots), *(x.low for x in boxes if x)]
        return len(points[0]) if points else 2

    @property
    def missing(self) -> list[str]:
        """The sections that are still to be filled."""
        if self.layout is None:
            return []
        given = {key for key, section in self._sections.items() if section.data}
        floor = self._sections.get("workspace", _NOTHING).data
        if isinstance(floor, dict) and not floor.keys() & {"map", "bounds"}:
            given.discard("workspace")
        if self.layout.find(["task"]) and not without_comments(self.formula("task")).strip():
            given.discard("task")
        needed = ("workspace", "robots") if "jobs" in given else ("workspace", "robots", "task")
        return [key for key in needed if key not in given]

    @property
    def ready(self) -> bool:
        return not (self.problems or self.missing)

    def with_text(self, text: str) -> Reading:
        return Reading(text, self._folder, self._maps)

    def find(self, path: Sequence[Key]) -> Node | None:
        return self.layout.find(path) if self.layout else None

    def formula(self, *path: Key) -> str:
        return formula_of(self.find(path))

    def parser(self) -> Parser:
        return self.mission.parser({name: self._value("define", name) for name in self.defined})

    @property
    def defined(self) -> list[str]:
        node = self.find(["define"])
        return list(node.value.data) if node and isinstance(node.value.data, dict) else []

    @property
    def words(self) -> set[str]:
        """The names that stand alone in a formula."""
        return {*self.defined, *self.mission.first_values}

    def _value(self, *path: Key) -> Value:
        """A formula by itself, so that its faults have places in the text that the page shows."""
        return whole_text(without_comments(self.formula(*path)), ".".join(map(str, path)))

    def _salvage(self, root: Value) -> None:
        with self._noting():
            if root.data is not None:
                read.sections_of(root)
        shapes, changes = ShapeReader(), dict[str, Any]()
        with self._noting("planner"):
            changes["settings"] = read.read_settings(self._section("planner"), Settings())
        with self._noting("execution"):
            changes |= read.read_execution(self._section("execution"))
        self.mission = replace(self.mission, **changes)
        self._salvage_floor(shapes)
        found = self._each("regions", lambda value: read.read_regions(value, shapes))
        regions = {name: x for shapes_of, _ in found for name, x in shapes_of.items()}
        inside = {name: x for _, ways in found for name, x in ways.items()}
        robots = self._each("robots", lambda value: read.read_robots(value, shapes))
        self.mission = replace(self.mission, regions=regions, inside=inside, robots=sum(robots, ()))
        for key, reader in read.WORK.items() if self.mission.robots else ():
            entries: dict[str, Any] = {}
            if key == "jobs":  # they name each other
                with self._noting(key):
                    entries = reader(self._section(key), self.mission)
            else:
                for each in self._each(key, partial(_read_in, reader, self.mission)):
                    entries |= each
            section: dict[str, Any] = {key: entries}
            self.mission = replace(self.mission, **section)

    def _salvage_floor(self, shapes: ShapeReader) -> None:
        floor, blank = Workspace(), self.mission

        def read_floor(value: Value) -> Workspace:
            return read.read_workspace(value, blank, shapes, self._maps)

        for each in self._each("workspace", read_floor):
            grids = each.grid or floor.grid, each.keepout or floor.keepout
            floor = Workspace(
                each.bounds or floor.bounds, each.obstacles or floor.obstacles, *grids
            )
        self.mission = replace(self.mission, workspace=floor)
        if floor.grid is not None:
            self.mission = self.mission.with_grid(floor.grid)

    def _each(self, key: str, reader: Callable[[Value], T]) -> list[T]:
        """What the reader makes of each entry of a section by itself."""
        section, found = self._section(key), []
        if section.data and not isinstance(section.data, dict):
            with self._noting(key):
                reader(section)
        for name, entry in section.data.items() if isinstance(section.data, dict) else ():
            try:
                found.append(reader(replace(section, data={name: entry})))
            except InputError as error:
                self._note(error, key, name)
                self._broken.add(name)
        return found

    def _read_formulas(self, only_task: bool = False) -> None:
        parser, faults = self.parser(), dict[str | None, InputError]()
        for name in () if only_task else self.defined:
            try:
                parser.definition(name)
            except InputError as error:
                faults.setdefault(error.file, error)
        if (task := self._value("task")).data and str(task.data).strip():
            try:
                self.parts = [TaskPart(*each) for each in parser.as_written(task)]
                self.task_is_sound = True
            except InputError as error:
                self.parts = salvaged(self.formula("task"), self.words, self.parser())
                faults.setdefault(error.file, error)
        for source, fault in faults.items():
            path = tuple((source or "task").split(".", 1))
            if not self._follows_from_another(fault, self.formula(*path)):
                problem = Complaint(fault.words, path, in_formula=fault.marked)
                if node := self.find(path):
                    line = span_of(node.value).line
                    problem = problem._replace(line=line, in_file=(node.body, node.end))
                self.problems.append(problem)

    def _check_starts(self) -> None:
        if self.mission.robots:
            told = set()
            for name, error in itertools.islice(start_errors(self.mission), 10 * MOST_PROBLEMS):
                if name not in told:
                    told.add(name)
                    self._note(error, "robots", name)

    def _section(self, key: str) -> Value:
        return self._sections.get(key, _NOTHING)

    @contextmanager
    def _noting(self, *path: Key) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._note(error, *path)

    def _note(self, error: InputError, *path: Key) -> None:
        if len(self.problems) < MOST_PROBLEMS and not self._follows_from_another(error, self.text):
            self.problems.append(Complaint.of(error, *self._narrowed(path, error)))

    def _narrowed(self, path: tuple[Key, ...], error: InputError) -> tuple[Key, ...]:
        """Down to the job or the obstacle that has the fault."""
        node = self.find(path) if path in (("jobs",), ("workspace", "obstacles")) else None
        for child in node.own if node and error.marked else ():
            if error.marked and child.head <= error.marked[0] <= child.end:
                return *path, child.key
        return path

    def _follows_from_another(self, error: InputError, text: str) -> bool:
        """A name is unknown for as long as its own entry is broken."""
        return error.marked is not None and text[slice(*error.marked)].strip("'\"") in self._broken


def _read_in(reader: Callable[[Value, Mission], T], mission: Mission, value: Value) -> T:
    return reader(value, mission)
