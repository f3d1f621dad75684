"""Requests as other languages' HTTP libraries spell them."""

import http.client
import io
import json
import socket
import urllib.error
import urllib.request
from contextlib import closing
from urllib.parse import quote

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from acutance.api.part_names import names_in
from tests.servers import from_npy, npy, post, problem, wait_for
from tests.support import scene

FORM = {"Content-Type": "multipart/form-data; boundary=B"}
OFFER = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
JSON = {"Accept": "application/json"}
SCENE = npy(scene())


def form(*parts):
    """Each part is what follows `form-data;`, and its content."""
    pieces = [b"--B\r\nContent-Disposition: form-data; %b\r\n\r\n%b\r\n" % part for part in parts]
    return b"".join(pieces) + b"--B--\r\n"


def saved(kind):
    Image.fromarray(scene()).save(file := io.BytesIO(), kind)
    return file.getvalue()


def connected(server):
    return closing(http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=60))


def raw(server):
    host, port = server.url.removeprefix("http://").split(":")
    return socket.create_connection((host, int(port)), timeout=60)


@pytest.mark.parametrize("side", [16, 1500])
@pytest.mark.parametrize("framing", ["length", "chunks"])
def test_an_offer_to_upgrade_keeps_the_body_and_the_connection(server, side, framing):
    pixels = np.random.default_rng(0).integers(0, 256, (side, side), np.uint8)
    body = form((b"name=image", npy(pixels)))
    with connected(server) as connection:
        for closing_too in ("", "", ", close"):
            headers = FORM | OFFER | {"Connection": OFFER["Connection"] + closing_too}
            connection.request("POST", "/v1/ops/negate", body if framing == "length" else iter([body]), headers)
            assert np.array_equal(from_npy(connection.getresponse().read()), 255 - pixels)


def test_a_body_after_an_offer_is_never_read_as_a_request(server):
    inner = b"GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n"
    head = b"POST /v1/validate HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: h2c\r\nContent-Length: %d\r\n\r\n"
    with raw(server) as connection:
        connection.sendall(head % len(inner) + inner + b"GET /none HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
        replies = b"".join(iter(lambda: connection.recv(65536), b""))
    assert [reply[:3] for reply in replies.split(b"HTTP/1.1 ")[1:]] == [b"422", b"404"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ('filename="größe.png"'.encode(), "größe.png"),
        ('filename="größe.png"'.encode("latin-1"), "größe.png"),
        (b"filename*=UTF-8''gr%C3%B6%C3%9Fe.png", "größe.png"),
        (b"filename*=iso-8859-1'de'gr%F6%DFe.png; filename=groesse.png", "größe.png"),
        (b'filename="=?utf-8?B?Z3LDtsOfZS5wbmc=?="', "größe.png"),
        (b'filename="=?UTF-8?Q?gr=C3=B6?= =?UTF-8?Q?=C3=9Fe.png?="', "größe.png"),
        (b'filename="=?utf-8?B?a?="', "=?utf-8?B?a?="),
        (b"filename=plain.png; filename*=utf-7''+2AA-", "plain.png"),
        (b"filename=\"a; filename*=utf-8''b\"", "a; filename*=utf-8''b"),
        (b'filename="100%25.png"', "100%25.png"),
    ],
)
def test_file_names_are_decoded(given, expected):
    assert names_in(b"form-data; name=image; " + given) == ("image", expected)


@pytest.mark.parametrize("names", [(b"image[]", b"image[]"), (b"image[0]", b"image[1]")])
def test_a_job_takes_a_list_of_files_as_axios_and_dotnet_send_it(client, names):
    dotnet = b"filename=\"=?utf-8?B?Z3LDtsOfZS5wbmc=?=\"; filename*=utf-8''gr%C3%B6%C3%9Fe.png"
    images = (b'name="%b"; %b' % (names[0], dotnet), SCENE), (b'name="%b"; filename=b.npy' % names[1], SCENE)
    job = client.post("/v1/jobs", content=form((b'name="pipeline{}"', b"[]"), *images), headers=FORM).json()
    assert ([item["name"] for item in job["items"]], job["warnings"]) == (["größe.png", "b.npy"], [])


