"""The routes. `Guard` stands ahead of them all."""

import json
from collections.abc import Awaitable, Callable, Iterator
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from sdnplace.api.workbench import form
from sdnplace.api.workbench.desk import MOST_UPLOAD_BYTES, discard, parsed_request, state_from
from sdnplace.errors import InputError, SdnplaceError
from sdnplace.support.words import sentence
from sdnplace.web.lanes import Event
from sdnplace.web.service import LANE_OF_JOB, Service

_SCRIPTS = ("server.js", "form.js", "reading.js", "steering.js", "keeping.js", "app.js")
_MOST_REQUEST_BYTES = 2**21


def application(service: Service) -> Starlette:
    script = "\n".join([form.stage_script(), *map(_asset, _SCRIPTS)])
    app = Starlette(
        routes=[
            Route("/", _fixed(_asset("index.html").replace("<!-- stage -->", form.stage_html()), "text/html")),
            Route("/app.css", _fixed(form.stage_style() + _asset("app.css"), "text/css")),
            Route("/app.js", _fixed(script, "text/javascript")),
            Route("/form", _fixed(json.dumps(form.form()), "application/json")),
            Route("/desk", _desk, methods=["GET", "PUT"]),
            Route("/files", _file, methods=["PUT", "DELETE"]),
            Route("/project", _project, methods=["POST"]),
            Route("/jobs/{job}", _job, methods=["POST", "DELETE"]),
        ],
        exception_handlers={SdnplaceError: _refusal},
    )
    app.state.service = service
    return app


def _asset(name: str) -> str:
    return (files("sdnplace.web") / "assets" / name).read_text("utf-8")


def _fixed(content: str, kind: str) -> Callable[[Request], Awaitable[Response]]:
    async def respond(_: Request) -> Response:
        return Response(content, media_type=kind)

    return respond


async def _refusal(request: Request, error: Exception) -> Response:
    message = request.app.state.service.desk.without_paths(str(error))
    document = {"error": {"kind": "input", "message": sentence(message), "fixes": []}}
    return Response(json.dumps(document | {"isLast": True}) + "\n", 400, media_type="application/json")


async def _desk(request: Request) -> Response:
    service: Service = request.app.state.service
    if request.method == "PUT":
        service.desk.state = state_from(await _body(request))
    progress = {"isCompiling": service.is_compiling, "isReady": service.is_ready}
    return JSONResponse(
        service.desk.state | progress | {"files": [*service.desk.paths], "mostBytes": MOST_UPLOAD_BYTES}
    )


async def _file(request: Request) -> Response:
    desk, name = request.app.state.service.desk, request.query_params.get("name", "")
    if request.method == "DELETE":
        desk.remove(name)
        return JSONResponse({})
    path = desk.place_for(name)
    try:
        with path.open("xb") as file:
            await _receive(request, file.write, MOST_UPLOAD_BYTES, name)
    except BaseException as error:
        discard(path)
        if isinstance(error, OSError):
            raise InputError(f"cannot keep {name}: {error.strerror}") from None
        raise
    desk.keep(path)
    return JSONResponse({})


async def _project(request: Request) -> Response:
    desk = request.app.state.service.desk
    return JSONResponse(await run_in_threadpool(desk.open_project, request.query_params.get("name")))


async def _job(request: Request) -> Response:
    """Its events, one JSON document to a line."""
    service: Service = request.app.state.service
    if (job := request.path_params["job"]) not in LANE_OF_JOB:
        raise InputError("there is no such job")
    if request.method == "DELETE":
        await run_in_threadpool(service.stop, job)
        return JSONResponse({})
    events = await run_in_threadpool(service.ask, job, await _body(request))
    return StreamingResponse(_lines(events, service), media_type="application/x-ndjson")


def _lines(events: Iterator[Event], service: Service) -> Iterator[str]:
    for event in events:
        for failure in filter(None, [event.get("error")]):
            failure["message"] = service.desk.without_paths(failure["message"])
        yield json.dumps(event, separators=(",", ":")) + "\n"


async def _body(request: Request) -> Any:
    content = bytearray()
    await _receive(request, content.extend, _MOST_REQUEST_BYTES, "the request")
    return parsed_request(bytes(content))


async def _receive(request: Request, take: Callable[[bytes], object], most_bytes: int, what: str) -> None:
    too_large, size = InputError(f"{what} is larger than the limit of {most_bytes // 2**20} MB"), 0
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    async for piece in request.stream():
        if (size := size + len(piece)) > most_bytes:
            raise too_large
        take(piece)
