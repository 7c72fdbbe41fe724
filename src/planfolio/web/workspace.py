"""All that the page shows. It lives in the server, so a reload loses nothing."""

import itertools
import threading
from typing import Any

from fastapi import HTTPException

from planfolio.errors import Fault, InputError
from planfolio.results.base import Result
from planfolio.results.front import Front
from planfolio.results.plan import Plan
from planfolio.web.drafts import Draft
from planfolio.web.jobs import Job, Runner
from planfolio.web.messages import Asking, PlanChoice, Simulate, Solve, Why
from planfolio.web.scenarios import Scenario

MOST_UNFINISHED = 6
KEPT_OF_A_KIND = 5  # finished jobs; a large plan takes tens of megabytes
MOST_SCENARIOS = 12


class Workspace:
    def __init__(self, cores: int, draft: Draft | None = None) -> None:
        self.draft, self.runner = draft, Runner(cores)
        self.editing = threading.Lock()
        self.jobs: dict[int, Job] = {}
        self.scenarios: dict[int, Scenario] = {}
        self._ids, self._listing = itertools.count(1), threading.Lock()

    def open_draft(self) -> Draft:
        if self.draft is None:
            raise HTTPException(409, "No portfolio is open. Open a file or an example first.")
        return self.draft

    def ask(self, question: Asking) -> Job:
        draft = self.job(question.plan.job).draft if isinstance(question, Simulate) else self.open_draft()
        arguments: dict[str, Any] = question.model_dump(exclude={"kind"})
        arguments |= {"portfolio": draft.valid(), "workers": self.runner.cores_each}
        if isinstance(question, Simulate):
            arguments["plan"] = self.plan(question.plan).to_dict()
        elif isinstance(question, Solve | Why) and question.from_plan:
            arguments["from_plan"] = self.plan(question.from_plan).to_dict()
        with self._listing:
            if sum(not job.over for job in self.jobs.values()) >= MOST_UNFINISHED:
                raise HTTPException(429, f"{MOST_UNFINISHED} jobs are running or waiting. Stop one, or let it finish.")
            job = Job(next(self._ids), question, draft)
            alike = [old for old in self.jobs.values() if old.over and old.question.kind == question.kind]
            forgotten = {old.id for old in alike[:-KEPT_OF_A_KIND]} - {
                kept.choice.job for kept in self.scenarios.values()
            }
            self.jobs = {id: old for id, old in self.jobs.items() if id not in forgotten} | {job.id: job}
        self.runner.submit(job, (question.kind, arguments))
        return job

    def job(self, id: int) -> Job:
        if (job := self.jobs.get(id)) is None:
            raise HTTPException(404, f"There is no job {id}. Only the latest are kept: ask again.")
        return job

    def result(self, id: int, point: int | None) -> Result:
        if (result := self.job(id).result) is None:
            raise HTTPException(409, f"Job {id} has no answer: it is {self.job(id).state}.")
        if point is None:
            return result
        if not isinstance(result, Front) or not 0 <= point < len(result.points):
            raise HTTPException(404, f"Job {id} has no point {point}.")
        return result.points[point]

    def plan(self, choice: PlanChoice) -> Plan:
        plan = self.result(choice.job, choice.point)
        if not isinstance(plan, Plan) or plan.value is None:
            raise HTTPException(409, f"Job {choice.job} gave no plan. Name a solve that did, or a point of a front.")
        return plan

    def keep(self, name: str, choice: PlanChoice) -> None:
        scenario = Scenario(next(self._ids), name, choice, self.job(choice.job).draft, self.plan(choice))
        with self._listing:
            if any(kept.name == name for kept in self.scenarios.values()):
                raise InputError(Fault("name", f"There is a scenario '{name}' already. Choose another name."))
            if len(self.scenarios) >= MOST_SCENARIOS:
                raise HTTPException(409, f"At most {MOST_SCENARIOS} scenarios are kept. Remove one first.")
            self.scenarios = self.scenarios | {scenario.id: scenario}

    def scenario(self, id: int) -> Scenario:
        if (scenario := self.scenarios.get(id)) is None:
            raise HTTPException(404, f"There is no scenario {id}.")
        return scenario

    def discard(self, scenario: Scenario) -> None:
        with self._listing:
            self.scenarios = {id: kept for id, kept in self.scenarios.items() if kept is not scenario}
