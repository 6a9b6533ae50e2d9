"""The routes. `Guard` stands ahead of them all."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

from pydantic import Field, TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from sdnplace.api.workbench.archive import MOST_WORKSPACE_BYTES, is_workspace
from sdnplace.api.workbench.errands import Files
from sdnplace.api.workbench.form import form
from sdnplace.api.workbench.store import MOST_FILE_BYTES, digest_of
from sdnplace.errors import InputError, SdnplaceError
from sdnplace.support.words import sentence
from sdnplace.web.requests import Download, Edit, Errand
from sdnplace.web.service import Service

_PACKAGE = Path(__file__).parent.parent
_ASSET_FOLDERS = ("web/assets", "report/page/assets")  # served as they lie, so that their modules can import each other
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_MOST_REQUEST_BYTES = 2**21
_LONGEST_WAIT_S = 20
_EDITS: TypeAdapter[Edit] = TypeAdapter(Annotated[Edit, Field(discriminator="kind")])
_ERRANDS: TypeAdapter[Errand] = TypeAdapter(Annotated[Errand, Field(discriminator="kind")])
_Parsed = TypeVar("_Parsed")


def application(service: Service) -> Starlette:
    assets = [
        path for folder in _ASSET_FOLDERS for path in (_PACKAGE / folder).rglob("*") if path.suffix in _MEDIA_TYPES
    ]
    app = Starlette(
        routes=[
            Route("/", _fixed((_PACKAGE / "web/assets/index.html").read_bytes(), "text/html")),
            Route("/form", _fixed(json.dumps(form()).encode(), "application/json")),
            Route("/view", _view),
            Route("/edits", _edit, methods=["POST"]),
            Route("/errands", _errand, methods=["POST"]),
            Route("/files", _file, methods=["PUT"]),
            *(
                Route(f"/{path.relative_to(_PACKAGE).as_posix()}", _fixed(path.read_bytes(), _MEDIA_TYPES[path.suffix]))
                for path in assets
            ),
        ],
        exception_handlers={SdnplaceError: _refusal, ClientDisconnect: _refusal},
    )
    app.state.service = service
    return app


def _fixed(content: bytes, kind: str) -> Callable[[Request], Awaitable[Response]]:
    async def respond(_: Request) -> Response:
        return Response(content, media_type=kind)

    return respond


def _json(request: Request, text: str, status: int = 200) -> Response:
    """No reply shows where the files are kept."""
    return Response(_service(request).store.without_paths(text), status, media_type="application/json")


def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _refusal(request: Request, error: Exception) -> Response:
    return _json(request, json.dumps({"message": sentence(str(error))}), 400)


async def _news(request: Request) -> Response:
    return _json(request, await run_in_threadpool(_service(request).board.since, _revision(request)))


def _revision(request: Request) -> int:
    given = request.query_params.get("after", "")
    return int(given) if given.isdecimal() and len(given) < 15 else 0


async def _view(request: Request) -> Response:
    """It waits for a change, if there has been none."""
    if change := _service(request).board.change_after(_revision(request)):
        await asyncio.wait([asyncio.wrap_future(change)], timeout=_LONGEST_WAIT_S)
    return await _news(request)


async def _edit(request: Request) -> Response:
    if request.query_params.get("run") not in (None, _service(request).board.run):
        raise InputError("this tab is of an earlier run of sdnplace; reload it")
    await run_in_threadpool(_service(request).edit, await _body(request, _EDITS))
    return await _news(request)


async def _errand(request: Request) -> Response:
    service, errand = _service(request), await _body(request, _ERRANDS)
    if isinstance(errand, Download) and (files := await run_in_threadpool(service.at_hand, errand)):
        return _download(errand.name, files)
    task = await asyncio.shield(asyncio.wrap_future(await run_in_threadpool(service.ask, errand)))
    result: Any = task.result
    if result is None:
        raise InputError(task.refusal["message"] if task.refusal else "it was stopped")
    return (
        _download(errand.name, result, *task.notes)
        if isinstance(errand, Download)
        else _json(request, json.dumps(result))
    )


def _download(name: str, files: Files, *notes: str) -> Response:
    headers = {"Sdnplace-Notes": quote(" ".join([*files.notes, *notes]))}
    return Response(files.contents[name], headers=headers, media_type="application/octet-stream")


async def _file(request: Request) -> Response:
    """It changes nothing until an edit names it."""
    name = request.query_params.get("name", "")
    with _service(request).store.receiving(name) as (file, stored):
        await _receive(request, file.write, MOST_WORKSPACE_BYTES if is_workspace(name) else MOST_FILE_BYTES, name)
    return _json(request, json.dumps({"name": name, "digest": digest_of(stored[0])}))


async def _body(request: Request, kind: TypeAdapter[_Parsed]) -> _Parsed:
    content = bytearray()
    await _receive(request, content.extend, _MOST_REQUEST_BYTES, "the request")
    try:
        return kind.validate_json(content)
    except ValidationError:
        raise InputError("the request is not one that the page makes") from None


async def _receive(request: Request, take: Callable[[bytes], object], most_bytes: int, what: str) -> None:
    too_large, size = InputError(f"{what} is larger than the limit of {most_bytes // 2**20} MB"), 0
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    async for piece in request.stream():
        if (size := size + len(piece)) > most_bytes:
            raise too_large
        take(piece)
