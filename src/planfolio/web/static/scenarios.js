// The Scenarios view.

import { showInstead, showReport } from "./answers.js";
import { downloadMenu } from "./api.js";
import { changeWords, changes } from "./cells.js";
import { $, button, el, empty, fill } from "./dom.js";
import { openAnother } from "./opening.js";
import { discard, state, whenChanged } from "./store.js";

const MOST_CHANGES = 4; // on a card

function card(scenario) {
  const { id, name, file, headline } = scenario;
  const made = [...changes(scenario.changes)].map((pair) => changeWords(...pair).join(" "));
  const rest = made.length - MOST_CHANGES;
  const lines = made.length
    ? [...made.slice(0, MOST_CHANGES), rest > 0 && `and ${rest} more`].filter(Boolean)
    : ["No changes"];
  const actions = [
    button("", "Go back to it", () => openAnother({ scenario: id })),
    button(".link", "Remove", () => discard(scenario)),
  ];
  return el(
    "article.card",
    {},
    el("h2", {}, name),
    el("p", {}, headline),
    el(
      "ul",
      {},
      [file, ...lines].map((line) => el("li", {}, line)),
    ),
    el("div.actions", {}, actions),
  );
}

export const showScenarios = whenChanged(
  () => state.kept.scenarios,
  () => {
    const { scenarios, comparison } = state.kept;
    fill($("scenario-cards"), scenarios.map(card));
    if (comparison)
      showReport($("comparison"), comparison.html, "", downloadMenu("Download", comparison.formats, "scenarios/file"));
    else
      showInstead(
        $("comparison"),
        empty(
          "No scenario is kept yet",
          "Solve, and press “Keep as scenario”. Change something and do it again to see both side by side.",
        ),
      );
  },
);
