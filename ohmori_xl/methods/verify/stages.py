"""One measure of progress for a check, whose stages may be skipped or begun again."""

from enum import Enum

from ohmori_xl.base.progress import Progress


class Stage(Enum):
    """Each with the percentages at which it usually begins and ends."""

    OWN_INPUTS = (0, 45)
    OTHER_INPUTS = (45, 75)
    OTHER_PERIODS = (75, 90)
    EXPLAINING = (90, 100)


class Meter:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._reached = 0

    def report(self, stage: Stage, done: int, total: int) -> None:
        first, last = stage.value
        self._reached = max(self._reached, first + (last - first) * done // total)
        self._progress(self._reached, 100)
