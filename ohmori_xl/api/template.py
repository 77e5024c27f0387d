"""`template`."""

from typing import SupportsInt

from ohmori_xl.api.arguments import DateLike, PathLike, Values, adjustments_of, path_of, warn, with_keywords
from ohmori_xl.commands import template as command
from ohmori_xl.models import DEFAULT_MODEL


def template(
    path: PathLike,
    *,
    model: str = DEFAULT_MODEL.name,
    days: SupportsInt | None = None,
    changes: "Values | None" = None,
    start: DateLike | None = None,
    formulas: bool = False,
    force: bool = False,
    scenarios: bool = False,
    **settings: str,
) -> None:
    """Write a workbook of inputs, ready to edit.

    Args:
        path: The .xlsx or .csv file to write.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr".
        days: How many rows of days it has. By default, the model's usual length.
        changes: Values that differ from the defaults, such as `{"syr@101": 0.8}`.
        start: The date of day 1.
        formulas: Whether the workbook has live formulas.
        force: Whether to replace a file that exists.
        scenarios: Whether to add a sheet of named scenarios to compare.
        **settings: A model's settings, such as `deaths="once"` or `mixing="standard"`.

    Example:
        >>> ohmori_xl.template("inputs.xlsx", days=30)
        >>> len(ohmori_xl.read("inputs.xlsx"))
        30
    """
    _, changes = with_keywords(None, changes, settings)
    adjustments = adjustments_of(changes, days, start)
    request = command.TemplateRequest(path_of(path), model, adjustments, formulas, force, scenarios)
    warn(command.template(request).warnings)
