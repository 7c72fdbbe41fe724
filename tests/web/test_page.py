"""The page in real Chromium. The `tab` fixture fails a test after a console error or an outside request."""

import io
import json
import re

import openpyxl
import pytest

from tests.web.serving import CSV, hard_file

ODD_TITLE = "Q&A <i>now</i> </script>"
ODD = {"=2*3": "[red]Genève[/red] 大阪", 'Mill 1.5 "b"': "<img src=y>"}


class Visitor:
    def __init__(self, page):
        from playwright.sync_api import expect

        expect.set_options(timeout=90_000)
        self.page, self.expect = page, expect

    def upload(self, name, content):
        self.page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": content})
        self.page.locator("#view-portfolio").wait_for()

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()

    def go(self, view):
        self.page.get_by_role("navigation").get_by_role("link", name=view).click()

    def type(self, label, text):
        self.page.get_by_role("textbox", name=label, exact=True).fill(text)
        self.page.keyboard.press("Tab")

    def sees(self, selector, text):
        self.expect(self.page.locator(selector)).to_contain_text(text, use_inner_text=True)

    def report(self, box):
        (article := self.page.locator(f"{box} [data-state=drawn]")).wait_for(timeout=90_000)
        return article

    def keep(self, name):
        self.press("Keep as scenario")
        self.type("Name", name)
        self.press("Keep")
        self.sees("#notices", name)


@pytest.fixture
def visitor(site, tab):
    tab.page.goto(site.address)
    yield Visitor(tab.page)
    tab.page.close()  # before the server goes


def test_a_meeting_asks_what_if(visitor):
    page = visitor.page
    visitor.upload("ideas.csv", CSV)
    visitor.press("Solve")
    visitor.sees("#value", "30")
    visitor.keep("As proposed")

    visitor.press("In", within="[aria-label='Choice of C']")
    visitor.sees("#outcome", "Changed since")
    visitor.press("Solve")
    visitor.sees("#value", "25")
    page.reload()
    visitor.sees("#outcome", "5 worse than the plan before")
    visitor.sees("#changes", "C forced in")
    visitor.keep("With C")

    visitor.go("Plan")
    page.locator("#plan .menu summary").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel workbook").click()
    assert download.value.suggested_filename == "ideas-plan.xlsx"
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert any(row[:2] == ("NPV", 25) for row in book["Summary"].values)

    visitor.go("Scenarios")
    visitor.expect(visitor.report("#comparison").get_by_role("row", name="NPV 30 25")).to_be_visible()
    visitor.press("Go back to it", within="article.card:first-child")
    visitor.sees("#value", "30")


def test_a_long_solve_survives_a_reload_and_stop_keeps_its_best(visitor, site):
    visitor.upload("hard.json", hard_file())
    visitor.page.get_by_label("Time limit").select_option("30 min")
    visitor.press("Solve")
    visitor.sees("#jobs", "Solving")
    visitor.page.reload()
    visitor.sees("#jobs", "so far")
    (job,) = site.http.get("/api/jobs").json()
    visitor.press("Stop and keep the best")
    visitor.sees("#outcome", "not proved")
    assert site.answer(job["id"])["plan"]["value"] >= job["progress"]["best"] - 1e-6


def test_errors_stand_beside_their_place(visitor):
    visitor.upload("dates.csv", b"project,duration,release,late_penalty\nA,1,03/04/2027,5\nB,1,05/06/2027,\n")
    visitor.sees("#faults", "--date-order")
    visitor.expect(visitor.page.locator("#solve")).to_be_disabled()
    visitor.page.locator(".wanted select").select_option("Day first")
    visitor.expect(visitor.page.locator("#solve")).to_be_enabled()

    visitor.sees("#sheet tbody tr:first-child .doubt", "no effect without `due`")
    visitor.type("Duration of B", "soon")
    visitor.sees("#sheet tbody tr:last-child .cell.changed", "Expected a number")
    visitor.press("Undo all")
    visitor.expect(visitor.page.get_by_label("Duration of B")).to_have_value("1")


def test_thousands_of_projects_are_paged_and_found(visitor):
    visitor.upload("many.json", json.dumps({"projects": [{"id": f"P{k}", "revenue": k} for k in range(5000)]}).encode())
    visitor.sees("#sheet-foot", "1–50 of 5,000")
    visitor.page.get_by_label("Find a row").fill("p4321")
    visitor.type("Cost of P4321", "7")
    visitor.sees("#changes", "P4321: cost 7")


def test_names_stay_as_typed_in_every_view(visitor):
    page = visitor.page
    projects = [{"id": id, "name": name, "cost": 1, "revenue": 4 + len(id)} for id, name in ODD.items()]
    visitor.upload("odd.json", json.dumps({"name": ODD_TITLE, "projects": projects}).encode())
    first, second = ODD
    visitor.type(f"Cost of {second}", "2")
    visitor.sees("#changes", f"{second}: cost 2")
    visitor.sees("#portfolio-name", ODD_TITLE)
    for id, name in ODD.items():
        visitor.sees("#sheet", re.compile(rf"{re.escape(id)}\s+{re.escape(name)}"))

    visitor.press(f"Why {first}?")
    visitor.expect(visitor.report("#drawer").locator("svg text", has_text=f"Without {first}").first).to_be_visible()
    visitor.press("Close")

    visitor.go("Trade-offs")
    visitor.press("Draw the front")
    front = visitor.report("#front")
    visitor.expect(front.locator("svg text", has_text=ODD[second]).first).to_be_visible()
    point = front.locator(".scatterlayer .point").first
    point.hover(force=True)
    visitor.expect(front.locator(".hovertext")).to_contain_text("NPV")
    point.click(force=True)
    visitor.sees("#drawer-title", "of the front")
    visitor.expect(visitor.report("#drawer")).to_contain_text(ODD[second])
    visitor.keep(ODD_TITLE)

    visitor.press("Simulate")
    visitor.expect(visitor.report("#simulation")).to_contain_text("10,000")
    visitor.go("Scenarios")
    visitor.sees("#scenario-cards h2", ODD_TITLE)
    visitor.sees("#scenario-cards p", "of a front, proved unbeaten")
    assert page.locator("main img, #drawer img").count() == 0
    assert page.title() == f"{ODD_TITLE} · planfolio"
