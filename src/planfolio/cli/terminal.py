"""Results as plain lines. They stay short however large the portfolio is."""

import shutil
import sys
import textwrap
from datetime import date

from planfolio.cli.columns import aligned
from planfolio.cli.gantt import gantt_lines
from planfolio.portfolio.words import date_text, figure, printable
from planfolio.results.base import Cell, Result, Table
from planfolio.results.plan import Plan, problem_of, score_of

MOST_ROWS = 60


def lines_of(result: Result) -> list[str]:
    width = min(120, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 100
    first, *rest = (
        textwrap.wrap(printable(s), width, subsequent_indent="  ", break_on_hyphens=False) for s in result.summary()
    )
    sentences = [*first, *(line for sentence in rest for line in sentence)]
    if not isinstance(result, Plan):
        return sentences + [line for table in result.terminal_tables() for line in ("", *table_lines(table))]
    name, score = problem_of(result).portfolio.name, score_of(result)
    chart = gantt_lines(score.schedule, width) if score else []
    return [*([name] if name else []), *sentences, *([""] if chart else []), *chart]


def table_lines(table: Table) -> list[str]:
    shown = table.rows[:MOST_ROWS]
    numeric = [any(_is_number(row[k]) for row in shown) for k in range(len(table.columns))]
    lines = [table.title, *aligned([table.columns, *([cell_text(cell) for cell in row] for row in shown)], numeric)]
    if len(table.rows) > MOST_ROWS:
        lines.append(f"... and {len(table.rows) - MOST_ROWS:,} more rows. For all of them, add -o result.xlsx")
    return lines


def cell_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, date):
        return date_text(cell)
    return "" if cell is None else cell if isinstance(cell, str) else figure(cell)


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)
