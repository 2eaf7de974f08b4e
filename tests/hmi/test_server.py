"""The guard and the server, through real connections to a small app on loopback."""

import http.client
import socket
import threading

import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from cooperative.errors import InputError
from cooperative.hmi.access import Access
from cooperative.hmi.limits import Allowance, Limits
from cooperative.hmi.server import WebServer, parse_address

TOKEN = "a-token-for-the-tests"


async def page(request):
    return PlainTextResponse(b"page" + await request.body())


async def echo(websocket):
    await websocket.accept()
    async for text in websocket.iter_text():
        await websocket.send_text(text)


APP = Starlette(routes=[Route("/", page, methods=["GET", "POST"]), WebSocketRoute("/ws", echo)])


@pytest.fixture(scope="module")
def plain():
    with WebServer(APP) as server:
        yield server


@pytest.fixture(scope="module")
def locked():
    with WebServer(APP, token=TOKEN) as server:
        yield server


def fetch(server, path="/", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def open_socket(server, query="", host="127.0.0.1", **headers):
    """`host` only fills the Host header: the connection always goes to the test's server."""
    line = socket.create_connection(("127.0.0.1", server.port))
    return connect(f"ws://{host}:{server.port}/ws{query}", sock=line, additional_headers=headers)


def echoes(server, *arguments, **headers):
    try:
        with open_socket(server, *arguments, **headers) as websocket:
            websocket.send("hello")
            return websocket.recv(30) == "hello"
    except InvalidStatus:
        return False


def test_by_default_it_serves_loopback_without_a_token(plain):
    assert plain.url == f"http://127.0.0.1:{plain.port}/"
    response = fetch(plain)
    assert response.text == "page"
    assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
    assert echoes(plain, Origin=plain.origin)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "car.example"])
def test_any_other_address_gets_a_random_token(host):
    first, second = Access.on(host), Access.on(host)
    assert first.accepts(first.token)
    assert not any(map(first.accepts, (None, "", "é", second.token)))


def test_a_short_token_is_refused():
    with pytest.raises(InputError, match="16 to 128"):
        Access.on(token="1234")


def test_a_token_is_needed_for_pages_and_sockets(locked):
    assert [fetch(locked, path).status for path in ("/", "/?token=wrong", "/missing")] == [401] * 3
    assert "Set-Cookie" not in fetch(locked).headers
    assert not echoes(locked)
    assert not echoes(locked, "?token=wrong")
    assert echoes(locked, f"?token={TOKEN}")
    assert fetch(locked, Authorization=f"Bearer {TOKEN}").status == 200


def test_the_printed_address_leaves_a_cookie_that_opens_the_rest(locked):
    cookie = fetch(locked, locked.url.removeprefix(locked.origin)).headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert fetch(locked, Cookie=cookie.split(";")[0]).status == 200
    assert echoes(locked, Cookie=cookie.split(";")[0])


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", ""])
def test_other_origins_are_refused_even_with_the_token(locked, origin):
    assert fetch(locked, f"/?token={TOKEN}", b"go", Origin=origin).status == 403
    assert not echoes(locked, f"?token={TOKEN}", Origin=origin)


def test_another_site_may_link_to_the_page_but_not_embed_it(plain):
    assert fetch(plain, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document").status == 200
    assert fetch(plain, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="script").status == 403


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "192.0.2.7"])
def test_a_foreign_host_header_is_refused(plain, host):
    assert fetch(plain, Host=host).status == 403
    assert not echoes(plain, host=host)
    assert echoes(plain, host="localhost")


def test_off_loopback_addresses_and_the_machines_own_name_pass():
    access = Access.on("0.0.0.0")
    assert all(map(access.knows, ("192.0.2.7:80", "[2001:db8::1]:80", socket.gethostname() + ".local")))
    assert not any(map(access.knows, ("other.example", "", "192.0.2.7; script-src *")))


def test_large_bodies_and_messages_are_refused(plain):
    assert fetch(plain, body=b"x" * 4096).status == 200
    assert fetch(plain, body=b"x" * 4097).status == 413
    assert fetch(plain, body=b"1\r\nx\r\n0\r\n\r\n", Transfer_Encoding="chunked").status == 411
    with open_socket(plain) as websocket, pytest.raises(ConnectionClosed, match="1009"):
        websocket.send("x" * 4097)
        websocket.recv(30)


def test_too_many_messages_requests_and_sockets_are_refused():
    with WebServer(APP, limits=Limits(per_second=1e-6, burst=3, sockets=1)) as server:
        with open_socket(server) as websocket:
            assert not echoes(server)
            for word in "abc":
                websocket.send(word)
                assert websocket.recv(30) == word
            websocket.send("d")
            with pytest.raises(ConnectionClosed, match="1008"):
                websocket.recv(30)
        assert [fetch(server).status for _ in range(3)] == [200, 200, 429]


def test_an_allowance_refills_at_its_rate_up_to_its_burst():
    now = 0.0
    allowance = Allowance(Limits(per_second=10, burst=5), lambda: now)
    taken = []
    for pause in (0, 0.25, 100):
        now += pause
        taken.append(sum(allowance.take() for _ in range(20)))
    assert taken == [5, 2, 5]


def test_a_taken_port_is_a_clear_error(plain):
    with pytest.raises(InputError, match=f"127.0.0.1:{plain.port}: the port is taken"):
        WebServer(APP, port=plain.port)


def test_stopping_closes_sockets_ends_the_thread_and_frees_the_port():
    server = WebServer(APP).start()
    with open_socket(server) as websocket:
        server.stop()
        with pytest.raises(ConnectionClosed):
            websocket.recv(30)
    server.stop()
    assert f"web-{server.port}" not in [thread.name for thread in threading.enumerate()]
    with WebServer(APP, port=server.port) as again:
        assert fetch(again).status == 200


def test_addresses_are_read_as_users_write_them():
    assert parse_address("8080") == parse_address(":8080") == ("127.0.0.1", 8080)
    assert parse_address("0.0.0.0:0") == ("0.0.0.0", 0)
    assert parse_address("[::1]:80") == ("::1", 80)
    for text in ("", "car", "70000", "car:port", "-1"):
        with pytest.raises(InputError, match="PORT or HOST:PORT"):
            parse_address(text)
