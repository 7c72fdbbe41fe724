// Talking to the server, with the token from the page's address.

import { button, el } from "./dom.js";

const headers = { Authorization: `Bearer ${new URLSearchParams(location.search).get("token")}` };
const FORMATS = {
  xlsx: "Excel workbook",
  html: "Report to send",
  xml: "MS Project",
  csv: "CSV table",
  json: "JSON",
  yaml: "YAML",
};

/** What the server said no to, in words for the user. */
export class Refusal extends Error {}

export const wording = (errors) =>
  errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join("\n");

async function request(method, path, { query = {}, json, body } = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
  const content = json
    ? { body: JSON.stringify(json), headers: { ...headers, "Content-Type": "application/json" } }
    : { body, headers };
  const response = await fetch(`/api/${path}?${given}`, { method, ...content }).catch(() => {
    throw new Refusal("The server doesn't answer. Is planfolio serve still running?");
  });
  if (response.ok) return response;
  const { errors } = await response.json().catch(() => ({}));
  throw new Refusal(errors ? wording(errors) : "planfolio itself failed. The terminal shows the details.");
}

export const call = async (...order) => (await request(...order)).json();

async function download(path, query) {
  const response = await request("GET", path, { query });
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function downloadMenu(label, formats, path, query = {}) {
  const choices = Object.keys(FORMATS).filter((format) => formats.includes(format));
  const entry = (format) =>
    button("", [FORMATS[format], el("span", {}, `.${format}`)], () => download(path, { ...query, format }));
  return el("details.menu", {}, el("summary", {}, label), el("div", {}, choices.map(entry)));
}

addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = target === menu.firstChild;
});
