// The Portfolio view, around its tables: errors, the reading options, the settings, the changes and the outcome.

import { downloadMenu } from "./api.js";
import { change, changeWords, changes, errorsAt, pathOf, textCell } from "./cells.js";
import { $, button, counted, el, facts, figure, fill } from "./dom.js";
import { keepButton } from "./plans.js";
import { forms, goToRow, refreshSheet, rowAt, showSheet } from "./sheet.js";
import { isStale, revise, state, whenChanged } from "./store.js";

const READING_OPTION = /--(date-order|decimal|encoding|period|free-dates)/g;
const NATIVE = /\.(ya?ml|json)$/i;
const objectiveBoxes = [...$("objective").querySelectorAll("select")];

const showSource = whenChanged(
  () => state.portfolio.source,
  () => {
    const field = ({ rows: [row], columns }) =>
      columns.map((column, k) =>
        el(
          "label",
          { title: column.meaning },
          column.title,
          textCell(pathOf(row, column), row.cells[k], column.title, "–"),
        ),
      );
    fill($("settings"), forms().flatMap(field));
    $("desk").hidden = !state.sheets.length;
    for (const box of objectiveBoxes) box.value = "";
    showSheet();
    showReading();
  },
);

const showRevision = whenChanged(
  () => [state.portfolio.revision, state.plan?.job.id],
  () => {
    const { name, file, errors, objective } = state.portfolio;
    $("portfolio-name").textContent = name ?? file;
    $("portfolio-file").textContent = name ? file : "";
    fill(
      $("portfolio-actions"),
      !errors.length && downloadMenu("Download portfolio", facts.portfolioFormats, "portfolio/file"),
    );
    if (objective.length) objectiveBoxes.forEach((box, k) => (box.value = objective[k] ?? ""));
    showFaults();
    showChanges();
    showOutcome();
    refreshSheet();
  },
);

export function showEditor() {
  showSource();
  showRevision();
}

/** The options that an error or a warning names are marked. */
function showReading() {
  const { reading, errors, warnings, file } = state.portfolio;
  const said = [...errors.map((error) => error.message), ...warnings].join(" ");
  const named = [...said.matchAll(READING_OPTION)].map(([, option]) => option.replace("-", "_"));
  for (const control of $("reading-form").elements) {
    control[control.type === "checkbox" ? "checked" : "value"] = reading[control.name] ?? "";
    control.parentNode.classList.toggle("wanted", named.includes(control.name));
  }
  $("reading").open = named.length > 0 || Object.values(reading).some(Boolean);
  $("reading").hidden = NATIVE.test(file) && !$("reading").open;
}

function showFaults() {
  const { errors, warnings } = state.portfolio;
  // An error in a change shows at its cell. A panel as well would push the table away from under the pointer.
  const atCells = [...changes().keys()].flatMap(errorsAt);
  const elsewhere = errors.some((error) => !atCells.includes(error));
  const panel = (kind, title, open, items) =>
    el(`details.card.faults${kind}`, { open }, el("summary", {}, title), el("ul", {}, items));
  fill(
    $("faults"),
    elsewhere &&
      panel(".bad", `${counted(errors.length, "error")} to mend before solving`, true, errors.map(errorItem)),
    warnings.length > 0 &&
      panel(
        "",
        counted(warnings.length, "warning"),
        warnings.length <= 3,
        warnings.map((warning) => el("li", {}, warning)),
      ),
  );
}

function errorItem({ path, message, line, place, excerpt }) {
  const where = [place === "--set" ? "your change" : (place ?? (line && `line ${line}`)), path]
    .filter(Boolean)
    .join(", ");
  const row = rowAt(path);
  return el(
    "li",
    {},
    where && el("b", {}, `${where}: `),
    message,
    row && button(".link", "Show", () => goToRow(row)),
    excerpt && el("pre", {}, excerpt),
  );
}

function showChanges() {
  const { objective, objective_changed } = state.portfolio;
  const item = (subject, value, undo, errors = []) =>
    el(
      "li",
      {},
      el("span", {}, `${subject} `, el("b", {}, value)),
      button(".quiet", "×", undo, { ariaLabel: `Undo ${subject}`, title: "Undo" }),
      errors.map(({ message }) => el("div.fault", {}, message)),
    );
  const items = [...changes()].map(([path, text]) =>
    item(...changeWords(path, text), () => change((all) => all.delete(path)), errorsAt(path)),
  );
  if (objective_changed)
    items.push(
      item("objective", objective.map((metric) => facts.metrics[metric]).join(", "), () =>
        revise(() => ({ objective: null })),
      ),
    );
  const undoAll = button(".link", "Undo all", () => revise(() => ({ changes: [], objective: null })));
  fill($("changes"), el("h2", {}, counted(items.length, "change"), undoAll), el("ul", {}, items)).hidden =
    !items.length;
}

function showOutcome() {
  const { plan, portfolio } = state;
  const stale = Boolean(plan) && isStale(plan.job);
  const hint = portfolio.errors.length
    ? `Mend ${counted(portfolio.errors.length, "error")} to solve.`
    : stale && "Changed since. Solve again.";
  $("outcome").className = `outcome${!plan || stale ? " idle" : plan.value === null ? " alarm" : ""}`;
  fill(
    $("outcome"),
    plan
      ? outcomeOf(plan)
      : [el("span", {}, "No plan yet"), !hint && el("p", {}, "Solve to see which projects are in.")],
    hint && el("p.hint", {}, hint),
  );
}

function outcomeOf(plan) {
  const link = (label) => el("a", { href: "#plan" }, label);
  if (plan.value === null) {
    const impossible = plan.status === "infeasible";
    return [
      el("strong", {}, "No plan"),
      el("p", {}, impossible ? "The rules can't all hold." : "None was found in the time."),
      el("div.actions", {}, link("See why")),
    ];
  }
  const proof = plan.status === "optimal" ? "proved best" : "best found, not proved";
  return [
    el("span", {}, facts.metrics[plan.metric]),
    el("div", {}, el("strong", { id: "value" }, figure(plan.value)), ` ${plan.unit}`),
    difference(plan),
    el("p", {}, `${counted(plan.selected.length, "project")} in · ${proof}`),
    el("div.actions", {}, link("See the plan"), keepButton({ job: plan.job.id })),
  ];
}

function difference({ metric, value }) {
  const by = value - state.earlier?.metrics[metric];
  if (Number.isNaN(by)) return null;
  if (Math.abs(by) <= 1e-6 + 1e-9 * Math.abs(value)) return el("p.delta", {}, "As in the plan before");
  const better = by > 0 === facts.higherIsBetter.includes(metric);
  return el(
    "p.delta",
    {},
    `${by > 0 ? "▲" : "▼"} ${figure(Math.abs(by))} ${better ? "better" : "worse"} than the plan before`,
  );
}

$("objective").onchange = () => {
  const shown = objectiveBoxes.map((box) => box.value);
  revise(() => ({
    objective: [...new Set([...shown, ...(shown[1] ? state.portfolio.objective.slice(2) : [])])].filter(Boolean),
  }));
};
$("reading-form").onsubmit = (event) => event.preventDefault();
$("reading-form").onchange = ({ currentTarget: form }) => {
  const reading = Object.fromEntries(
    [...form.elements].map((control) => [
      control.name,
      control.type === "checkbox" ? control.checked : control.value.trim() || null,
    ]),
  );
  revise(() => ({ reading }));
};
