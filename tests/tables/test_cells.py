"""Encodings, separators, numbers and dates as people save them."""

from datetime import date, datetime

import pytest

from planfolio.formats.text import decode
from tests.tables.samples import column, csv, refusal, warned, xlsx

CLEAN = "Project,Cost,Revenue,Requires\nCafé,1200.5,2100,\nMühle,450,900,Café\n"


@pytest.mark.parametrize(
    "raw",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r").encode("mac-roman"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("é", "e\u0301", 1),
        f"```csv\n{CLEAN}```\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "PROJECT;COST;REVENUE;REQUIRES\n;;;\nCafé;1.200,50 €;2.100;-\nMühle ;450,-;900;café\nSumme;1.650,50;3.000;\n",
        'Initiative,Cost ($),Benefit,Needs\nCafé,"$1,200.50",2.1k,\nMühle,$450,900,Café\nAll in total,1650.5,3000,\n',
        CLEAN + "\nPrices are those of last year.\n",
    ],
)
def test_a_table_reads_like_the_clean_one(raw):
    assert csv(raw).data == {
        "projects": [
            {"id": "Café", "cost": 1200.5, "revenue": 2100},
            {"id": "Mühle", "cost": 450, "revenue": 900, "requires": ["Café"]},
        ]
    }


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Монтаж кровли, Фундамент", "cp1251"),
        ("Größe café", "cp1252"),
        ("Łódź, żuraw, część", "cp1250"),
        ("基礎工事と屋根の設計", "cp932"),
        ("仓库, 道路改造", "gbk"),
        ("辦公大樓, 設備安裝", "cp950"),
        ("창고, 설계", "cp949"),
        ("ЗАКУПКА, Склад", "cp1251"),
        ("Αποθήκη, δρόμος", "cp1253"),
        ("מחסן, תכנון, יסודות, בדיקות", "cp1255"),
        ("مستودع, طريق", "cp1256"),
        ("โครงการ, ถนน", "cp874"),
    ],
)
def test_a_code_page_is_guessed_and_named(text, encoding):
    warnings = []
    assert decode(text.encode(encoding), None, warnings) == text
    assert "--encoding" in warnings[0]


def test_a_stray_byte_leaves_the_rest_of_utf8_whole():
    assert decode("Größe, Tür, Öl, ".encode() + b"caf\xe9", None, []) == "Größe, Tür, Öl, café"


def test_the_encoding_option_holds():
    assert column(csv("Project\nДом\n".encode("koi8-r"), encoding="koi8-r"), "id") == ["Дом"]
    assert "--encoding klingon" in refusal(csv, CLEAN, encoding="klingon")


@pytest.mark.parametrize(
    ("cell", "number"),
    [("1 200,5", 1200.5), ("1'200.5", 1200.5), ("(300)", -300), ("−4", -4), ("12,34,567", 1234567), ("1.5e3", 1500),
     ("$1,200", 1200), ("2,5 Mio", 2.5e6), ("25%", 0.25), ("0,125", 0.125), ("$ -", 0)],
)  # fmt: skip
def test_numbers(cell, number):
    assert column(csv(f"Project;Cost\nA;{cell}\n"), "cost") == [number]


def test_an_ambiguous_number_is_settled_by_its_column_or_the_option():
    table = "Project;Cost\nA;1,200\n"
    assert column(csv(table + "B;3,5\n"), "cost") == [1.2, 3.5]
    assert column(csv(table + "B;3.5\n"), "cost") == [1200, 3.5]
    assert column(csv(table, decimal="."), "cost") == [1200]
    assert refusal(csv, table).startswith("row 2, column B (Cost): '1,200' may be 1.2 or 1200. Name the decimal mark")


@pytest.mark.parametrize(
    "cell",
    [
        "2027-04-05",
        "5.4.27",
        "Mon 4/5/27 8:00 AM",
        "Mon 5/4/27",
        "05-Apr-27",
        "April 5th, 2027",
        "5 avril 2027",
        "46482",
    ],
)
def test_dates(cell):
    assert column(csv(f"Task;Start;Duration\nA;{cell};1\n"), "earliest_start") == [date(2027, 4, 5)]


def test_an_ambiguous_date_is_settled_by_its_column_or_the_option():
    table = "Task,Start\nA,03/05/2027\n"
    assert column(csv(table + "B,25/05/2027\n"), "earliest_start")[0] == date(2027, 5, 3)
    assert column(csv(table, date_order="mdy"), "earliest_start") == [date(2027, 3, 5)]
    assert "row 2, column B (Start): '03/05/2027' may be 03 May or 05 March. Give --date-order" in refusal(csv, table)
    assert "year-month-day" in refusal(csv, "Task,Start\nA,25/05/2027\nB,05/26/2027\n")


@pytest.mark.parametrize(
    ("cells", "options", "durations"),
    [(["16 days", "2 wks", "1 day?"], {}, [16, 10, 1]), (["1d", "4 hrs"], {}, [8, 4]), (["3 weeks"], {}, [3]),
     (["1d", "2 hrs"], {"period": "day"}, [1, 1]), (["7 edays", "1d"], {}, [5, 1])],
)  # fmt: skip
def test_lengths_of_time(cells, options, durations):
    rows = "".join(f"T{number},{cell}\n" for number, cell in enumerate(cells))
    assert column(csv("Task,Duration\n" + rows, **options), "duration") == durations


def test_a_period_other_than_a_day_is_announced():
    assert warned(csv("Task,Duration (weeks)\nA,3\n"), "calendar.period=week")


def test_thousands_beside_millions_come_to_one_unit():
    document = csv("Project,Cost (k€),Revenue (M€)\nA,300,1.1\n")
    assert document.data["projects"] == [{"id": "A", "cost": 300_000, "revenue": 1_100_000}]


def test_a_missing_number_is_reported():
    assert warned(csv("Project,Cost\nA,n/a\n"), "row 2, column B (Cost)")


def test_a_workbooks_own_dates_ids_and_percentages():
    def dress(book):
        book["Plan"]["C2"].number_format = "0%"

    rows = [["Task ID", "Start", "Quality"], [7, datetime(2027, 4, 5), 0.8], [8, None, 1]]
    document = xlsx({"Plan": rows}, dress)
    assert column(document, "id") == ["7", "8"]
    assert column(document, "earliest_start") == [date(2027, 4, 5), None]
    assert column(document, "quality") == [80, 1]


def test_a_header_in_percent_holds_for_small_numbers_too():
    document = xlsx({"Projects": [["id"], ["A"]], "Risks": [["id", "Probability (%)"], ["flood", 1], ["strike", 40]]})
    assert [risk["probability"] for risk in document.data["risks"]] == [0.01, 0.4]
