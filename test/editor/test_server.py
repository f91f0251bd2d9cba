"""The server's guards, over real HTTP."""

import http.client
import json
import os
import pty
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from editing import SITE, served

pytest.importorskip("uvicorn", reason="the editor's extra is not installed")

from tlrrt_ros import limits
from tlrrt_ros.cli import main
from tlrrt_ros.editor.web.app import CALLS

JSON = {"Content-Type": "application/json"}


class Client:
    def __init__(self, address):
        parts = urlsplit(address)
        self.port, self.token = parts.port, parts.path.strip("/")

    def send(self, path, body=None, headers=JSON):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def call(self, name, body="{}", **headers):
        return self.send(f"/{self.token}/api/{name}", body, JSON | headers)[:2]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (file := tmp_path_factory.mktemp("site") / "site.yaml").write_text(SITE)
    (file.parent / "secret.js").write_text("secret")
    return file


@pytest.fixture(scope="module")
def client(file):
    with served(file) as server:
        yield Client(server.address)
    assert file.read_text() == SITE


def test_it_listens_on_the_loopback_address_alone_with_a_token_of_its_own(client, file):
    with served(file) as server:
        assert server._socket.getsockname()[0] == "127.0.0.1"
        assert len(client.token) == 32 and Client(server.address).token != client.token


def test_nothing_is_answered_without_the_token(client):
    wrong = "", "/x", f"/{client.token[:-1]}", f"/{client.token}0", "/%C3%A9", f"//{client.token}"
    for token in wrong:
        for path in ("/", "/main.js", "/pictures/map/0"):
            assert client.send(token + path)[0] == 403
        assert {client.send(f"{token}/api/{name}", "{}")[0] for name in CALLS} == {403}
    assert client.call("state")[0] == 200


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "rebound.example:PORT"},
        {"Host": "127.0.0.1"},
        {"Host": "127.0.0.1:PORT.rebound.example"},
        {"Origin": "http://foreign.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "https://127.0.0.1:PORT"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(client, header):
    header = {key: value.replace("PORT", str(client.port)) for key, value in header.items()}
    assert client.call("state", **header)[0] == 403
    assert client.send(f"/{client.token}/", headers=header)[0] == 403


def test_its_own_names_are_let_in_but_no_socket_is_opened(client):
    own = {"Host": f"localhost:{client.port}", "Origin": f"http://localhost:{client.port}"}
    assert client.call("state", **own)[0] == 200
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
    for headers in (own, {"Origin": "http://foreign.example"}):
        assert client.send(f"/{client.token}/", headers=headers | upgrade)[0] == 403


def test_only_the_page_s_own_files_are_served(client, file):
    status, _, headers = client.send(f"/{client.token}/")
    assert status == 200 and "script-src 'self';" in headers["Content-Security-Policy"]
    secret = file.parent / "secret.js"
    for path in ("../session.py", "%2e%2e/session.py", "../" * 20 + str(secret), secret, "core"):
        assert client.send(f"/{client.token}/{path}")[0] == 404
    assert {client.call(name)[0] for name in ("_read", "picture", "file", "__init__")} == {404}


def test_a_form_cannot_pass_for_a_call(client):
    assert client.send(f"/{client.token}/api/save", "{}", {"Content-Type": "text/plain"})[0] == 415


def test_a_request_has_a_size_limit_whether_or_not_it_states_its_size(client):
    too_long = {"Content-Length": str(limits.MAX_REQUEST_BYTES + 1)}
    assert client.call("state", "", **too_long)[0] == 413
    assert client.call("state", iter([b" " * limits.MAX_REQUEST_BYTES, b"{}"]))[0] == 413
    of = json.loads(client.call("state")[1])["id"]
    text = json.dumps({"op": "text", "text": "#" * (limits.MAX_YAML_BYTES + 1), "of": of})
    assert b"larger than the limit" in client.call("change", text)[1]


@pytest.mark.parametrize(
    "body",
    ["", "[", "[]", "[" * 100_000, '{"op": 3}', '{"op": "set", "path": []}']
    + ['{"op": "set", "path": ["x-quick"], "value": 1}', '{"op": "set", "path": ["task", 1.5]}']
    + ['{"op": "set", "path": ["planner", "margin"], "value": NaN}', '{"op": "remove part"}']
    + [
        '{"op": "remove", "path": ["workspace", "obstacles", 9]}',
        '{"op": "pattern", "title": "x"}',
    ],
    ids=lambda body: body[:50],
)
def test_a_malformed_request_gets_a_reason_and_changes_nothing(client, body):
    before = json.loads(client.call("state")[1])
    status, answer = client.call("change", body.replace("{", f'{{"of": "{before["id"]}", ', 1))
    assert status == 400 and json.loads(answer)["error"]
    assert json.loads(client.call("state")[1]) == before


def test_a_port_that_is_taken_is_named(capsys, file):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["edit", str(file), "--port", str(port := taken.getsockname()[1])]) == 2
    assert f"cannot listen on port {port}: address already in use" in capsys.readouterr().err


@pytest.mark.parametrize("library", ["starlette", "uvicorn"])
def test_without_the_extra_one_line_says_what_to_install(capsys, monkeypatch, library):
    for name in [x for x in sys.modules if x.startswith((library, "tlrrt_ros.editor.web."))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, library, None)
    assert main(["edit", "demo"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "pip install" in line and library in line


@pytest.mark.usefixtures("compiled")
def test_the_command_needs_no_ros_opens_a_browser_and_warns_of_unsaved_work(tmp_path):
    (browser := tmp_path / "browser").write_text('#!/bin/sh\necho "opened $1"\n')
    browser.chmod(0o755)
    code = "import sys; sys.modules['rclpy'] = None; from tlrrt_ros.cli import main; main()"
    own, terminal = pty.openpty()
    pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    env = {**os.environ, "BROWSER": str(browser)}
    with subprocess.Popen(
        [sys.executable, "-c", code, "edit", "new.yaml"], cwd=tmp_path, env=env, **pipes
    ) as editor:
        try:
            address = editor.stdout.readline()
            assert editor.stdout.readline() == f"opened {address}"
            client = Client(address.strip())
            of = json.loads(client.call("state")[1])["id"]
            client.call("change", json.dumps({"op": "text", "text": "# work", "of": of}))
            editor.send_signal(signal.SIGINT)
            assert any("unsaved changes" in line for line in editor.stderr)
            assert client.call("state")[0] == 200
            editor.send_signal(signal.SIGINT)
            assert editor.wait(30) == 0
        finally:
            editor.kill()
            os.close(own), os.close(terminal)
