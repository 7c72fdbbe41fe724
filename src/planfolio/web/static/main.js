// The way in: which view is shown. A view is drawn only while it is visible, as its charts are measured.

import { Refusal } from "./api.js";
import { $, notify } from "./dom.js";
import { showDrawer } from "./drawer.js";
import { showEditor } from "./editor.js";
import { showProgress } from "./progress.js";
import { showFront, showPlan, showSimulation } from "./questions.js";
import { showScenarios } from "./scenarios.js";
import { isOver, isStale, jobsOf, load, state, watch } from "./store.js";

const VIEWS = {
  open() {},
  portfolio: showEditor,
  plan: showPlan,
  front: showFront,
  simulation: showSimulation,
  scenarios: showScenarios,
};

function show() {
  const { portfolio, kept } = state;
  const asked = location.hash.slice(1).split("/")[0];
  const view = !portfolio ? "open" : Object.hasOwn(VIEWS, asked) ? asked : "portfolio";
  for (const name of Object.keys(VIEWS)) $(`view-${name}`).hidden = name !== view;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  document.body.classList.toggle("opened", Boolean(portfolio));
  document.title = portfolio ? `${portfolio.name ?? portfolio.file} · planfolio` : "planfolio";
  $("scenario-count").textContent = kept.scenarios.length || "";
  $("solve").disabled =
    !portfolio || portfolio.errors.length > 0 || jobsOf("solve").some((job) => !isOver(job) && !isStale(job));
  VIEWS[view]();
  showDrawer();
  showProgress();
}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  notify(event.reason.message, ".bad");
});
addEventListener("hashchange", show);
$("time-limit").value = sessionStorage.timeLimit ?? $("time-limit").value;
$("time-limit").onchange = ({ target }) => (sessionStorage.timeLimit = target.value);
watch(show);
load();
