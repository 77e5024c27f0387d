"""The command lines that repeat what the page shows for a scenario."""

from collections.abc import Mapping

from ohmori_xl.app.checking import CheckedWork
from ohmori_xl.app.wording import command_line
from ohmori_xl.app.work import Work
from ohmori_xl.base.hints import Option
from ohmori_xl.models import DEFAULT_MODEL

UNSAVED = "scenario.xlsx"  # what a scenario that has no file is called
_BASE = "base.xlsx"


def commands_on(work: Work, found: CheckedWork, days: int, name: str, *options: Option) -> list[str]:
    """A policy's measures lie over the base, so a base that is not yet a file is first made one."""
    adjustments, facts = found.adjustments, work.basis.facts
    measures = {str(target): target.spelled(value) for target, value in found.policies[found.shown].measures.items()}
    given = {"changes": adjustments.values, "days": adjustments.days, "start": adjustments.start}
    on_top = *_options({"changes": measures}), *options
    if facts is None:
        model = None if work.model is DEFAULT_MODEL else work.model.name
        template = command_line("template", UNSAVED, *_options({"model": model} | given | {"days": days}))
        return [template, command_line(name, UNSAVED, *on_top)]
    file: list[str | Option] = [facts.file_name, *facts.answers.options]
    if not (measures and adjustments.values):
        return [*facts.made_by, command_line(name, *file, *_options(given), *on_top)]
    first_step = command_line("run", *file, *_options(given | {"days": days, "output": _BASE}))
    equations = [each for each in facts.answers.options if each.name == "equations"]
    return [*facts.made_by, first_step, command_line(name, _BASE, *equations, *on_top)]


def _options(given: Mapping[str, object]) -> list[Option]:
    return [Option(name, value) for name, value in given.items() if value]
