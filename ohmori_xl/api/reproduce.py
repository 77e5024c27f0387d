"""`reproduce`."""

from dataclasses import asdict

import pandas as pd

from ohmori_xl.commands import reproduce as command


def reproduce(model: str | None = None) -> pd.DataFrame:
    """Return the papers' printed figures beside ours, a row each.

    Args:
        model: The model whose papers to check. By default, every model's.

    Example:
        >>> len(ohmori_xl.reproduce("ohmori"))
        579
    """
    by_model = command.reproduce(command.ReproduceRequest(model)).by_model
    rows = [{"model": name, **asdict(each)} for name, found in by_model.items() for each in found]
    return pd.DataFrame(rows).drop(columns="decimals").astype({"status": str})
