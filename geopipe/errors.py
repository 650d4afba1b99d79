"""Faults in what the user gave, gathered so that all are reported at once."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from typing import Self

# Takes a warning for the user. The work goes on.
Warn = Callable[[str], None]
# A command's option for each section and key that it offers: {("[pipes]", "crs"): "--crs"}.
Options = Mapping[tuple[str, str], str]


@dataclass(frozen=True)
class Setting:
    """A setting that a message names. In a project file's words it reads `[pipes] crs = value`."""

    section: str  # with its brackets
    key: str
    _: KW_ONLY
    value: str = ""  # what to set it to, if the message says
    in_file: str = ""  # other words for a project file, where the sentence needs them

    def worded(self, options: Options) -> str:
        if option := options.get((self.section, self.key)):
            between = " " if option.startswith("-") else "="  # an option, or a keyword
            return f"{option}{between}{self.value}" if self.value else option
        if self.in_file:
            return self.in_file
        name = f"{self.section} {self.key}"
        return f"{name} = {self.value}" if self.value else name


class Message(str):
    """A fault or warning that keeps its settings apart from its text, which is never rewritten.

    As a string it is in a project file's words. To add to it, put it in another `Message`: an
    f-string would keep the words and lose the settings.
    """

    parts: tuple[str | Setting, ...]

    def __new__(cls, *parts: str | Setting) -> Self:
        message = super().__new__(cls, "".join(worded(part, {}) for part in parts))
        message.parts = parts
        return message


def worded(message: str | Setting, options: Options) -> str:
    """The message as plain text, with each setting that is among `options` named as its option."""
    if isinstance(message, Setting):
        return message.worded(options)
    if isinstance(message, Message):
        return "".join(worded(part, options) for part in message.parts)
    return message


class InputError(ValueError):
    """The input or the options are at fault. `faults` holds one plain message for each fault."""

    def __init__(self, *faults: str) -> None:
        self.messages = faults  # with their settings, where they carry any
        self.faults = tuple(str(fault) for fault in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


class SeveralTables(InputError):
    """A source holds several tables. `problem` lists them, for a caller with another remedy."""

    def __init__(self, problem: str, *remedy: str | Setting) -> None:
        super().__init__(Message(problem, *remedy))
        self.problem = problem


class NoRecords(InputError):
    """A table is empty, which one of several parts may be."""


class Faults(list[str]):
    """Fault messages waiting to be raised together."""

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the faults of a block that reads input, and go on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.messages)
        except OSError as error:
            self.append(
                f"{error.filename or 'An input'} cannot be read: {error.strerror or error}. Check "
                "that you may open it, and that its drive is connected."
            )

    def raise_any(self) -> None:
        if self:
            raise InputError(*dict.fromkeys(self))


def fault(*parts: str | Setting) -> InputError:
    """One fault, from its text and the settings that it names."""
    return InputError(Message(*parts))


@contextmanager
def naming_options(options: Options) -> Iterator[None]:
    """Word the faults that the block raises with a command's options."""
    try:
        yield
    except InputError as error:
        raise InputError(*(worded(message, options) for message in error.messages)) from None


def ignore(warning: str) -> None:
    """A `Warn` for trial readings, whose warnings nobody is to see."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """A remedy for a mistyped name: the nearest choice, or else all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(name.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Choose from: {listing(by_lower.values(), most=40)}."


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
