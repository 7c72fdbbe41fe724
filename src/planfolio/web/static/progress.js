// A card for each unfinished job, with its best so far and a button to stop it.

import { $, button, el, facts, figure } from "./dom.js";
import { isOver, state, stop } from "./store.js";

const cards = new Map(); // they are updated in place, so that a click on Stop is never lost

function newCard(job) {
  const { kind, project, time_limit } = job.question;
  const title = { solve: "Solving", why: `Why ${project}?`, front: "Drawing the front", simulate: "Simulating" }[kind];
  const [words, bar, halt] = [
    el("span"),
    el("progress", { max: time_limit, ariaLabel: "Time used" }),
    button("", "", () => stop(job)),
  ];
  const card = el("div.job", {}, el("div", {}, el("strong", {}, title), words), halt, bar);
  card.update = (now) => {
    words.textContent = standing(now);
    bar.value = now.progress ? time_limit - now.progress.seconds_left : 0;
    halt.textContent = now.state === "waiting" ? "Cancel" : "Stop and keep the best";
    halt.disabled = now.state === "stopping";
  };
  return $("jobs").appendChild(card);
}

function standing({ state, progress }) {
  if (state === "waiting") return "Waiting for its turn";
  if (state === "stopping") return "Stopping…";
  if (!progress) return "Starting…";
  const { note, metric, best, bound, seconds_left } = progress;
  const found = metric && (best === null ? "No plan yet" : `${facts.metrics[metric]} ${figure(best)} so far`);
  return [note, found, bound !== null && `bound ${figure(bound)}`, `${Math.ceil(seconds_left)} s left`]
    .filter(Boolean)
    .join(" · ");
}

export function showProgress() {
  const unfinished = state.jobs.filter((job) => !isOver(job));
  for (const [id, card] of cards) if (!unfinished.some((job) => job.id === id) && cards.delete(id)) card.remove();
  for (const job of unfinished) {
    if (!cards.has(job.id)) cards.set(job.id, newCard(job));
    cards.get(job.id).update(job);
  }
}
