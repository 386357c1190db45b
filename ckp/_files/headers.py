"""What the headers of an item table mean."""

import re
import unicodedata
from collections.abc import Mapping

from ckp._files.grid import Row
from ckp._files.source import Source

# Compared in lower case, without spaces, punctuation or a unit in brackets.
_SPELLINGS = {
    "name": "name names itemname jobname item items job task label id itemid jobid",
    "profit": "profit profits value values revenue reward benefit gain",
    "mean": "mean means mu μ average avg weight weights meanweight weightmean averageweight "
    "avgweight expected expectedweight",
    "std": "std stds sd stdev stddev stdeviation standarddeviation standarddev stddeviation "
    "sigma σ weightstd stdweight weightsd",
    "variance": "variance variances var sigma2 σ2 weightvariance",
    "low": "low min minimum lower lowerbound minweight",
    "high": "high max maximum upper upperbound maxweight",
    "required": "required mandatory must",
    "capacity": "capacity",
    "confidence": "confidence confidencelevel",
    "z": "z safetyfactor",
    "distribution": "distribution",
}
ROLES = tuple(_SPELLINGS)
_ROLE_OF = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_SUMMARIES = {"total", "totals", "sum", "grandtotal", "average", "avg", "mean"}
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def _word(header: str) -> str:
    text = unicodedata.normalize("NFKC", _UNIT.sub("", header)).casefold()
    return "".join(filter(str.isalnum, text))


def is_summary(label: str) -> bool:
    """Whether a row with this label sums up the others."""
    return _word(label) in _SUMMARIES


def role_of(header: str, chosen: Mapping[str, str]) -> str | None:
    """`chosen` maps roles to headers, and overrides the usual spellings."""
    for role, wanted in chosen.items():
        if header.strip().casefold() == wanted.strip().casefold():
            return role
    usual = _ROLE_OF.get(_word(header))
    return None if usual in chosen else usual


def assign_roles(source: Source, header: Row, chosen: Mapping[str, str]) -> dict[str, int]:
    """The column that plays each role."""
    row, cells = header
    roles: dict[str, int] = {}
    for place, cell in enumerate(cells):
        role = role_of(cell, chosen)
        if role == "name" and role in roles:  # either would do, but a name reads better than an id
            roles[role] = place if "name" in _word(cell) else roles[role]
        elif role in roles:
            raise source.error(
                f"both {cells[roles[role]]!r} and {cell!r} could be the {role}; rename one, "
                f"or choose (--column {role}=HEADER, or columns= in Python)",
                row,
            )
        elif role is not None:
            roles[role] = place
    for role in chosen.keys() - roles.keys():
        raise source.error(f"no column is headed {chosen[role]!r}", row)
    _check_units(source, row, [cells[roles[role]] for role in ("mean", "std") if role in roles])
    return roles


def _check_units(source: Source, row: int, headers: list[str]) -> None:
    units = [match[1].strip().casefold() for cell in headers if (match := _UNIT.search(cell))]
    units = [unit for unit in units if unit not in _ROLE_OF]  # "Std Dev (sigma)" names no unit
    relative = len(headers) == 2 and "%" in headers[1] and "%" not in headers[0]
    if relative or len(set(units)) > 1:
        raise source.error(f"{headers[0]!r} and {headers[1]!r} must be in the same unit", row)
