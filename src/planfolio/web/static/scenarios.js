// Keeping a plan under a name, and the Scenarios view.

import { showInstead, showReport } from "./answers.js";
import { downloadMenu } from "./api.js";
import { $, button, el, empty, fill, notify } from "./dom.js";
import { openAnother } from "./opening.js";
import { discard, keep, state, whenChanged } from "./store.js";

const MOST_CHANGES = 4; // on a card

export function keepButton(plan) {
  return button("", "Keep as scenario", () => askName(plan));
}

function askName(plan) {
  const form = $("keeping").querySelector("form");
  const { title } = form.elements;
  const names = state.kept.scenarios.map(({ name }) => name);
  title.value = [..."ABCDEFGHIJKLM"].map((letter) => `Scenario ${letter}`).find((name) => !names.includes(name));
  $("keeping-fault").textContent = "";
  form.onsubmit = (event) => {
    event.preventDefault();
    const kept = () => {
      $("keeping").close();
      notify(`Kept as “${title.value}”.`);
    };
    keep(title.value, plan).then(kept, (refusal) => ($("keeping-fault").textContent = refusal.message));
  };
  $("keeping").showModal();
  title.select();
}

function card(scenario) {
  const { id, name, file, changes, headline } = scenario;
  const rest = changes.length - MOST_CHANGES;
  const lines = changes.length ? [...changes.slice(0, MOST_CHANGES), rest > 0 && `and ${rest} more`].filter(Boolean) : ["No changes"];
  const actions = [button("", "Go back to it", () => openAnother({ scenario: id })), button(".link", "Remove", () => discard(scenario))];
  return el("article.card", {}, el("h2", {}, name), el("p", {}, headline), el("ul", {}, [file, ...lines].map((line) => el("li", {}, line))), el("div.actions", {}, actions));
}

export const showScenarios = whenChanged(() => state.kept.scenarios, () => {
  const { scenarios, comparison } = state.kept;
  fill($("scenario-cards"), scenarios.map(card));
  if (comparison) showReport($("comparison"), comparison.html, "", downloadMenu("Download", comparison.formats, "scenarios/file"));
  else showInstead($("comparison"), empty("No scenario is kept yet", "Solve, and press “Keep as scenario”. Change something and do it again to see both side by side."));
});

$("keeping-cancel").onclick = () => $("keeping").close();
