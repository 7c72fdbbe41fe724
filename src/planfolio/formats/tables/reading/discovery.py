"""Find the table on each sheet: its header, what its columns mean, and which rows are data."""

from difflib import get_close_matches
from typing import Any

from planfolio.errors import InputError
from planfolio.formats.tables.notation import TOTAL, trimmed
from planfolio.formats.tables.reading.cells import as_text, is_flag
from planfolio.formats.tables.reading.headers import header, is_detailed, keys_of, plain, sheet_kind
from planfolio.formats.tables.reading.numbers import split_number
from planfolio.formats.tables.reading.sheets import HEADER_SEARCH_ROWS, Sheet
from planfolio.formats.tables.reading.table import Column, Reading, Row, Table, letters, listed

MAX_ROWS = 250_000
_WORK = ("projects", "tasks")
_TASK_KEYS = {"task", "task id", "task name"}
_PROJECT_KEYS = {"project", "project id", "project name"}
_NAMING_KEYS = _TASK_KEYS | _PROJECT_KEYS | {"id", "name", "number", "description"}
_SCHEDULE_KEYS = {"level", "parent", "complete", "finish", "milestone", "summary"}
_CHOICE_KEYS = {"revenue", "impact", "requires", "excludes", "select", "required"}
_WORTH = {"npv", "value", "businessvalue", "profit", "savings", "roi"}
_NEEDS = {"assignments": {"task", "resource"}, "links": {"predecessor", "successor"}}


def find_tables(sheets: list[Sheet], reading: Reading) -> None:
    """Sheets are known by their names. If none is named for projects or tasks, their headers tell."""
    named_work = any(sheet_kind(sheet.name) in _WORK and not sheet.hidden and sheet.rows for sheet in sheets)
    skipped = []
    for sheet in sheets:
        kind = sheet_kind(sheet.name) if sheet_kind(sheet.name) != "settings" else None
        table = None if sheet.hidden else _table(sheet, kind) if kind else _unnamed_table(sheet, named_work)
        if table:
            reading.tables.append(table)
        elif any(any(cell != "" for cell in row) for row in sheet.rows):
            skipped.append(sheet.name)
    if not any(table.kind in _WORK for table in reading.tables):
        raise InputError(
            "No table of projects or tasks was found. It needs a header row with a column such as Project, Task or "
            "Name, beside others such as Duration, Cost, Revenue or Predecessors."
        )
    if skipped:
        reading.warnings.append(f"Sheets that are hidden or hold no known table were not read: {listed(skipped, 20)}.")
    reading.whole_portfolio |= any(key.startswith("setting.") for table in reading.tables for key in table.columns)
    for table in reading.tables:
        _collect_rows(table, reading)
        if table.kind in _WORK:
            _settle_work_columns(table)
        elif table.kind == "resources":
            _choose(table.columns, id=("id", "resource", "name"), name=("name", "resource"))
    resources = {
        plain(name): name
        for row in reading.rows("resources")
        for key in ("name", "id")
        if key in row.table.columns and (name := as_text(row.cell(row.table.columns[key])))
    }
    for table in reading.tables:
        _report_other_columns(table, resources if table.kind in (*_WORK, "modes") else {}, reading)


def title_above(table: Table) -> list[str]:
    """The lines of text above the header, but for the row of field names that Primavera puts there."""
    above = (row for row in table.sheet.rows[: table.header_row] if len(_columns(row, table.kind)) < 2)
    lines = (" ".join(filter(None, map(as_text, row))) for row in above)
    return [line for line in lines if line]


def _unnamed_table(sheet: Sheet, named_work: bool) -> Table | None:
    work, resources = _table(sheet, "projects"), _table(sheet, "resources")
    if sheet.name and resources and "resource" in resources.columns and resources.columns.keys() & {"capacity"}:
        return resources
    return work if work and not named_work and (len(work.columns) > 1 or not sheet.name or _is_list(work)) else None


def _is_list(table: Table) -> bool:
    return len(table.sheet.rows[table.header_row]) == 1


