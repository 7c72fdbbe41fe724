// The views Plan, Trade-offs and Simulation.

import { showAnswer, showInstead, staleRemark } from "./answers.js";
import { $, empty } from "./dom.js";
import { openDrawer } from "./drawer.js";
import { planActions, simulate } from "./plans.js";
import { ask, isStale, latest, planChoice, state, whenChanged } from "./store.js";

function answerView(box, jobOf, placeholder, options = () => ({})) {
  return whenChanged(
    () => [jobOf()?.id, jobOf() && isStale(jobOf()), options(jobOf()).remark],
    () => {
      const job = jobOf();
      if (job) showAnswer(box, job, { remark: staleRemark(job), ...options(job) });
      else showInstead(box, empty(...placeholder));
    },
  );
}

export const showPlan = answerView(
  $("plan"),
  () => state.plan?.job,
  ["No plan yet", "Press Solve. The plan appears here, with its schedule, its cash and the load on each resource."],
  (job) => ({ actions: ({ plan }) => (plan.value === null ? [] : planActions({ job: job.id })) }),
);

export const showSimulation = answerView(
  $("simulation"),
  () => latest("simulate"),
  [
    "How is the plan likely to turn out?",
    "Play it many times, with drawn durations and risks, to see the odds on each date and cost.",
  ],
  (job) => {
    const { job: made, point } = job?.question.plan ?? {};
    if (!job || isStale(job) || made === state.plan?.job.id) return {};
    return {
      remark:
        point === null
          ? "This is a simulation of an earlier plan."
          : `This is a simulation of point ${point} of the front.`,
    };
  },
);

const showFrontAnswer = answerView($("front"), () => latest("front"), [
  "What does more of one cost in the other?",
  "Choose two or three figures. Each point of the front is a plan: click it to open it.",
]);

const suggestMetrics = whenChanged(
  () => state.portfolio.source,
  () => {
    const [first = "npv", second, third = ""] = latest("front")?.question.objective ?? state.portfolio.objective;
    const rival = { npv: "investment", impact: "makespan", makespan: "cost" }[first] ?? "makespan";
    [first, second ?? rival, third].forEach((metric, k) => ($("front-form").elements.metric[k].value = metric));
  },
);

export function showFront() {
  suggestMetrics();
  showFrontAnswer();
}

$("solve").onclick = () => {
  if ($("view-portfolio").hidden) location.hash = "plan";
  ask(() => ({ kind: "solve", from_plan: planChoice() }));
};
$("simulation-form").onsubmit = (event) => {
  event.preventDefault();
  simulate(planChoice());
};
$("front-form").onsubmit = (event) => {
  event.preventDefault();
  const form = new FormData(event.target);
  ask(() => ({
    kind: "front",
    objective: form.getAll("metric").filter(Boolean),
    points: Number(form.get("points")) || null,
  }));
};
$("front").addEventListener("planfolio:point", ({ detail }) => openDrawer(latest("front").id, detail.index));
