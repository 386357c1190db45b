"""What the headers of an item table mean."""

import re
import unicodedata
from collections.abc import Mapping

from ckp._files.source import Row, Source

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
NUMERIC = ("profit", "mean", "std", "variance", "low", "high")
_ROLE_OF = {spelling: role for role, text in _SPELLINGS.items() for spelling in text.split()}
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def word(header: str) -> str:
    text = unicodedata.normalize("NFKC", _UNIT.sub("", header)).casefold()
    return "".join(filter(str.isalnum, text))


def role_of(header: str, chosen: Mapping[str, str]) -> str | None:
    """`chosen` maps roles to headers, and overrides the usual spellings."""
    for role, wanted in chosen.items():
        if header.strip().casefold() == wanted.strip().casefold():
            return role
    usual = _ROLE_OF.get(word(header))
    return None if usual in chosen else usual


def assign_roles(source: Source, header: Row, chosen: Mapping[str, str]) -> dict[str, int]:
    """The column that plays each role."""
    row, cells = header
    roles: dict[str, int] = {}
    for place, cell in enumerate(cells):
        role = role_of(cell, chosen)
        if role == "name" and role in roles:  # either would do, but a name reads better than an id
            roles[role] = place if "name" in word(cell) else roles[role]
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
    return roles


def select_roles(
    source: Source, header: Row, roles: dict[str, int], needs: str, chosen: Mapping[str, str]
) -> dict[str, int]:
    """Keeps the roles that will be used, and checks that none is missing."""
    row, cells = header
    wanted = {"profit": [], "mean": ["mean"]}.get(needs)
    wanted = [
        "profit",
        *(_weight_roles(source, header, roles, chosen) if wanted is None else wanted),
    ]
    for role in wanted:
        if role not in roles:
            raise source.error(
                f"no {role} column among {', '.join(repr(cell) for cell in cells[:20] if cell)}; "
                f"rename one, or choose (--column {role}=HEADER, or columns= in Python)",
                row,
            )
    return {role: place for role, place in roles.items() if role in wanted or role not in NUMERIC}


def _weight_roles(
    source: Source, header: Row, roles: dict[str, int], chosen: Mapping[str, str]
) -> list[str]:
    """The columns that describe the weights. Those that the user chose decide, if any."""
    row, cells = header
    bounds, spreads = {"low", "high"}, {"std", "variance"}
    if chosen.keys() & bounds or (roles.keys() & bounds and not roles.keys() & {"mean", *spreads}):
        return ["low", "high"]
    spread = chosen.keys() & spreads or roles.keys() & spreads
    if len(spread) == 2:
        raise source.error("there are columns for both std and variance; keep one", row)
    # Weights are certain only if they are called just that, and no other column could be a spread.
    plain = "mean" in roles and word(cells[roles["mean"]]) == "weight"
    unknown = [
        cell for place, cell in enumerate(cells) if cell.strip() and place not in roles.values()
    ]
    certain = plain and not unknown and not roles.keys() & bounds
    return ["mean", *(spread or ([] if certain else ["std"]))]


def check_units(source: Source, header: Row, roles: dict[str, int], above: list[Row]) -> None:
    """The weights' columns and the capacity must not name different units."""
    row, cells = header
    titles = [
        cells[roles[role]] for role in ("mean", "std", "low", "high", "capacity") if role in roles
    ]
    titles += [cell for _, line in above for cell in line if role_of(cell, {}) == "capacity"]
    units = {
        match[1].strip().casefold(): title for title in titles if (match := _UNIT.search(title))
    }
    clash = [title for unit, title in units.items() if unit not in _ROLE_OF]  # (sigma) is no unit
    if "std" in roles and "%" in cells[roles["std"]] and "%" not in titles[0]:
        clash = titles
    if len(clash) > 1:
        raise source.error(f"{clash[0]!r} and {clash[1]!r} must be in the same unit", row)
