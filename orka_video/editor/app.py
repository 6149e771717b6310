"""The editor's addresses. All lie under a token, and answer only the page that this run served."""

import secrets
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, abort, jsonify, request, send_file
from werkzeug.exceptions import HTTPException

from orka_video.editor import views
from orka_video.editor.session import Applied, Conflict, Session
from orka_video.errors import OrkaError
from orka_video.export.manifest import inside, read_manifest
from orka_video.jobs.failures import explain

STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}  # Windows' own table can be wrong
MOST_BYTES = 200_000  # of a request; the longest stroke takes a fifth of this
POLICY = "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
REPORT_POLICY = "default-src 'self' 'unsafe-inline' data:; connect-src 'none'; frame-ancestors 'none'"


def make_app(session: Session, token: str, port: int) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    app.url_map.merge_slashes = False
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    @app.before_request
    def refuse_strangers() -> None:
        """Another site can reach this port under a name of its own, or post to it from its own page."""
        host = request.headers.get("Host")
        given = request.path.removeprefix("/").partition("/")[0]
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "this server answers only its own page, on this machine")
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            abort(403, "open the address that `orka-video edit` printed, which holds the token for this run")

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", POLICY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cache-Control"] = "no-store"
        return response

    @app.errorhandler(Exception)
    def explain_error(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 500
        status = 409 if isinstance(error, Conflict) else 400 if isinstance(error, OrkaError) else 500
        return jsonify(error=explain(error)), status

    for routes in (_files(session), _pictures(session), _actions(session)):
        app.register_blueprint(routes, url_prefix=f"/{token}")
    return app


def _files(session: Session) -> Blueprint:
    routes = Blueprint("files", __name__)
    own = {path.name: path for path in STATIC.iterdir() if path.suffix in TYPES}

    @routes.get("/")
    @routes.get("/<name>")
    def page(name: str = "index.html") -> Response:
        path = own.get(name) or abort(404)
        return Response(path.read_bytes(), mimetype=TYPES[path.suffix])

    @routes.get("/result/<path:name>")
    def exported(name: str) -> Response:
        """Only what the manifest lists, and no link that leads elsewhere."""
        folder = session.project.output
        if not session.has_exported or name not in read_manifest(folder)["files"]:
            abort(404)
        path = inside(folder, name).resolve()
        if not (path.is_file() and path.is_relative_to(folder)):
            abort(404)
        response = send_file(path, TYPES.get(path.suffix))
        response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response

    return routes


def _pictures(session: Session) -> Blueprint:
    routes = Blueprint("pictures", __name__)

    @routes.get("/frames/<int:index>/<view>")
    def frame(index: int, view: str) -> Response:
        if index >= session.clip.count:
            abort(404)
        match view:
            case "source":
                return Response(views.source_picture(session, index), mimetype="image/jpeg")
            case "background":
                return Response(views.background_picture(session, applied(), index), mimetype="image/jpeg")
            case "layer":
                number = request.args.get("object", type=int)
                return Response(views.layer_picture(session, applied(), index, number), mimetype="image/png")
            case "outlines":
                return jsonify(views.outlines(session, applied(), index))
        abort(404)

    def applied() -> Applied:
        if session.applied is None:
            raise Conflict("there is no result yet")
        return session.applied

    return routes


def _actions(session: Session) -> Blueprint:
    routes = Blueprint("actions", __name__)

    @routes.get("/api/clip")
    def clip() -> Response:
        return jsonify(session.describe_clip())

    @routes.get("/api/state")
    def state() -> Response:
        return jsonify(session.describe())

    @routes.post("/api/<action>")
    def act(action: str) -> Response:
        """Each takes a JSON object, and answers with the new state."""
        given: Any = request.get_json()
        match action, given:
            case "add", _:
                session.add(given)
            case "remove", {"at": int(at)} if at >= 0:
                session.remove(at)
            case "export", {"overwrite": bool(overwrite)}:
                session.export(overwrite)
            case "undo" | "redo" | "apply" | "cancel", _:
                getattr(session, action)()
            case _:
                abort(400)
        return state()

    return routes
