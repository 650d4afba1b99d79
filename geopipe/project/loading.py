"""Settings from a project file, a dictionary or a command's options, with faults in plain words."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    ValidationError,
)
from pydantic_core import ErrorDetails

from geopipe.database import is_address, without_passwords
from geopipe.errors import (
    InputError,
    Message,
    Options,
    Setting,
    suggest,
)
from geopipe.project import Project
from geopipe.project.fields import FileParts, Origin
from geopipe.project.frames import as_section, as_setting
from geopipe.project.text import read_toml

S = TypeVar("S", bound=BaseModel)


def with_costs_unquoted(project: Project, find_column: Callable[[str], str | None]) -> Project:
    """A cost such as "450" is that number, unless the pipes have a column of that name."""
    numbers = {}
    for key in ("repair", "replace"):
        cost = getattr(project.costs, key)
        if not isinstance(cost, str) or find_column(cost):
            continue
        # "1.200" is left out: it may be twelve hundred.
        if re.fullmatch(r"\d{1,15}(\.\d\d?)?", cost.strip()) and float(cost) > 0:
            numbers[key] = float(cost)
        elif re.fullmatch(r"[\W\d_]*\d[\W\d_]*", cost):
            raise InputError(
                f'[costs] {key} = "{cost}" is in quotes, so it names a column, and the pipes have '
                "no such column. Remove the quotes, and write a number above 0 with a decimal "
                "point and no other marks."
            )
    return project.model_copy(update={"costs": project.costs.model_copy(update=numbers)})


def files_of(settings: Any) -> list[Path]:
    """Every file that the settings name."""
    if isinstance(settings, BaseModel):
        settings = [value for _, value in settings]
    if isinstance(settings, FileParts):
        return list(settings.paths)
    if isinstance(settings, dict):
        settings = list(settings.values())
    if isinstance(settings, list):
        return [path for part in settings for path in files_of(part)]
    return [settings] if isinstance(settings, Path) else []


def relative_path(path: Origin | FileParts, folder: Path) -> str | list[str]:
    """The path as a project file in `folder` would give it; an address without its password."""
    if isinstance(path, FileParts):
        if path.pattern is None:
            return [str(relative_path(part, folder)) for part in path.paths]
        return f"{relative_path(path.pattern.parent, folder)}/{path.pattern.name}".removeprefix(
            "./"
        )
    if not isinstance(path, Path):
        return str(path)
    path, folder = path.resolve(), folder.resolve()
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()


def settings_of(kind: type[S], section: str, names: Options | None = None, /, **values: Any) -> S:
    """One section, such as "[pipes]", made from a command's options. A frame goes by its name."""
    for key, value in values.items():
        values[key] = as_setting(value, f"`{Setting(section, key).worded(names or {})}`")
    try:
        return kind(**values)
    except ValidationError as error:
        faults: list[str] = []
        for details in error.errors():
            _, key = _place(details)
            if key:
                faults.append(Message(Setting(section, key), _problem(details)))
            else:
                faults.append(f"Among the keywords, {_explain(details)}")
        raise InputError(*faults) from None


def load_project(
    source: Path | Mapping[str, Any],
    *,
    choices: Mapping[str, Collection[str]],
    **overrides: str | None,
) -> Project:
    """From a file or a dictionary. `choices` and `overrides` are keyed by `[model]`'s settings."""
    if isinstance(source, Path):
        raw, folder, where = read_toml(source), source.parent, f"{source.name}: "
    else:
        raw, folder, where = as_section(source), None, ""
    if isinstance(raw.setdefault("model", {}), dict):
        raw["model"] |= {key: value for key, value in overrides.items() if value is not None}
    try:
        return Project.model_validate(raw, context={"folder": folder, "choices": choices})
    except ValidationError as error:
        raise InputError(*(where + _explain(e) for e in error.errors())) from None


def _explain(error: ErrorDetails) -> str:
    if not error["loc"]:
        return _problem(error).removeprefix(": ")
    sections, key = _place(error)
    setting = f"[{'.'.join(sections)}] {key}" if sections else key
    return without_passwords(setting) + _problem(error)


def _place(error: ErrorDetails) -> tuple[list[str], str]:
    """The sections, outermost first, and the key that the error is about."""
    *sections, key = [part for part in error["loc"] if isinstance(part, str)] or [""]
    return sections, key


def _problem(error: ErrorDetails) -> str:
    """What to say after the setting's name."""
    sections, key = _place(error)
    match error["type"]:
        case "missing" if isinstance(error["loc"][-1], int):
            return " has too few values. Give all of them, as in docs/project-file.md."
        case "extra_forbidden":
            return f" is not a setting. {suggest(key, _keys_of(sections))}"
        case "missing":
            return " is missing. Add it, or let `geopipe init` write the file."
        case "too_long":
            sizes = error["ctx"]
            return f" has {sizes['actual_length']:,} entries. Give at most {sizes['max_length']:,}."
        case "path_type":
            return " must be a file's path."
        case "string_type" if isinstance(error["input"], int):
            return f" = {error['input']}: it should be text. Put it in quotes."
        case "value_error":
            return f": {without_passwords(error['msg'].removeprefix('Value error, '))}."
        case _:
            hint = " Write 7% as 0.07." if key.endswith(("_rate", "growth")) else ""
            given = "" if is_address(error["input"]) else f" = {error['input']!r}"
            return f"{given}: {error['msg'].replace('Input', 'it')}.{hint}"


def _keys_of(sections: list[str]) -> list[str]:
    section: Any = Project
    for name in sections:
        if get_origin(section) is dict:  # the name is the user's own
            section = get_args(section)[1]
            continue
        kind = section.model_fields[name].annotation
        section = kind if get_origin(kind) is dict else (get_args(kind) or [kind])[0]
    return list(section.model_fields)
