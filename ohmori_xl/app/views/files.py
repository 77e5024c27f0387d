"""Files that are dropped on the page: each goes to the view for its kind, or comes back with a question."""

from dataclasses import replace
from pathlib import Path

from flask import abort, render_template, request

from ohmori_xl.app.basis import Basis
from ohmori_xl.app.documents import Document, scratch_folder
from ohmori_xl.app.reading import Reading
from ohmori_xl.app.views.batch import convert_all
from ohmori_xl.app.views.counts import show_counts
from ohmori_xl.app.views.opening import open_basis
from ohmori_xl.app.visits import in_background, routes_of_a_visit, this_visit
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option
from ohmori_xl.base.progress import Progress
from ohmori_xl.commands.identify import Purpose, identify
from ohmori_xl.commands.verify import VerifyRequest, verify
from ohmori_xl.methods.verify import verdict

routes = routes_of_a_visit("files")


def show_verdict(reading: Reading, progress: Progress) -> str:
    answers, name = reading.answers, f"{Path(reading.file.file_name).stem}-report.xlsx"
    with scratch_folder() as folder:
        settings = answers.given.get("settings", {})
        outcome = verify(VerifyRequest(reading.book(), answers.read_options, settings, folder / name), progress)
        report = this_visit().offer(Document.at(folder / name))
    return render_template(
        "files/verdict.html",
        reading=reading,
        verdict=outcome.verdict,
        sentences=verdict,
        most_faults=verdict.MOST_STUDIED,
        warnings=outcome.warnings,
        report=report,
        commands=[reading.command_line("verify", Option("report", name))],
    )


@routes.post("/files")
def upload() -> str:
    uploads = [Document(each.filename or "file", each.read()) for each in request.files.getlist("files")]
    this_visit().uploads = uploads or abort(400, "No file arrived.")
    return convert_all() if len(uploads) > 1 else _read(_as_before(uploads[0]))


def _as_before(file: Document) -> Reading:
    """The file of saved work is read with the answers that were given then, or it could mean something else."""
    basis = this_visit().work.basis
    if basis.facts and basis.file is None and basis.facts.digest == file.digest:
        return Reading(file, Purpose.INPUTS, basis.facts.answers)
    return Reading(file)


@routes.post("/files/read")
def read() -> str:
    return _read(Reading.sent())


@routes.post("/files/scenario")
def go_to_scenario() -> str:
    """Something else may have been opened since the file was read."""
    reading, facts = Reading.sent(), this_visit().work.basis.facts
    if facts and facts.digest == reading.file.digest:
        return render_template("front.html", view="scenario-view")
    return _read(reading)


def _read(reading: Reading) -> str:
    this_visit().cancel("forecast")
    front = render_template("front.html", view="files-view")
    title = f"Reading {reading.file.name}"
    return front + _heading(reading) + in_background("file", title, lambda progress: _shown(reading, progress))


def _shown(reading: Reading, progress: Progress) -> str:
    try:
        if reading.contents is None:
            reading = replace(reading, contents=identify(reading.book(), reading.answers.read_options))
        pieces = _by_contents(reading, progress)
    except InputError as error:
        pieces = render_template("files/problems.html", reading=reading, problems=error.problems)
    return _heading(reading) + pieces


def _by_contents(reading: Reading, progress: Progress) -> str:
    match reading.contents:
        case Purpose.FORMULAS:
            return show_verdict(reading, progress)
        case Purpose.COUNTS:
            return show_counts(reading)
    basis = Basis.of_file(reading.file, reading.answers)
    progress(1, 1)  # which stops here if the reading has been cancelled
    return render_template("files/inputs.html", reading=reading, facts=basis.facts) + open_basis(basis)


def _heading(reading: Reading) -> str:
    return render_template("files/heading.html", reading=reading, dropped=len(this_visit().uploads))
