// The page's copy of the server's state, and everything that changes it.

import { Refusal, call, wording } from "./api.js";
import { $, facts, notify } from "./dom.js";

const POLL = 250; // milliseconds, while a job is unfinished

export const state = { portfolio: null, sheets: [], jobs: [], kept: { scenarios: [] }, plan: null, earlier: null };
const listeners = [];
const answers = new Map();
let queue = Promise.resolve();
let timer;

export const watch = (listener) => listeners.push(listener);
const announce = () => listeners.forEach((listener) => listener());

/** One request at a time, so that Solve comes after the edit that was typed just before it. */
function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done.finally(announce);
}

export const isOver = (job) => ["done", "failed", "cancelled"].includes(job.state);
export const isStale = (job) => job.revision !== state.portfolio.revision;
export const jobsOf = (kind) =>
  state.jobs.filter((job) => job.question.kind === kind && job.source === state.portfolio?.source);
export const latest = (kind) => jobsOf(kind).findLast((job) => job.state === "done");

export async function answerOf(job, point = null) {
  if (point !== null) return call("GET", `jobs/${job.id}/answer`, { query: { point } });
  if (!answers.has(job.id)) answers.set(job.id, await call("GET", `jobs/${job.id}/answer`));
  return answers.get(job.id);
}

/** The latest plan, as the routes name one, unless the solve found none. */
export const planChoice = () => (state.plan?.value == null ? null : { job: state.plan.job.id });

async function adopt(portfolio) {
  if (portfolio && portfolio.source !== state.portfolio?.source) state.sheets = await call("GET", "portfolio/tables");
  state.portfolio = portfolio;
  await outlinePlans();
}

async function outlinePlans() {
  const outline = async (job) => (job ? { job, ...(await answerOf(job)).plan } : null);
  const solves = jobsOf("solve").filter((job) => job.state === "done");
  const last = solves.findLast((job) => !isStale(job)) ?? solves.at(-1);
  [state.plan, state.earlier] = [await outline(last), await outline(solves[solves.indexOf(last) - 1])];
}

async function readJobs() {
  clearTimeout(timer);
  const unfinished = state.jobs.filter((job) => !isOver(job)).map((job) => job.id);
  try {
    state.jobs = await call("GET", "jobs");
  } finally {
    if (!state.jobs.every(isOver)) timer = setTimeout(() => inTurn(readJobs), POLL);
  }
  for (const id of answers.keys()) if (!state.jobs.some((job) => job.id === id)) answers.delete(id);
  for (const job of state.jobs)
    if (job.state === "failed" && unfinished.includes(job.id)) notify(wording(job.errors), ".bad");
  await outlinePlans();
}

export const load = () =>
  inTurn(async () => {
    await adopt(await call("GET", "portfolio"));
    await readJobs();
    state.kept = await call("GET", "scenarios");
  });

export const open = (query, file) =>
  inTurn(async () => {
    if (file?.size > facts.largestUpload) throw new Refusal(facts.tooLarge);
    const notice = notify("Reading…", ".busy");
    await adopt(await call("PUT", "portfolio", { query, body: file }).finally(() => notice.remove()));
    location.hash = "portfolio";
  });

/** `revision` is called when its turn comes, to build on the changes before it. */
export const revise = (revision) => inTurn(async () => adopt(await call("PATCH", "portfolio", { json: revision() })));

export const ask = (question) =>
  inTurn(async () => {
    const job = await call("POST", "jobs", { json: { time_limit: Number($("time-limit").value), ...question() } });
    state.jobs.push(job);
    await readJobs();
    return job;
  });

export const stop = (job) => inTurn(() => call("POST", `jobs/${job.id}/stop`).then(readJobs));
export const keep = (name, plan) =>
  inTurn(async () => (state.kept = await call("POST", "scenarios", { json: { name, plan } })));
export const discard = (scenario) =>
  inTurn(async () => (state.kept = await call("DELETE", `scenarios/${scenario.id}`)));

/** A render function that runs only when what `key` gives has changed, and so leaves focus and scrolling alone. */
export function whenChanged(key, render) {
  let shown;
  return () => {
    const now = JSON.stringify(key());
    if (now === shown) return;
    shown = now;
    render();
  };
}
