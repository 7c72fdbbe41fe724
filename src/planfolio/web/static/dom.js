// Making elements. Text always goes in as text, so that a name can't become markup.

export const $ = (id) => document.getElementById(id);
export const facts = JSON.parse($("facts").textContent);

/** `el("button.primary", {onclick}, "Solve")`. Children that are null, false or "" are left out. */
export function el(kind, properties = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes);
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
  return element;
}

export const button = (kind, label, onclick, more = {}) =>
  el(`button${kind}`, { type: "button", onclick, ...more }, label);
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export function figure(value) {
  const size = Math.abs(value);
  const digits = size < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: size < 1000 ? 2 : 0 };
  return (value + 0).toLocaleString("en", digits);
}

export function notify(message, kind = "") {
  const notice = el(
    `div.notice${kind}`,
    {},
    el("span", {}, message),
    button(".quiet", "×", () => notice.remove(), { ariaLabel: "Dismiss" }),
  );
  fill($("notices"), notice);
  if (!kind) setTimeout(() => notice.remove(), 4000);
  return notice;
}

export const empty = (title, words) => el("div.empty", {}, el("h2", {}, title), el("p", {}, words));
