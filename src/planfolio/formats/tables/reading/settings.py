"""The sheet of settings: a key and its value in each row."""

from typing import Any

from planfolio.errors import suggestion
from planfolio.formats.tables.layout import SETTINGS, kind_of
from planfolio.formats.tables.notation import Unreadable
from planfolio.formats.tables.reading.cells import ColumnReader, Habits, as_text
from planfolio.formats.tables.reading.headers import plain, setting_key, sheet_kind
from planfolio.formats.tables.reading.sheets import Sheet
from planfolio.formats.tables.reading.table import Column, Reading, Row, Table
from planfolio.portfolio.values import shown


def find_settings(sheets: list[Sheet]) -> Table | None:
    for sheet in sheets:
        if sheet_kind(sheet.name) != "settings":
            continue
        keys = [
            (row, column)
            for row, cells in enumerate(sheet.rows[:200])
            for column, cell in enumerate(cells[:3])
            if setting_key(as_text(cell))
        ]
        if keys:
            left = min(column for _, column in keys)
            table = Table(sheet, "settings", 0, {"key": Column(left, "key"), "value": Column(left + 1, "value")})
            rows = [Row(table, index) for index in range(len(sheet.rows))]
            table.rows = [
                row
                for row in rows
                if plain(as_text(row.cell(table.columns["value"]))) != "value" or row.index >= keys[0][0]
            ]
            return table
    return None


def read_settings(table: Table, reading: Reading, habits: Habits) -> dict[str, Any]:
    data: dict[str, Any] = {}
    reader = ColumnReader([row.cell(table.columns["value"]) for row in table.rows], habits)
    for row in table.rows:
        title, cell = as_text(row.cell(table.columns["key"])), row.cell(table.columns["value"])
        if not as_text(cell):
            continue
        if not (key := setting_key(title)):
            reading.fault(row, "key", f"{shown(title)} is not a setting.{suggestion(title, SETTINGS)}")
        elif key in reading.setting_places:
            reading.fault(row, "key", f"{key} is set twice. Keep one row.")
        else:
            reading.setting_places[key] = row.place("value")
            try:
                _put(data, key.split("."), reader.read(kind_of(key), cell))
            except Unreadable as error:
                reading.fault(row, "value", str(error))
    return data


def _put(data: dict[str, Any], path: list[str], value: Any) -> None:
    for step in path[:-1]:
        data = data.setdefault(step, {})
        if not isinstance(data, dict):
            raise Unreadable(f"Another row sets all of '{step}'. Keep one of the two.")
    if path[-1] in data:
        raise Unreadable(f"Another row sets a part of '{path[-1]}'. Keep one of the two.")
    if value is not None:
        data[path[-1]] = value
