"""Several files at once, which come back as a zip with the index."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from flask import render_template, request

from ohmori_xl.app.documents import Document, scratch_folder
from ohmori_xl.app.visits import in_background, routes_of_a_visit, this_visit
from ohmori_xl.app.wording import command_line
from ohmori_xl.base.hints import Option
from ohmori_xl.base.progress import Progress
from ohmori_xl.commands.batch import BatchOutcome, BatchRequest, Recipe, batch

routes = routes_of_a_visit("batch")

_RESULTS = "results"


@routes.post("/batch")
def convert_all() -> str:
    uploads, live = this_visit().uploads, "live" in request.form
    options = [Option("output", _RESULTS), Option("formulas")] if live else [Option("output", _RESULTS)]

    def task(progress: Progress) -> str:
        with scratch_folder() as folder:
            by_path = _written_in(folder, uploads)
            outcome = batch(BatchRequest(list(by_path), folder / _RESULTS, Recipe(live=live)), progress)
            archive = this_visit().offer(_zipped(outcome))
        return render_template(
            "files/batch.html",
            rows=[(by_path[entry.source], entry) for entry in outcome.entries],
            live=live,
            warnings=outcome.warnings,
            archive=archive,
            commands=[command_line("batch", *(each.file_name for each in uploads), *options)],
        )

    front = render_template("front.html", view="files-view") + render_template("empty.html", panel="file-heading")
    return front + in_background("file", f"Converting {len(uploads):,} files", task)


def _written_in(folder: Path, uploads: Sequence[Document]) -> dict[str, Document]:
    """Of two files with one name, the second gets a folder of its own."""
    by_path = {}
    for number, upload in enumerate(uploads, start=1):
        is_taken = upload.file_name == _RESULTS or (folder / upload.file_name).exists()
        by_path[str(upload.written_in(folder / f"file {number}" if is_taken else folder))] = upload
    return by_path


def _zipped(outcome: BatchOutcome) -> Document:
    folder, data = outcome.index.parent, BytesIO()
    with ZipFile(data, "w") as archive:
        for name in (outcome.index.name, *(entry.output for entry in outcome.entries if not entry.error)):
            archive.write(folder / name, name)
    return Document(f"{_RESULTS}.zip", data.getvalue())
