"""Serial logs in which each value carries its name, as in I:513,Q:497."""

from __future__ import annotations

import functools
import re
from collections import Counter

from radar_driver.recordings import cells
from radar_driver.recordings.columns import words

SEPARATOR = "\t"
_PAIR = re.compile(
    r"""(?<![A-Za-z_]) "?(?P<name>[A-Za-z]\w{0,30} (?:\ ?[(\[][^)\]]{1,9}[)\]])?)"? \ *[:=]\s*
    (?P<value>[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) (?![\d:]|\.\d)
    (?:\ ?(?P<unit>[A-Za-zµ°]{1,3}) (?![\w(\[]|\ *[:=]))?""",
    re.VERBOSE,
)
_AROUND_STAMP = ' \t,;|{>"-'
_JUDGED_LINES = 60

Form = tuple[str, ...]  # The names, after an empty one if a stamp or counter leads the line.


def form_of(lines: list[str]) -> Form | None:
    """That of most lines, if they are labelled."""
    filled = [line for line in lines if line.strip()]
    late = filled[len(filled) // 2 :]
    judged = late[:: 1 + len(late) // _JUDGED_LINES]
    forms = Counter(_split(line)[0] for line in judged)
    form = max(forms, key=lambda form: forms[form], default=())
    return form if form and 2 * forms[form] > len(judged) else None


def unlabelled(line: str, form: Form) -> str:
    """A line of another form is left unreadable, so that it counts as a lost sample."""
    found, values = _split(line)
    if found == form:
        return SEPARATOR.join(values)
    line = line.replace(SEPARATOR, " ").replace(" -> ", " ")
    return f"?{line}" if cells.is_value(line.strip()) else line


def _split(line: str) -> tuple[Form, list[str]]:
    if not (pairs := list(_PAIR.finditer(line))):
        return (), []
    names = [_plain(pair["name"], pair["unit"]) for pair in pairs]
    values = [pair["value"].replace(",", ".") for pair in pairs]
    lead = line[: pairs[0].start()].strip(_AROUND_STAMP)
    stamp = next(filter(cells.is_value, [lead, *(w.strip("[]") for w in lead.split())]), None)
    return (("", *names), [stamp, *values]) if stamp else (tuple(names), values)


@functools.lru_cache(maxsize=64)
def _plain(name: str, unit: str | None) -> str:
    return " ".join(words(f"{name} {unit or ''}".replace("°", " deg")))
