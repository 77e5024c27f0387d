"""The papers' scenarios, as changes to a model's defaults."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.targets import Target
from ohmori_xl.methods.published import published_cases
from ohmori_xl.models import ohmori
from ohmori_xl.reading.changes import Adjustments

# One scenario of each kind, by its name in the papers' list.
_FEATURED = {
    "baseline": "Baseline",
    "syr 0.8 from day 101": "Fewer symptoms",
    "1,000 tests from day 101": "Testing",
    "vaccination day 101": "Vaccination",
    "breakthrough day 151": "Breakthrough",
    "lockdown days 101-300": "Lockdown",
    "new strain day 351": "New strain",
}


@dataclass(frozen=True)
class Example:
    source: str  # paper and table
    name: str
    changes: Mapping[Target, float | str]


@cache
def examples(model: Model) -> tuple[Example, ...]:
    """Ohmori's scenarios suit his model, and any that extends it."""
    if ohmori.MODEL not in (model, model.extends):
        return ()
    return tuple(
        Example(f"{case['paper']}, Table {case['table']}", case["name"], Adjustments(case["inputs"]).changes(model))
        for case in published_cases()
    )


def featured(model: Model) -> dict[str, Example]:
    """A few to begin with, under plain titles. Where both papers have one, the later counts."""
    by_name = {example.name: example for example in examples(model)}
    return {title: by_name[name] for name, title in _FEATURED.items() if name in by_name}
