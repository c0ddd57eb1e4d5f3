"""Units that differ by a factor, as in 980 ms and 1.09 s, or 902K and 1.1M."""

import re
from collections import defaultdict
from collections.abc import Mapping

_SMALL = {"n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3}
_LARGE = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_BINARY = {"Ki": 2.0**10, "Mi": 2.0**20, "Gi": 2.0**30, "Ti": 2.0**40}
_TIMES = {
    "s sec secs second seconds": 1.0,
    "min mins minute minutes m": 60.0,
    "h hr hrs hour hours": 3600.0,
    "d day days": 86400.0,
}
_COUNTS = {"k K": 1e3, "m M mn": 1e6, "B bn G": 1e9, "T tn": 1e12}
_AROUND = re.compile(r"([a-z]*[$€£¥₹])?(.*?)(/\w+)?")


def _table() -> dict[str, dict[str, float]]:
    """What each spelling may measure, and its size in that."""
    table: dict[str, dict[str, float]] = defaultdict(dict)
    for base, sizes in (("", _COUNTS), ("s", _TIMES)):
        for spellings, size in sizes.items():
            for spelling in spellings.split():
                table[spelling][base] = size
    for prefixes, bases in (
        (_SMALL, "s"),
        ({**_SMALL, **_LARGE, "c": 0.01}, "m g l L W Wh V A Hz Pa J"),
        ({**_LARGE, **_BINARY}, "B b bit bps"),
    ):
        for base in bases.split():
            for prefix, size in {"": 1.0, **prefixes}.items():
                table[prefix + base][base] = size
    for prefix in "KMGT":
        table[prefix]["B"] = _LARGE[prefix]
    table |= {prefix: {"B": size} for prefix, size in _BINARY.items()}
    return {**table, "": {"": 1.0}}


_TABLE = _table()
ATTACHED = "|".join(
    sorted(
        {u.lower() for u in _TABLE if len(u) > 1 or u in [*"KMGTBsh"]}, key=lambda u: (-len(u), u)
    )
)
"""A pattern for the lower-case units that may follow a number with no space."""


def _meanings(unit: str) -> dict[str, float]:
    currency, core, per = _AROUND.fullmatch(unit).groups("")  # type: ignore[union-attr]
    return {currency + base + per: size for base, size in _TABLE.get(core, {}).items()}


def spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """One spelling for each unit. Case counts only where it means something, as in Mb and MB."""
    known = [unit for unit in counts if _meanings(unit)]
    usual = {}
    for unit in counts:
        twins = [other for other in known if other.lower() == unit.lower()]
        usual[unit] = unit if unit in known else twins[0] if len(twins) == 1 else unit.lower()
    return usual


def _fit(sizes: Mapping[str, float]) -> tuple[int, float]:
    """The more units a reading covers the better, and then the closer: B beside K is a byte."""
    return len(sizes), min(sizes.values()) / max(sizes.values())


def factors(counts: Mapping[str, int]) -> tuple[str, dict[str, float]]:
    """The unit to read a column in, and the factor of each unit that can be turned into it."""
    usual = max(counts, key=lambda unit: counts[unit], default="")
    scales = [
        (base, {unit: size for unit in counts if (size := _meanings(unit).get(base))})
        for base in _meanings(usual)
    ]
    base, sizes = max(scales, key=lambda scale: _fit(scale[1]), default=("", {}))
    if len(sizes) < 2:
        return usual, {usual: 1.0}
    if not re.search(r"(?<!/)\b[A-Za-z]+\b(?![$])", base):  # thousands and millions of plain things
        return base, sizes
    return usual, {unit: size / sizes[usual] for unit, size in sizes.items()}
