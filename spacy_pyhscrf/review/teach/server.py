"""The web application around an `AnnotationSession`. It serves the user of this machine and nobody else."""

import logging
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import waitress
from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from ...errors import PyhscrfError
from .session import AnnotationSession
from .state import describe, describe_answered, describe_changes, describe_sentence, describe_training

ADDRESS = "127.0.0.1"
_STALE = (
    "The answers were changed elsewhere, so that last step was not taken. "
    "This page is now up to date, and you can take it again."
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def create_app(session: AnnotationSession) -> Flask:
    app = Flask(__name__, static_folder=Path(__file__).parents[1] / "pages")
    app.config["MAX_CONTENT_LENGTH"] = 1 << 20
    actions: dict[str, Callable[[], None]] = {
        "answer": lambda: session.answer(_terms(), _field("label", str), _field("asked", str | None)),
        "link": lambda: session.link(
            _field("term", str),
            _field("other", str | None),
            _field("label", str),
            _field("asked", str | None),
        ),
        "skip": lambda: session.skip(_field("term", str)),
        "forget": lambda: session.forget(_field("term", str)),
        "label-sentence": lambda: session.label_sentence(_field("text", str), _field("spans", list)),
        "skip-sentence": lambda: session.skip_sentence(_field("text", str)),
        "rename": lambda: session.rename(_field("old", str), _field("new", str)),
        "delete-class": lambda: session.delete_class(_field("name", str)),
        "judge": lambda: session.judge(_field("key", str), _field("right", bool)),
        "undo": session.store.undo,
        "redo": session.store.redo,
        "retrain": session.retrain,
        "auto-retrain": lambda: setattr(session, "auto_retrain", _field("on", bool)),
    }
    started = secrets.token_hex(4)  # A page that an earlier server drew is out of date too.

    def revision() -> str:
        session.store.current()
        return f"{started}-{session.store.revision}"

    def whole_state() -> dict[str, Any]:
        return {"revision": revision()} | describe(session)

    app.before_request(_refuse_other_sites)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if request.path.endswith(".js") and response.status_code == 200:
            response.mimetype = "text/javascript"  # Windows may have another type on record.
        return response

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("teach.html")

    @app.get("/api/state")
    def state() -> dict[str, Any]:
        with session.lock:
            return whole_state()

    @app.get("/api/progress")
    def progress() -> dict[str, Any]:
        return {"training": describe_training(session), "trainings": len(session.store.trainings)}

    @app.get("/api/changes")
    def changes() -> dict[str, Any]:
        return {"changes": describe_changes(session.snapshot.changes)}

    @app.get("/api/sentences")
    def sentences() -> dict[str, Any]:
        with session.lock:
            return {"sentences": describe_answered(session.store.current())}

    @app.get("/api/sentences/<int:number>")
    def sentence(number: int) -> dict[str, Any]:
        with session.lock:
            answered = list(session.store.current().sentences.values())
            if number >= len(answered):
                abort(404, "There is no such sentence.")
            return describe_sentence(session, answered[number]) | {"number": number}

    @app.post("/api/<action>")
    def act(action: str) -> tuple[dict[str, Any], int]:
        if action not in actions or not isinstance(request.get_json(), dict):
            abort(400, "There is no such action.")
        with session.lock:
            if _field("revision", str | None) not in (None, revision()):
                return {"error": _STALE, "state": whole_state()}, 409
            actions[action]()
            return whole_state(), 200

    app.register_error_handler(HTTPException, lambda error: ({"error": error.description}, error.code))
    app.register_error_handler(PyhscrfError, lambda error: ({"error": str(error)}, 400))
    app.register_error_handler(OSError, lambda error: ({"error": f"That was not saved: {error}"}, 500))
    return app


def listen(session: AnnotationSession, port: int) -> tuple[str, Callable[[], None]]:
    """Bind the port (0 for any). Returns the page's address, and a function that serves until Ctrl-C."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A request that waits its turn is no news.
    try:
        server: Any = waitress.create_server(create_app(session), host=ADDRESS, port=port)
    except OSError as error:
        raise PyhscrfError(
            f"Cannot use port {port} ({error.strerror}). Choose another with --port."
        ) from None
    return f"http://{ADDRESS}:{server.effective_port}/", server.run


def _refuse_other_sites() -> None:
    # A foreign Host means that another site has pointed its own name at this machine.
    # The port is not checked, so that the page can be reached through an SSH tunnel.
    host = request.headers.get("Host", "")
    if host.partition(":")[0] not in (ADDRESS, "localhost"):
        abort(403, f"Open this page at {ADDRESS} or localhost.")
    own = f"http://{host}"
    foreign = request.path != "/" and request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign or request.headers.get("Origin", own) != own:
        abort(403, "Requests from other sites are refused.")


def _field(name: str, kind: Any) -> Any:
    value = request.get_json().get(name)
    if not isinstance(value, kind):
        abort(400, f"The field {name!r} is missing or has the wrong type.")
    return value


def _terms() -> list[str]:
    terms = _field("terms", list)
    if not all(isinstance(term, str) for term in terms):
        abort(400, "Terms must be strings.")
    return terms
