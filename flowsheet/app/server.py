"""The local web server, and its guards."""

import copy
import logging
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from importlib import import_module, resources
from io import BytesIO
from pathlib import Path

from flask import Flask, Response, abort, jsonify, request, send_file
from pydantic import TypeAdapter, ValidationError
from werkzeug.exceptions import HTTPException
from werkzeug.serving import make_server

from dustflow.app import views
from dustflow.app.document import Folder
from dustflow.app.jobs import problems_of
from dustflow.app.workspace import ACTIONS, Workspace
from dustflow.model.files import REPORT_KINDS
from dustflow.presentation.formatter import printable
from dustflow.streams.errors import InputError, Location
from dustflow.streams.files.cells import MAX_FILE_BYTES
from dustflow.streams.files.text_files import confined_to
from dustflow.units import registry

HOST = "127.0.0.1"
_ASSETS = {"app.js": "text/javascript", "app.css": "text/css"}
_HEADERS = {
    # Plots carry their styles inline. No script does, so a name could not run even unescaped.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _add_guards(app: Flask, token: str, port: int) -> None:
    app.config["MAX_CONTENT_LENGTH"] = MAX_FILE_BYTES
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}

    @app.before_request
    def refuse_strangers() -> None:
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        if host not in hosts or origin not in (None, f"http://{host}"):
            abort(403, "The app answers only its own page.")
        # The token is in no cookie, which a browser would send to every port of this computer.
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            abort(403, "Open the whole address that dustflow app printed, with its token.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _report(space: Workspace, kind: str) -> Response:
    if f".{kind}" not in REPORT_KINDS:
        abort(404)
    if space.problems or not space.result:
        abort(409, "The flowsheet has a mistake, so a report would not describe it.")
    with tempfile.TemporaryDirectory(prefix=".report-", dir=space.folder.root) as scratch:
        space.result.report(path := Path(scratch, f"report.{kind}"), space.system)
        content = BytesIO(path.read_bytes())
    name = f"{printable(space.document.path.stem)}.{kind}"
    return send_file(content, as_attachment=True, download_name=name)


def create_app(space: Workspace, token: str, port: int) -> Flask:
    """The routes. Every one needs the `token`, and one workspace serves every window."""
    app, lock = Flask(__name__, static_folder=None), threading.Lock()
    _add_guards(app, token, port)

    def changed(work: Callable[[], object]) -> Response:
        with lock, confined_to(space.folder.root):
            space.perform(work)
            return jsonify(html=views.body(space), refused=bool(space.notice))

    def snapshot() -> Workspace:
        """A copy to draw plots from, so that the next edit need not wait for them."""
        with lock:
            taken = copy.copy(space)
            taken.document = copy.copy(space.document)
            return taken

    @app.get("/")
    def page() -> str:
        return views.shell(token)

    @app.get("/<any('app.js', 'app.css'):name>")
    def asset(name: str) -> Response:
        return Response((resources.files(__package__) / name).read_bytes(), mimetype=_ASSETS[name])

    @app.post("/act")
    def act() -> Response:
        arguments = request.get_json()
        if not isinstance(arguments, dict) or str(arguments.get("action")) not in ACTIONS:
            abort(400, "There is no such action.")
        method = ACTIONS[arguments.pop("action")]
        return changed(lambda: method(space, **arguments))

    @app.post("/upload")
    def upload() -> Response:
        keys = TypeAdapter(Location).validate_json(request.args["keys"])
        name, content = request.args["name"], request.get_data()
        return changed(lambda: space.use_size_file(keys, name, content))

    @app.get("/tab")
    def tab() -> str:
        with confined_to(space.folder.root):
            return views.tab(snapshot())

    @app.get("/report.<kind>")
    def report(kind: str) -> Response:
        return _report(snapshot(), kind)

    @app.errorhandler(Exception)
    def say_why(error: Exception) -> Response:
        """In plain text, which the page shows as it is."""
        if isinstance(error, HTTPException):
            return Response(error.description, error.code, mimetype="text/plain")
        is_users = isinstance(error, ValidationError | InputError)
        if not is_users:
            app.logger.exception("%s failed", request.path)
        text = "; ".join(map(str, problems_of(error)))
        return Response(text, 400 if is_users else 500, mimetype="text/plain")

    return app


def open_workspace(target: Path) -> Workspace:
    """On a folder, at the start page; or on a file, in that file's folder."""
    target = target.resolve()
    space = Workspace(Folder(target if target.is_dir() else target.parent))
    if not target.is_dir():
        with confined_to(space.folder.root):
            space.open_file(target.name)
    return space


def serve(target: Path, port: int, browser: bool) -> None:
    """Print the address, and answer until interrupted."""
    space, token = open_workspace(target), secrets.token_urlsafe(24)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
    # Its log of requests would repeat the token.
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    # Loaded here and not at a first click, where two threads could import them at once.
    registry.unit_types()
    for module in ("design.study", "design.plots", "sweep.study", "sweep.plots"):
        import_module(f"dustflow.studies.{module}")
    with listener:
        port = listener.getsockname()[1]
        app = create_app(space, token, port)
        server = make_server(HOST, port, app, threaded=True, fd=listener.fileno())
        print(address := f"http://{HOST}:{port}/?token={token}")
        print(f"Working in {printable(str(space.folder.root))}. Ctrl+C stops it.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.serve_forever()
    if space.document.is_edited:
        print(f"The last changes to {printable(space.document.path.name)} were not saved.")
