"""What rows and columns mean, in tables made by hand and in those that other tools export."""

import io
import zipfile
from datetime import date

import pytest
from openpyxl.styles import Alignment

from planfolio.formats.document import ReadOptions
from planfolio.formats.tables import read
from planfolio.portfolio.schema import Portfolio
from tests.tables.samples import column, csv, refusal, warned, xlsx


def test_tasks_are_grouped_by_project_and_name_their_resources():
    document = csv("Depot plan\n\nProject,Activity ID,Uses crew,Colour\nDepot,A,2,red\n,B,1,\nYard,C,,\nDEPOT,D,,\n")
    assert document.data == {
        "name": "Depot plan",
        "projects": [
            {"id": "Depot", "tasks": [{"id": "A", "uses": {"crew": 2}}, {"id": "B", "uses": {"crew": 1}}, {"id": "D"}]},
            {"id": "Yard", "tasks": [{"id": "C"}]},
        ],
        "resources": [{"id": "crew"}],
    }
    assert warned(document, "'Colour'")


def test_a_row_without_a_name_is_a_total_only_if_it_adds_up():
    table = "Project,Cost\nA,1\nB,2\n"
    assert column(csv(table + ",3\n"), "id") == ["A", "B"]
    assert warned(csv(table + ",4\n"), "count as work: 'row 4'")


def test_rows_of_one_task_are_its_modes():
    document = csv("Task,Mode,Duration,After\nA,,1,\nB,own,4,A\nB,hired,2,A\n")
    assert column(document, "modes")[1] == [{"id": "own", "duration": 4}, {"id": "hired", "duration": 2}]
    assert column(document, "after") == [None, ["A"]]


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("A1, CLASS", ["A1", "CLASS"]),
        ("A1SS+2", [{"task": "A1", "type": "SS", "lag": 2}]),
        ("a1 ff - 1 day; A-1", [{"task": "A1", "type": "FF", "lag": -1}, "A-1"]),
        ("A1FS+50%", [{"task": "A1", "type": "FS", "lag": 2}]),
        ("A1EA+1 Woche", [{"task": "A1", "type": "FS", "lag": 5}]),
        ("A1: SS 3", [{"task": "A1", "type": "SS", "lag": 3}]),
        ("Dig, fill", ["A-1"]),
    ],
)
def test_the_planners_notation_for_links(cell, links):
    rows = f'A1,,4d,\nCLASS,,1d,\nA-1,"Dig, fill",1d,\nZ,,1d,"{cell}"\n'
    assert column(csv("Task ID,Name,Duration,Predecessors\n" + rows), "after")[-1] == links


def test_ids_may_repeat_unless_a_link_relies_on_them():
    table = "Task,Duration,After\nPaint,1,\nPaint,2,\n"
    assert column(csv(table), "name") == ["Paint", "Paint"]
    assert "row 4, column C (After): Several rows are called 'Paint'" in refusal(csv, table + "Dry,1,Paint\n")


@pytest.mark.parametrize(
    "table",
    [
        "ID,Name,Duration,After,Outline Level\n1,Shell,5,,1\n2,Walls,2,,2\n3,Roof,3,,2\n4,Move,1,1,1\n",
        "ID,Task Name,Duration,After\n1,Shell,5,\n2,   Walls,2,\n3,   Roof,3,\n4,Move,1,1\n",
        "ID,Task Name,Duration,After,WBS\n1,Shell,5,,1\n2,Walls,2,,1.1\n3,Roof,3,,1.2\n4,Move,1,1,2\n",
        "ID,Name,Duration,After,Parent\n1,Shell,5,,\n2,Walls,2,,1\n3,Roof,3,,1\n4,Move,1,1,\n",
        "Activity ID,Activity Name,Duration,After\nShell,,5,\n  2,Walls,2,\n  3,Roof,3,\n4,Move,1,Shell\n",
    ],
)
def test_a_summary_becomes_a_group_and_hands_on_its_links(table):
    document = csv(table)
    assert column(document, "wbs") == [["Shell"], ["Shell"], None]
    assert column(document, "after") == [None, None, ["2", "3"]]


def test_start_and_finish_give_the_duration_in_working_days():
    table = "Task,Start,Finish\nA,2027-04-02,2027-04-05\n"
    assert column(csv(table), "duration") == [2]
    assert column(csv(table + "B,2027-04-03,2027-04-03\n"), "duration") == [4, 1]
    assert csv(table).stored_dates == {("Project", "A"): (0, 2)}
    assert column(csv(table, free_dates=True), "earliest_start") == [None]


