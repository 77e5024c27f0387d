"""Text that goes on from row to row as a formula does when it is filled down: each number in it stays or counts up."""

import re

_NUMBER = re.compile(r"([0-9]{1,9})")
_MARKS = [chr(code) for code in range(14, 32)]  # which XML cannot hold


class FilledText:
    def __init__(self, template: str, distances: dict[str, int]) -> None:
        """Each mark in the template stands for the row's number plus a distance."""
        self._template, self._distances = template, list(distances.items())

    @classmethod
    def through(cls, above: str, text: str, row: int) -> "FilledText | None":
        """The one that gives this text in its row and the other in the row above, if there is one."""
        pieces, earlier = _NUMBER.split(text), _NUMBER.split(above)
        if pieces[::2] != earlier[::2]:
            return None
        marks: dict[int, str] = {}
        for index in range(1, len(pieces), 2):
            if pieces[index] != earlier[index]:
                distance = int(pieces[index]) - row
                pieces[index] = marks.setdefault(distance, _MARKS[len(marks) % len(_MARKS)])
        filled = cls("".join(pieces), {mark: distance for distance, mark in marks.items()})
        return filled if (filled.at(row - 1), filled.at(row)) == (above, text) else None

    def at(self, row: int, column: int = 0) -> str:
        """It stays in its column. The argument is there so that it can stand in for a `MovableFormula`."""
        text = self._template
        for mark, distance in self._distances:
            text = text.replace(mark, str(row + distance))
        return text
