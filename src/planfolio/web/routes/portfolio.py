"""Opening a portfolio, changing it and taking it home."""

from dataclasses import asdict, replace
from pathlib import PureWindowsPath
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from planfolio.errors import InputError
from planfolio.examples import example_file
from planfolio.formats.document import ReadOptions
from planfolio.web.drafts import Draft, Source, draft_of
from planfolio.web.messages import Error, Opening, OpenPortfolio, Reading, Revising, Sheet
from planfolio.web.routes.shared import FILE, Format, Space, download
from planfolio.web.sheets import sheets_of

router = APIRouter(prefix="/portfolio", tags=["portfolio"])

UPLOAD = {"requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}}


async def _body(request: Request) -> bytes:
    return await request.body()


@router.get("")
def get_portfolio(space: Space) -> OpenPortfolio | None:
    """The open portfolio, if there is one."""
    return _described(space.draft) if space.draft else None


@router.put("", openapi_extra=UPLOAD)
def open_portfolio(
    space: Space, opening: Annotated[Opening, Query()], raw: Annotated[bytes, Depends(_body)]
) -> OpenPortfolio:
    """Open the file in the body, an example or a scenario. A file with errors opens too, so that it can be mended."""
    if sum(given is not None for given in (opening.name, opening.example, opening.scenario)) != 1:
        raise InputError("Give one of `name`, `example` and `scenario`.")
    if opening.scenario is not None:
        draft = space.scenario(opening.scenario).draft
    elif opening.example is not None:
        file = example_file(opening.example)
        draft = draft_of(Source(file.name, file.read_bytes(), ReadOptions()))
    else:
        reading = ReadOptions(**opening.model_dump(include=set(Reading.model_fields)))
        draft = draft_of(Source(PureWindowsPath(opening.name or "").name, raw, reading))
    with space.editing:
        space.draft = draft
    return _described(draft)


@router.patch("")
def change_portfolio(space: Space, revising: Revising) -> OpenPortfolio:
    """Replace the changes, the objective or the reading options. What is wrong with them comes back in `errors`."""
    given = revising.model_fields_set
    with space.editing:
        old = space.open_draft()
        source = (
            replace(old.source, reading=ReadOptions(**dict(revising.reading))) if "reading" in given else old.source
        )
        changes = revising.changes if "changes" in given else old.changes
        space.draft = draft = draft_of(source, changes, revising.objective if "objective" in given else old.objective)
    return _described(draft)


@router.get("/tables")
def get_tables(space: Space) -> list[Sheet]:
    """The figures that the page offers to edit, as the file has them."""
    return sheets_of(space.open_draft().source.content())


@router.get("/file", response_class=Response, responses=FILE)
def download_portfolio(space: Space, format: Format) -> Response:
    """The portfolio with its changes."""
    draft = space.open_draft()
    return download(draft.valid(), format, draft.source.name, "changed")


def _described(draft: Draft) -> OpenPortfolio:
    source, portfolio = draft.source, draft.portfolio
    return OpenPortfolio(
        file=source.name,
        name=portfolio.name if portfolio else None,
        source=source.id,
        revision=draft.revision,
        reading=Reading(**asdict(source.reading)),
        changes=list(draft.changes),
        objective=list(portfolio.objectives if portfolio else draft.objective or ()),
        objective_changed=draft.objective is not None,
        default_select=draft.default_select,
        errors=[Error.of(fault, source.line(fault.line)) for fault in draft.errors],
        warnings=list(draft.warnings),
    )