def test_a_list_of_values_as_axios_sends_it(client):
    body = form((b'name="image[]"; filename=a', SCENE), (b'name="size[]"', b"3"), (b'name="size[]"', b"5"))
    reply = client.post("/v1/ops/median", content=body, headers=FORM)
    assert np.array_equal(from_npy(reply.content), ndimage.median_filter(scene(), (3, 5)))


def test_a_pipeline_spread_over_fields_is_told_the_cure(client):
    body = form((b"name=image", SCENE), (b'name="pipeline[0][op]"', b"median"))
    refusal = problem(client.post("/v1/process", content=body, headers=FORM), 400, "bad_request")
    assert "JSON.stringify" in refusal["detail"]


@pytest.mark.parametrize("other", [npy(np.full((2, 2), 3, np.uint8)), b"P2 2 2 255 3 3 3 3\n"])
def test_an_op_route_takes_images_with_no_file_name(client, other):
    fields = (b"name=dark", other), (b"name=with", b"dark"), (b"name=mode", b"subtract")
    body = form((b"name=image", npy(np.full((2, 2), 10, np.uint8))), *fields)
    assert from_npy(client.post("/v1/ops/combine", content=body, headers=FORM).content).tolist() == [[7, 7], [7, 7]]


def test_null_means_the_default_in_a_form(client):
    nulls = dict.fromkeys(("size", "footprint", "border", "reference", "pipeline"))
    reply = post(client, "/v1/ops/median", image=SCENE, **nulls)
    assert np.array_equal(from_npy(reply.content), ndimage.median_filter(scene(), 3))
    assert "x-warnings" not in reply.headers


def test_null_is_seen_after_a_large_upload_too(client):
    reply = post(client, "/v1/ops/negate", image=np.zeros((1500, 1500), np.uint8), reference=None)
    assert from_npy(reply.content).min() == 255


def test_a_job_warns_at_once_of_what_it_will_not_use(client):
    reply = post(client, "/v1/jobs?priority=1", image=SCENE, pipeline=[], callback_url="done", reference=None)
    assert (reply.status_code, reply.headers["x-warnings"]) == (202, "unused_part, unused_query")
    assert "'callback_url'" in reply.json()["warnings"][0]["detail"]
    for path in ("/v1/jobs", reply.headers["location"]):
        assert "Did you mean 'status'?" in client.get(f"{path}?state=failed").json()["warnings"][0]["detail"]
        assert "x-warnings" not in client.get(f"{path}?status=failed").headers


@pytest.mark.parametrize(
    ("upload", "accept", "expected"),
    [
        ("PNG", "image/jpeg, image/*;q=0.1", "image/jpeg"),
        ("PNG", "image/webp;q=0.5, image/tiff;q=0.9, */*;q=0.1", "image/tiff"),
        ("PNG", "image/jpeg;q=0.1, image/*", "image/png"),
        ("JPEG", "image/png;q=0, */*", "image/jpeg"),
        ("JPEG", "image/jpeg;q=0, image/*", "image/png"),
        ("PNG", "image/*;q=0, */*", "application/json"),
        ("PNG", "image/jpeg;q=0.2, application/json;q=0.3", "application/json"),
        ("PNG", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", "image/png"),
    ],
)
def test_accept_weights(client, upload, accept, expected):
    reply = post(client, "/v1/process", {"Accept": accept}, image=saved(upload), pipeline=[])
    assert reply.headers["content-type"] == expected


def test_accept_may_come_as_several_headers(client):
    headers = [("Accept", "image/png;q=0.1"), ("Accept", "application/zip")]
    assert post(client, "/v1/process", headers, image=SCENE, pipeline=[]).headers["content-type"] == "application/zip"


def test_head_gives_the_headers_of_get_on_every_route(server, client):
    job = post(client, "/v1/jobs", image=SCENE, pipeline=[]).json()["id"]
    wait_for(lambda: client.get(f"/v1/jobs/{job}").json()["finished_at"])
    routes = [path for path, methods in client.get("/openapi.json").json()["paths"].items() if "get" in methods]
    paths = [route.format(id=job, index=0, op="median") for route in routes]
    with connected(server) as connection:  # A stray body would spoil the next reply on it.
        for path in [*paths, "/", "/docs", "/docs/swagger-ui.css", "/openapi.json", "/v1/ops/none"]:
            connection.request("HEAD", path)
            head, got = connection.getresponse(), client.get(path)
            assert (head.status, head.read()) == (got.status_code, b""), path
            assert head.headers["content-type"] == got.headers["content-type"], path
    assert client.head("/v1/process").status_code == 405


@pytest.mark.parametrize(("path", "status"), [("/v1/ops/medain", 404), ("/v1/validate", 400)])
def test_a_refusal_reaches_a_caller_that_is_still_sending(server, path, status):
    request = urllib.request.Request(server.url + path, form((b"name=image", bytes(20 << 20))), FORM)
    with pytest.raises(urllib.error.HTTPError) as caught:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60)
    with caught.value as refusal:
        assert json.load(refusal)["status"] == status


