// A value that can be edited: the file's, or the change that replaces it.

import { el } from "./dom.js";
import { revise, state } from "./store.js";

export const EVERY_CHOICE = "projects.*.select";
const CHANGE = /^((?:"(?:[^"\\]|\\.)*"|[^"=])*)=(.*)$/s;
const STEP = /"(?:[^"\\]|\\.)*"|[^."]+/g;
const CHOSEN = { required: "forced in", excluded: "forced out", optional: "free" };

export const pathOf = (row, column) => (row.path ? `${row.path}.${column.key}` : column.key);

/** From each changed path to its text, which is empty where the key is removed. */
export function changes(written = state.portfolio.changes) {
  const pairs = written.map((change) => change.match(CHANGE) ?? [change, change, ""]);
  return new Map(pairs.map(([, path, text]) => [path, text === "null" ? "" : text]));
}

/** What a change is to, and what it makes of it: `["boiler/design: cost", "30"]`. */
export function changeWords(path, text) {
  const steps = (path.match(STEP) ?? []).map((step) => step.replace(/^"(.*)"$/s, "$1").replace(/\\(["\\])/g, "$1"));
  const key = steps.pop() ?? "";
  const ids = steps.filter((_, k) => k % 2);
  const owner = ids[0] === "*" ? `all ${steps[0]}` : steps[0] === "finance" ? steps.slice(1).join(" ") : ids.join("/");
  if (key === "select") return [owner, CHOSEN[text] ?? text];
  return [[owner, key.replaceAll("_", " ")].filter(Boolean).join(": "), text || "removed"];
}

export function change(edit) {
  return revise(() => {
    const all = changes();
    edit(all);
    return { changes: [...all].map(([path, text]) => `${path}=${text || "null"}`) };
  });
}

export const errorsAt = (path) =>
  state.portfolio.errors.filter(
    (error) => error.path === path || [".", "="].some((mark) => error.path.startsWith(path + mark)),
  );

/** The element has `refresh(changes)`, which shows the latest value and errors without replacing it. */
function cell(path, control, show) {
  const fault = el("div.fault");
  const element = el("div.cell", {}, control, fault);
  element.refresh = (all) => {
    show(all);
    fault.textContent = errorsAt(path)
      .map((error) => error.message)
      .join(" ");
    control.ariaInvalid = Boolean(fault.textContent);
    element.classList.toggle("changed", all.has(path));
  };
  return element;
}

export function textCell(path, written, ariaLabel, placeholder = "") {
  const input = el("input", { ariaLabel, placeholder, spellcheck: false, autocomplete: "off" });
  input.onchange = () => {
    const text = input.value.trim();
    change((all) => (text === written ? all.delete(path) : all.set(path, text)));
  };
  input.onfocus = () => input.select();
  return cell(path, input, (all) => {
    if (document.activeElement !== input) input.value = all.get(path) ?? written;
    input.style.setProperty("--letters", input.value.length);
    input.title = all.has(path) ? `The file has ${written || "nothing"}` : written;
  });
}

export function choiceCell(path, written, ariaLabel) {
  const usual = (all) => all.get(EVERY_CHOICE) || written || state.portfolio.default_select;
  const press = (value) => {
    for (const option of group.children) option.ariaPressed = option.value === value;
  };
  const group = choices(ariaLabel, (value) => {
    press(value); // at once, as a large portfolio takes a moment to check
    change((all) => (value === usual(all) ? all.delete(path) : all.set(path, value)));
  });
  return cell(path, group, (all) => press(all.get(path) ?? usual(all)));
}

export function choices(ariaLabel, choose) {
  const options = [
    ["required", "In", "Force it in"],
    ["optional", "Free", "Let the plan choose"],
    ["excluded", "Out", "Force it out"],
  ];
  const option = ([value, label, title]) => el("button", { value, title, onclick: () => choose(value) }, label);
  return el("div.choice", { role: "group", ariaLabel }, options.map(option));
}
