// The tables to edit. Only a page of rows is in the document, so thousands of projects stay quick.

import { EVERY_CHOICE, change, changes, choiceCell, choices, pathOf, textCell } from "./cells.js";
import { $, button, el, figure, fill } from "./dom.js";
import { askWhy } from "./drawer.js";
import { isStale, state } from "./store.js";

const PAGE = 50;
const FORMS = ["Finance", "Time"];
const FILTERS = { all: "All rows", in: "In the plan", out: "Out of the plan", changed: "Changed" };
const view = { title: null, page: 0, filter: "all" };

export const forms = () => state.sheets.filter((sheet) => FORMS.includes(sheet.title));
const tables = () => state.sheets.filter((sheet) => !FORMS.includes(sheet.title));
const selected = () => (state.plan?.value == null ? null : new Set(state.plan.selected));

export function showSheet(title = tables()[0]?.title, page = 0) {
  $("sheet-search").value = "";
  draw({ title, page, filter: "all" });
}

/** The table and the position of the row that a path leads into, the innermost first. */
export function rowAt(path) {
  for (const title of ["Modes", "Tasks", ...tables().map((sheet) => sheet.title)]) {
    const rows = tables().find((sheet) => sheet.title === title)?.rows ?? [];
    const index = rows.findIndex((row) => path === row.path || path.startsWith(`${row.path}.`));
    if (index >= 0) return { title, index, row: rows[index] };
  }
}

export function goToRow({ title, index }) {
  showSheet(title, Math.floor(index / PAGE));
  const line = $("sheet").tBodies[0].rows[index % PAGE];
  line.scrollIntoView({ block: "center" });
  (line.querySelector("input[aria-invalid=true]") ?? line.querySelector("input"))?.focus();
}

function matching(sheet) {
  const [words, chosen, all] = [$("sheet-search").value.trim().toLowerCase(), selected(), changes()];
  const passes = {
    all: () => true,
    in: (row) => chosen?.has(row.id),
    out: (row) => !chosen?.has(row.id),
    changed: (row) => sheet.columns.some((column) => all.has(pathOf(row, column))),
  }[view.filter];
  return sheet.rows.filter((row) => passes(row) && `${row.id}\n${row.name}`.toLowerCase().includes(words));
}

function draw(update) {
  Object.assign(view, update);
  const sheet = tables().find(({ title }) => title === view.title);
  if (!sheet) return;
  const rows = matching(sheet);
  const tab = ({ title, rows }) =>
    button("", [title, title !== "Limits" && el("span.count", {}, figure(rows.length))], () => showSheet(title), {
      role: "tab",
      ariaSelected: title === view.title,
    });
  fill($("sheet-tabs"), tables().map(tab));
  fill(
    $("sheet"),
    head(sheet),
    el(
      "tbody",
      {},
      rows.slice(view.page * PAGE, (view.page + 1) * PAGE).map((row) => line(sheet, row)),
    ),
  );
  fill($("sheet-foot"), foot(sheet, rows.length));
  $("sheet").parentNode.scrollTop = 0;
  refreshSheet();
}

function head(sheet) {
  const titles = sheet.columns.map(({ key, title, meaning }) =>
    el(key === "select" ? "th.choosing" : "th.number", { title: meaning }, title),
  );
  const first = el("th", {}, sheet.title === "Limits" ? "Figure" : sheet.title.slice(0, -1));
  return el("thead", {}, el("tr", {}, first, sheet.title === "Projects" && el("th.verdict", {}, "Plan"), titles));
}

function line(sheet, row) {
  const cells = sheet.columns.map((column, k) => {
    if (row.cells[k] === null)
      return el("td.void", { title: "This is set in its tasks or modes, or doesn't apply" }, "·");
    const make = column.key === "select" ? choiceCell : textCell;
    return el("td", {}, make(pathOf(row, column), row.cells[k], `${column.title} of ${row.id}`));
  });
  const name = el(
    "th",
    { scope: "row" },
    el("b", {}, row.id),
    row.name !== row.id && row.name && el("span", {}, row.name),
    el("div.doubt"),
  );
  const why = button(".link", "Why?", () => askWhy(row.id), { ariaLabel: `Why ${row.id}?` });
  return el("tr", { row }, name, sheet.title === "Projects" && el("td.verdict", {}, el("span.badge"), why), cells);
}

function foot(sheet, count) {
  const [first, last] = [view.page * PAGE, Math.min(count, (view.page + 1) * PAGE)];
  const turn = (label, by, disabled) => button("", label, () => draw({ page: view.page + by }), { disabled });
  const filters = Object.entries(FILTERS).filter(
    ([name]) => sheet.title === "Projects" || ["all", "changed"].includes(name),
  );
  const options = filters.map(([value, label]) => el("option", { value, selected: value === view.filter }, label));
  return [
    el(
      "select",
      { ariaLabel: "Rows to show", onchange: ({ target }) => draw({ filter: target.value, page: 0 }) },
      options,
    ),
    sheet.title === "Projects" &&
      el("span.every", {}, "Every project", choices("Choice of every project", chooseEvery)),
    el("span.range", {}, count ? `${figure(first + 1)}–${figure(last)} of ${figure(count)}` : "No row matches"),
    count > PAGE && turn("Previous", -1, first === 0),
    count > PAGE && turn("Next", 1, last === count),
  ];
}

function chooseEvery(value) {
  change((all) => {
    for (const path of all.keys()) if (path.endsWith(".select")) all.delete(path);
    all.set(EVERY_CHOICE, value);
  });
}

/** A warning's last sentence may end with a list of what it is about. This maps each of those to the sentence. */
function doubts() {
  const about = new Map();
  for (const warning of state.portfolio.warnings) {
    const [, words, list] = warning.match(/([^.]*?)(?: \([\d,]+\))?: (?!.*: )(.*?)(?: and [\d,]+ more)?\.$/s) ?? [];
    const names = new Set(list ? [...list.split("; "), ...list.split(/, | and /)] : []);
    for (const name of names) about.set(name, `${about.get(name) ?? ""} ${words.trim()}.`);
  }
  return about;
}

/** An imported task is called by its code and name, or by its name alone. */
const labelsOf = ({ id, name }) => [id, `${id.split("/").at(-1)} ${name}`, name];

export function refreshSheet() {
  const [all, chosen, about] = [changes(), selected(), doubts()];
  for (const cell of $("desk").querySelectorAll(".cell")) cell.refresh(all);
  $("sheet").classList.toggle("stale", Boolean(state.plan) && isStale(state.plan.job));
  for (const line of $("sheet").tBodies[0]?.rows ?? []) {
    line.querySelector(".doubt").textContent = about.get(labelsOf(line.row).find((label) => about.has(label))) ?? "";
    const badge = line.querySelector(".badge");
    if (badge) badge.textContent = badge.dataset.is = !chosen ? "" : chosen.has(line.row.id) ? "in" : "out";
  }
}

$("sheet-search").oninput = () => draw({ page: 0 });

// Enter and the arrows move along a column, as in a spreadsheet.
$("sheet").onkeydown = (event) => {
  const by = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!by || !event.target.matches("input")) return;
  event.preventDefault();
  const column = [...$("sheet").querySelectorAll(`td:nth-child(${event.target.closest("td").cellIndex + 1}) input`)];
  event.target.blur();
  (column[column.indexOf(event.target) + by] ?? event.target).focus();
};
