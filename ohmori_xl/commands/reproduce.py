"""The papers' figures beside ours."""

from dataclasses import dataclass

from ohmori_xl.methods import published
from ohmori_xl.methods.published import Agreement, PublishedFigure


@dataclass(frozen=True)
class ReproduceRequest:
    model: str | None = None  # every model, by default


@dataclass(frozen=True)
class ReproduceOutcome:
    by_model: dict[str, list[PublishedFigure]]

    @property
    def comparisons(self) -> list[PublishedFigure]:
        return [each for comparisons in self.by_model.values() for each in comparisons]

    @property
    def failed(self) -> bool:
        return any(each.status is Agreement.FAILS for each in self.comparisons)


def reproduce(request: ReproduceRequest) -> ReproduceOutcome:
    return ReproduceOutcome(published.reproduce(request.model))