def test_a_refused_caller_that_asked_first_is_not_invited_to_send(server):
    with raw(server) as connection:
        connection.sendall(b"POST /none HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n")
        connection.shutdown(socket.SHUT_WR)
        reply = b"".join(iter(lambda: connection.recv(65536), b""))
    assert reply.startswith(b"HTTP/1.1 404")
    assert b"connection: close" in reply
    assert b"100 Continue" not in reply


@pytest.mark.parametrize(
    "media_type", ["image/png", "application/octet-stream", "application/x-www-form-urlencoded", None]
)
def test_a_bare_image_with_parameters_in_the_query(client, media_type):
    headers = {"Content-Type": media_type} if media_type else {}
    pipeline = quote('[{"op": "median", "size": [3, 5]}]')
    for path in ("/v1/ops/median?size=[3,5]&footprint=square&border=", f"/v1/process?pipeline={pipeline}"):
        reply = client.post(path, content=saved("PNG"), headers=headers)
        assert np.array_equal(Image.open(io.BytesIO(reply.content)), ndimage.median_filter(scene(), (3, 5)))
        assert "x-warnings" not in reply.headers


def test_a_bare_image_is_analyzed_with_its_options(client):
    options = {"pipeline": '{"input": {"white": 255}}'}
    reply = client.post("/v1/analyze", params=options, content=npy(scene().astype(np.uint16)))
    assert reply.json()["input"]["white"] == 255


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/v1/ops/median?sise=5", SCENE, 422, "Did you mean 'size'?"),
        ("/v1/ops/median?size=3&size=5", SCENE, 400, "twice"),
        ("/v1/ops/median?reference=a.png", SCENE, 400, "multipart"),
        ("/v1/ops/median", b"photo.png", 400, "@"),
        ("/v1/ops/median", b"", 400, "'image'"),
        ("/v1/ops/median", b'{"size": 5}', 400, "/v1/process"),
        ("/v1/process", SCENE, 400, "'pipeline'"),
        ("/v1/process?pipeline=[]&size=5", SCENE, 400, "'size'"),
        ("/v1/process?pipeline=[%FF]", SCENE, 422, "UTF-8"),
        ("/v1/process?pipeline=[]", b"plain words", 415, ""),
        ("/v1/compare", SCENE, 400, "two images"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_bare_request_is_told_why(client, path, body, status, words):
    reply = client.post(path, content=body, headers={"Content-Type": "image/png"})
    assert (reply.status_code, words in reply.json()["detail"]) == (status, True), reply.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_json_is_still_read_whatever_it_is_labelled(client, encoding):
    body = json.dumps({"image": "UDIgMSAxIDI1NSA3Cg==", "pipeline": []}).encode(encoding)
    reply = client.post("/v1/process", content=body, headers={"Content-Type": "application/octet-stream"} | JSON)
    assert reply.json()["input"]["width"] == 1