def _table(sheet: Sheet, kind: str) -> Table | None:
    candidates = [_columns(row, kind) for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    columns = max(candidates, key=len, default={})
    needed = columns.keys() & _NAMING_KEYS if kind in _WORK else columns.keys() >= _NEEDS.get(kind, set())
    return Table(sheet, kind, candidates.index(columns), columns) if columns and needed else None


def _columns(cells: list[Any], kind: str) -> dict[str, Column]:
    """Of two columns for one key, the one that bears the key's own name counts, else the first."""
    columns: dict[str, Column] = {}
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and cell and (found := header(cell, kind)):
            rival = columns.get(found.key)
            if not rival or is_detailed(cell) or plain(cell) == plain(found.key) != plain(rival.title):
                columns[found.key] = Column(index, " ".join(cell.split()), found.unit)
    return columns


def _collect_rows(table: Table, reading: Reading) -> None:
    titles = table.sheet.rows[table.header_row]
    totals = _Totals(table, strict=reading.whole_portfolio)
    body = enumerate(table.sheet.rows[table.header_row + 1 :], table.header_row + 1)
    written = [index for index, cells in body if cells.count("") < len(cells)]
    if len(written) > MAX_ROWS:
        raise InputError(f"A table may have {MAX_ROWS:,} rows with content, and this has {len(written):,}. Split it.")
    for index in written:
        row, cells = Row(table, index), table.sheet.rows[index]
        filled = (row.cell(column) for column in table.columns.values())
        if not any(cell.strip() if isinstance(cell, str) else True for cell in filled):
            continue
        if not reading.whole_portfolio and _is_header_again(row):
            continue
        if table.sheet.separator and any(cell.strip() for cell in cells[len(titles) :]):
            cure = f"Put quotes around any cell that holds '{table.sheet.separator}'."
            reading.fault(row, "", f"This row has more cells than the header. {cure}")
        if not totals.claims(row):
            table.rows.append(row)
    if totals.rows:
        places = "; ".join(row.place().words or "" for row in totals.rows[:5])
        more = f" and {len(totals.rows) - 5} more" if len(totals.rows) > 5 else ""
        reading.warnings.append(f"Rows of totals were left out: {places}{more}.")


def _is_header_again(row: Row) -> bool:
    """A header comes again on each printed page, and Primavera writes two."""
    table = row.table
    if row.index > table.header_row + 1:
        return len(table.columns) > 1 and table.sheet.rows[row.index] == table.sheet.rows[table.header_row]
    again = _columns(table.sheet.rows[row.index], table.kind)
    same = [key for key, column in again.items() if key in table.columns and table.columns[key].index == column.index]
    if len(same) < max(2, len(table.columns) / 2):
        return False
    for key in same:
        table.columns[key] = Column(again[key].index, again[key].title, again[key].unit or table.columns[key].unit)
    return True


class _Totals:
    """Tells a row of totals from a project called "Total Rewards", by whether it adds up."""

    def __init__(self, table: Table, strict: bool) -> None:
        self.table, self.strict = table, strict
        self.rows: list[Row] = []
        self._since = 0
        self._naming = [column for key, column in table.columns.items() if key in _NAMING_KEYS]
        self._tasks = [column for key, column in table.columns.items() if key in _TASK_KEYS]
        self._amounts = [column for key, column in table.columns.items() if key in ("cost", "revenue", "duration")]

    def claims(self, row: Row) -> bool:
        if not self._naming or not self._is_total(row):
            return False
        self.rows.append(row)
        self._since = len(self.table.rows)
        return True

    def _is_total(self, row: Row) -> bool:
        cells = [self.table.sheet.rows[row.index][0], *(row.cell(column) for column in self._naming)]
        if cells[1] and not TOTAL.search(" ".join(map(str, cells))) and as_text(cells[1]):
            return False
        labels = {trimmed(cell) for cell in cells if isinstance(cell, str)} - {""}
        named = any(as_text(row.cell(column)) for column in self._naming)
        if labels and all(map(TOTAL.fullmatch, labels)):
            return True
        if self.strict or len(self.rows) > 1000:
            return False
        if any(TOTAL.fullmatch(as_text(row.cell(column))) for column in self._tasks):
            return True
        words = (word for label in labels for word in (label.split()[0], label.split()[-1]))
        return (not named or any(map(TOTAL.fullmatch, words))) and self._adds_up(row, named)

    def _adds_up(self, total: Row, named: bool) -> bool:
        is_last = not any(
            any(cell != "" for cell in row) for row in self.table.sheet.rows[total.index + 1 : total.index + 4]
        )
        groups = [self.table.rows[max(self._since, len(self.table.rows) - 1000) :]] if named else []
        for rows in [*groups, self.table.rows] if is_last else groups:
            for column in self._amounts:
                stated = _rough_number(total.cell(column))
                added = sum(_rough_number(row.cell(column)) for row in rows) if stated and len(rows) > 1 else 0
                if added and abs(stated - added) <= 1e-3 * abs(stated):
                    return True
        return False


def _rough_number(cell: Any) -> float:
    if isinstance(cell, int | float):
        return cell
    written = split_number(cell) if isinstance(cell, str) else None
    return max(written.readings().values(), default=0, key=abs) if written else 0


def _settle_work_columns(table: Table) -> None:
    columns = table.columns
    if "summary" in columns and not all(is_flag(row.cell(columns["summary"])) for row in table.rows):
        columns.setdefault("description", columns.pop("summary"))  # a sentence, and not MS Project's yes or no
    if _holds_tasks(table):
        table.kind = "tasks"
        _choose(
            columns, project=("project id", "project", "project name"), **{"project.name": ("project name", "project")}
        )
        _choose(columns, id=("task id", "id", "task"), name=("task name", "name", "task", "description"))
    else:
        ids = ("project id", "id", "project", "project name", "name", "description", "number")
        _choose(columns, id=ids, name=("project name", "name", "project"))
        for key in [key for key in columns if key.startswith("project.")]:
            columns.setdefault(key.removeprefix("project."), columns.pop(key))
    _choose(columns, notes=("notes", "description"))


def _holds_tasks(table: Table) -> bool:
    keys = table.columns.keys()
    if table.kind == "tasks" or keys & _TASK_KEYS:
        return True
    if sheet_kind(table.sheet.name) == "projects":
        return False
    if project := next((table.columns[key] for key in sorted(keys & _PROJECT_KEYS)), None):
        repeats = len({as_text(row.cell(project)) for row in table.rows}) < len(table.rows)
        return repeats and bool(keys & {"id", "name"}) and "mode" not in keys and not keys & _CHOICE_KEYS
    return bool(keys & _SCHEDULE_KEYS) and not keys & _CHOICE_KEYS


def _choose(columns: dict[str, Column], **choices: tuple[str, ...]) -> None:
    """Give each key the first of its candidate columns that is still free. Those left over are not read."""
    free = {key: columns.pop(key) for candidates in choices.values() for key in candidates if key in columns}
    for key, candidates in choices.items():
        if chosen := next((candidate for candidate in candidates if candidate in free), None):
            columns[key] = free.pop(chosen)
    if "notes" not in choices:
        columns.update({key: free[key] for key in ("description", "number") if key in free})


def _report_other_columns(table: Table, resources: dict[str, str], reading: Reading) -> None:
    titles, taken = table.sheet.rows[table.header_row], {column.index for column in table.columns.values()}
    body = table.sheet.rows[table.header_row + 1 :]
    filled = {index for row in body for index, cell in enumerate(row) if index not in taken and as_text(cell)}
    unknown, hint = [], ""
    for index in sorted(filled):
        title = as_text(titles[index]) if index < len(titles) else ""
        if title and plain(title) in resources:
            table.columns.setdefault(f"uses.{resources[plain(title)]}", Column(index, title))
            continue
        unknown.append(title or f"{letters(index)}, without a header")
        hint = hint or _hint(title, table.kind)
    if unknown:
        where = f" of sheet {table.sheet.name}" if table.sheet.name else ""
        reading.warnings.append(
            f"These columns{where} are not understood, and were not read: {listed(unknown, 30)}.{hint}"
        )


def _hint(title: str, kind: str) -> str:
    if plain(title.partition("(")[0]) in _WORTH:
        return f" To choose by '{title}', call it Revenue if it is money before costs, and else Impact."
    near = get_close_matches(title.lower()[:50], keys_of(kind), n=1, cutoff=0.8)
    return f" For '{title}', did you mean '{near[0]}'?" if near and not header(title, kind) else ""
