"""One uploaded file, and how it is to be read."""

from dataclasses import dataclass, field

from flask import abort, request

from ohmori_xl.app.documents import Answers, Document
from ohmori_xl.app.visits import this_visit
from ohmori_xl.app.wording import command_line
from ohmori_xl.base.hints import Option
from ohmori_xl.commands.identify import Purpose
from ohmori_xl.files.book import Book


@dataclass(frozen=True)
class Reading:
    file: Document
    contents: Purpose | None = None  # until it has been identified
    answers: Answers = field(default_factory=Answers)

    @classmethod
    def sent(cls) -> "Reading":
        by_key = {each.key: each for each in this_visit().uploads}
        file = by_key.get(request.form["file"]) or abort(404, "That file is no longer open. Drop it on the page again.")
        contents = next((each for each in Purpose if each == request.form.get("contents")), None)
        return cls(file, contents, Answers.sent(request.form))

    def book(self) -> Book:
        return self.file.opened(self.answers.read_options)

    def command_line(self, name: str, *options: Option) -> str:
        return command_line(name, self.file.file_name, *self.answers.options, *options)
