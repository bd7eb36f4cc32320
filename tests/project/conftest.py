import hashlib
import io
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from zipfile import ZipFile

import pytest
import yaml
from typer.testing import CliRunner

from scripts.__main__ import app

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the project, as the current folder. Its assets have no address, so nothing is fetched."""
    folder = tmp_path / "my project"
    for name in ("assets", "configs", "scripts"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("downloads", "__pycache__"))
    settings = (ROOT / "project.yml").read_text(encoding="utf-8")
    (folder / "project.yml").write_text(settings.replace("url: https:", "url: nowhere:"), encoding="utf-8")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return folder


@pytest.fixture
def step(project):
    """Run one step in this process, check its exit code, and return what it printed."""

    def run(name, *arguments, fails=False, **variables):
        options = [f"--{key.replace('_', '-')}={value}" for key, value in variables.items()]
        result = CliRunner().invoke(app, [name, *arguments, *options], catch_exceptions=False)
        assert result.exit_code == int(fails), result.output
        return result.output

    return run


def as_bytes(content):
    """A text, bytes, or a dict of the files in an archive."""
    if not isinstance(content, dict):
        return content.encode() if isinstance(content, str) else content
    with ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in content.items():
            archive.writestr(name, text)
    return buffer.getvalue()


@pytest.fixture
def serve(project, monkeypatch):
    """Serve files on loopback, where the project's copy then looks for its assets."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(name := self.path[1:])
            if name not in server.files:
                self.send_error(404)
                return
            self.send_response(200)
            self.send_header("Content-Length", len(server.files[name]) + server.withheld)
            self.end_headers()
            self.wfile.write(server.files[name])

        def log_message(self, *args):
            pass

    def start(files):
        server.files = {name: as_bytes(content) for name, content in files.items()}
        settings = yaml.safe_load(Path("project.yml").read_text(encoding="utf-8"))
        for asset in settings["assets"]:
            name = Path(asset["dest"]).name
            asset["url"] = f"http://127.0.0.1:{server.server_port}/{name}"
            if "sha256" in asset:
                asset["sha256"] = hashlib.sha256(server.files.get(name, b"")).hexdigest()
        Path("project.yml").write_text(yaml.safe_dump(settings), encoding="utf-8")
        return server

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.withheld = [], 0
    monkeypatch.setenv("no_proxy", "*")
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    yield start
    server.shutdown()
    server.server_close()
