"""The page itself, and what all its parts share: progress, downloads and failures."""

from importlib.resources import files
from io import BytesIO

import plotly  # type: ignore[import-untyped]
from flask import Blueprint, Response, abort, make_response, render_template, request, send_file
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from ohmori_xl.app.views.scenario import pieces_of
from ohmori_xl.app.visits import Job, Visit, all_visits, routes_of_a_visit, this_visit, unexpected, visit_as
from ohmori_xl.base.errors import OhmoriError
from ohmori_xl.base.limits import MAX_UNPACKED_BYTES
from ohmori_xl.base.version import __version__

front = Blueprint("front", __name__)
routes = routes_of_a_visit("page")

_TOO_LARGE = f"That is too much to open at once: the most is {MAX_UNPACKED_BYTES // 10**6} MB, in 1,000 files."
_OWNER_COOKIE, _COOKIE_SECONDS = "ohmori-xl", 400 * 86_400  # unlike other storage, a cookie holds for every port


@front.get("/")
def page() -> Response:
    """It opens on the work that its address names, or else on the latest."""
    visits = all_visits()
    invited = visits.invitations.pop(request.args.get("invitation", ""), "")
    visit = visits.begin(owner=request.cookies.get(_OWNER_COOKIE) or invited)
    visit_as(visit.key)
    remarks = _resume(visit, request.args.get("work", ""))
    response = make_response(
        render_template("page.html", too_large=_TOO_LARGE, remarks=remarks, **pieces_of(visit.work))
    )
    response.set_cookie(_OWNER_COOKIE, visit.shelf.owner, _COOKIE_SECONDS, httponly=True, samesite="Lax")
    return response


def _resume(visit: Visit, name: str) -> list[str]:
    """Returns what the user must know about it."""
    saved = visit.shelf.resume(name, all_visits().bases_in_memory)
    if saved is None:
        return ["The work at this address has been deleted, or cannot be read. See “Saved work”."] if name else []
    visit.history = saved.history
    if saved.version == __version__:
        return []
    return [
        f"This work was saved by ohmori-xl {saved.version}, and has been run again by {__version__}. "
        "The changelog lists any results that differ."
    ]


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
