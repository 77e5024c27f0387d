"""The page itself, and what all its parts share: progress, downloads and failures."""

from importlib.resources import files
from io import BytesIO

import plotly  # type: ignore[import-untyped]
from flask import Blueprint, Response, abort, render_template, send_file
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from ohmori_xl.app.scenario_form import Basis, ScenarioForm
from ohmori_xl.app.views.results import results_of
from ohmori_xl.app.views.scenario import inputs_of, tools_of
from ohmori_xl.app.visits import Job, all_visits, routes_of_a_visit, this_visit, unexpected, visit_as
from ohmori_xl.base.errors import OhmoriError
from ohmori_xl.base.limits import MAX_UNPACKED_BYTES
from ohmori_xl.models import DEFAULT_MODEL

front = Blueprint("front", __name__)
routes = routes_of_a_visit("page")

_TOO_LARGE = f"That is too much to open at once: the most is {MAX_UNPACKED_BYTES // 10**6} MB, in 1,000 files."


@front.get("/")
def page() -> str:
    visit_as(all_visits().begin().key)
    form = ScenarioForm(Basis.defaults(DEFAULT_MODEL))
    pieces = {"inputs": inputs_of(form), "tools": tools_of(form), "results": results_of(form)}
    return render_template("page.html", too_large=_TOO_LARGE, **pieces)


@front.get("/plotly.js")
def chart_library() -> Response:
    return send_file(str(files(plotly) / "package_data" / "plotly.min.js"), mimetype="text/javascript")


@routes.post("/leave")
def leave() -> str:
    all_visits().close(this_visit())
    return ""


@routes.post("/jobs/<key>")
def progress(key: str) -> str:
    job = _job(key)
    if job is None:
        return ""
    return job.pieces or render_template("progress.html", job=job)


@routes.post("/jobs/<key>/cancel")
def cancel(key: str) -> str:
    if job := _job(key):
        this_visit().cancel(job.panel)
        return render_template("cancelled.html", job=job)
    return ""


def _job(key: str) -> Job | None:
    """None if it was cancelled, or another has taken its place."""
    return next((job for job in list(this_visit().jobs.values()) if job.key == key), None)


@routes.get("/downloads/<key>")
def download(key: str) -> Response:
    document = this_visit().downloads.get(key) or abort(404)
    response = send_file(BytesIO(document.data), as_attachment=True, download_name=document.name)
    response.cache_control.no_store = True
    return response


@front.app_errorhandler(OhmoriError)
def refused(error: OhmoriError) -> str:
    return render_template("failure.html", panel="toast", error=error)


@front.app_errorhandler(HTTPException)
def failed(failure: HTTPException) -> tuple[str, int]:
    error = OhmoriError(failure.description)
    if isinstance(failure, RequestEntityTooLarge):
        error = OhmoriError(_TOO_LARGE)
    elif isinstance(failure, InternalServerError) and failure.original_exception:
        error = unexpected(failure.original_exception)
    return refused(error), failure.code or 500
