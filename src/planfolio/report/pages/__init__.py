"""What the report shows for each kind of result."""

from collections.abc import Callable
from typing import Any

from planfolio.report.outline import Page, table_sections
from planfolio.report.pages.plan import plan_page, verdict_page
from planfolio.results.base import Result
from planfolio.results.plan import Plan
from planfolio.results.verdict import Verdict

PAGES: dict[type[Result], Callable[[Any], Page]] = {
    Plan: plan_page,
    Verdict: verdict_page,
}


def page_of(result: Result) -> Page:
    if page := PAGES.get(type(result)):
        return page(result)
    return Page(type(result).__name__, sections=table_sections(result.tables()))