def test_an_export_of_ms_project():
    document = xlsx({
        "Task_Table": [
            ["ID", "Active", "Name", "Duration", "Start", "Predecessors", "Summary", "Constraint Type",
             "Constraint Date"],
            [1, "Yes", "House", "5 days", "April 5, 2027 8:00 AM", None, "Yes", "As Soon As Possible", "NA"],
            [2, "Yes", "Paint", "2 days", "April 5, 2027 8:00 AM", None, "No", "As Soon As Possible", "NA"],
            [3, "No", "Gild", "9 days", "April 7, 2027 8:00 AM", 2, "No", "As Soon As Possible", "NA"],
            [4, "Yes", "Paint", "2 days", "April 8, 2027 8:00 AM", "2,3", "No", "Must Finish On", "April 9, 2027"],
        ],
        "Resource_Table": [
            ["ID", "Name", "Type", "Max Units", "Standard Rate"],
            [1, "Ann", "Work", "100%", "$10.00/h"],
            [2, "Lime", "Material", None, "$5.00"],
        ],
        "Assignment_Table": [
            ["Task Name", "Resource Name", "Work", "Units"],
            ["Paint", "Ann", "8h", "50%"],
            ["Paint", "Ann", "32h", "200%"],
            ["Paint", "Lime", "3 tons", "3 tons"],
        ],
    })  # fmt: skip
    assert column(document, "uses") == [{"Ann": 0.5}, {"Ann": 2, "Lime": 3}]
    assert column(document, "after") == [None, ["2"]]
    assert column(document, "wbs") == [["House"], ["House"]]
    assert column(document, "earliest_start") == [date(2027, 4, 5), date(2027, 4, 8)]
    assert column(document, "due") == [None, date(2027, 4, 9)]
    assert document.data["resources"] == [
        {"id": "Ann", "kind": "renewable", "capacity": 2, "unit_cost": 80},
        {"id": "Lime", "kind": "consumable", "unit_cost": 5},
    ]
    assert all(warned(document, words) for words in ("'Gild'", "Max Units was raised", "matched in order", "due dates"))
    Portfolio(**document.data)


def test_an_export_of_primavera():
    document = xlsx({
        "TASK": [
            ["task_code", "task_type", "task_name", "target_drtn_hr_cnt", "remain_drtn_hr_cnt", "start_date",
             "end_date"],
            ["Activity ID", "Activity Type", "Activity Name", "Original Duration(d)", "Remaining Duration(d)",
             "(*)Start", "(*)Finish"],
            ["A10", "Task Dependent", "Dig", "2", "0", "05-Apr-27 A", "06-Apr-27 A"],
            ["A20", "Task Dependent", "Pour", "3", "2", "07-Apr-27 A", "09-Apr-27"],
            ["A30", "Level of Effort", "Manage", "5", "2", "05-Apr-27 A", "09-Apr-27"],
            ["A40", "Finish Milestone", "Done", "0", "0", None, "12-Apr-27*"],
        ],
        "TASKPRED": [
            ["pred_task_id", "task_id", "pred_type", "lag_hr_cnt"],
            ["Predecessor", "Successor", "Relationship Type", "Lag(d)"],
            ["A10", "A20", "FS", "0"],
            ["A20", "A40", "FF", "1"],
            ["A30", "A40", "FF", "0"],
        ],
        "TASKRSRC": [
            ["task_id", "rsrc_id", "target_qty"],
            ["Activity ID", "Resource ID", "Budgeted Units(h)"],
            ["A20", "CREW", "48"],
        ],
    })  # fmt: skip
    assert "name" not in document.data
    assert document.data["now"] == date(2027, 4, 8)
    assert column(document, "progress") == [
        {"start": date(2027, 4, 5), "finish": date(2027, 4, 6)},
        {"start": date(2027, 4, 7), "remaining": 2},
        None,
    ]
    assert column(document, "after")[2] == [{"task": "A20", "type": "FF", "lag": 1}]
    assert column(document, "uses") == [None, {"CREW": 2}, None]
    Portfolio(**document.data)


def test_a_sheet_that_counts_its_rows_and_indents_its_cells():
    def dress(book):
        for cell in ("A3", "A4"):
            book["Site"][cell].alignment = Alignment(indent=1)

    rows = [["Task Name", "Duration", "Predecessors"], ["Shell", "5d"], ["Walls", "2d"], ["Roof", "3d", 2], [],
            ["Check", "1d"], ["Move", "1d", "5FS +2d"]]  # fmt: skip
    document = xlsx({"Site": rows}, dress)
    assert column(document, "name") == ["Walls", "Roof", "Check", "Move"]
    assert column(document, "after") == [None, ["2"], None, [{"task": "5", "type": "FS", "lag": 2}]]
    assert column(document, "id")[2] == "5"
    assert warned(document, "row numbers")


def test_running_tasks_that_overload_a_resource_may_pause():
    header = ["Task", "Start", "Duration", "% Complete", "Resource Names"]
    tasks = [header, ["A", "2027-04-05", 4, "50%", "Ann"], ["B", "2027-04-05", 4, "25%", "Ann"]]
    document = xlsx({"Tasks": tasks, "Resources": [["Name", "Max Units"], ["Ann", "100%"]]})
    assert [progress["remaining"] for progress in column(document, "progress")] == [2, 3]
    assert document.data["pause_running"]


def test_hidden_and_unknown_sheets_are_named():
    def dress(book):
        book["Old"].sheet_state = "hidden"

    document = xlsx(
        {"Cover": [["Plan 2027"], ["by us", "today"]], "Old": [["Task"], ["X"]], "New": [["Task"], ["A"]]}, dress
    )
    assert column(document, "id") == ["A"]
    assert warned(document, "'Cover', 'Old'")


def test_an_open_document_spreadsheet():
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(
        f"<table:table-row>{cell(a)}{cell(b)}</table:table-row>"
        for a, b in [("Project", "Cost"), ("A", 2.5), ("B", "")]
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="S">{rows}</table:table></office:body>')
    document = read(buffer.getvalue(), "a.ods", ReadOptions())
    assert document.data == {"projects": [{"id": "A", "cost": 2.5}, {"id": "B"}]}
    assert warned(document, "count as 0: 'B'")
