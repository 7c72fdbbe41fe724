"""What planning the portfolio as one is worth: each project is planned alone, and the results are joined."""

from planfolio.analyses.compare.alone import Wishes, own_problems, wish_of, wishes_from
from planfolio.analyses.compare.joining import join
from planfolio.analyses.compare.mending import mend
from planfolio.analyses.compare.priorities import RULES, file_order
from planfolio.analyses.compare.thrift import within_totals
from planfolio.analyses.executors import Pool, open_pool
from planfolio.analyses.offering import improved
from planfolio.analyses.solving import Question, adopted, answer, decisions_in, finishing_time, scored
from planfolio.planning.optimise import no_worse_than
from planfolio.planning.settings import Settings
from planfolio.portfolio.words import listing
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem
from planfolio.results.assembly import empty_plan
from planfolio.results.base import Frozen
from planfolio.results.comparison import Comparison
from planfolio.results.plan import Plan
from planfolio.scoring.judge import score

ALONE_SHARE, JOINING_SHARE, MENDING_SHARE = 0.35, 0.1, 0.15  # each of the time that is left by then


def compare_strategies(problem: Problem, settings: Settings, scheduler: str | None) -> Comparison:
    with open_pool(settings, scheduler) as pool:
        comparing = _Comparing(problem, settings, pool)
        apart = comparing.project_by_project()
        together = comparing.as_one(apart)
    strategies = {"integrated": together["integrated"], **apart, **together}
    if strategies["integrated"].status == "infeasible":
        return Comparison(Frozen(integrated=strategies["integrated"]))
    warnings = (
        *comparing.warnings,
        *(words for plan in strategies.values() for words in plan.warnings),
        *pool.warnings,
    )
    return Comparison(Frozen(strategies), warnings=tuple(dict.fromkeys(warnings)))


class _Comparing:
    def __init__(self, problem: Problem, settings: Settings, pool: Pool) -> None:
        self.warnings: list[str] = []
        self._problem, self._settings, self._pool = problem, settings, pool

    def project_by_project(self) -> dict[str, Plan]:
        problem = self._problem
        if (wishes := self._wishes()) is None:
            return {"independent": empty_plan(problem, "unknown")}
        wishes = within_totals(problem, wishes)
        joined, contended = join(problem, wishes, file_order(problem, wishes), self._briefly())
        plans = {
            "independent": self._plan(
                "independent", joined if scored(problem, joined) else self._mended(wishes, joined)
            )
        }
        for name, rule in RULES.items() if contended else ():
            plans[name] = self._plan(name, join(problem, wishes, rule(problem, wishes), self._briefly())[0])
        return plans

    def as_one(self, apart: dict[str, Plan]) -> dict[str, Plan]:
        """The other strategies' plans are starts, so that it is never worse than they are."""
        problem, starts = self._problem, [start for plan in apart.values() for start in decisions_in(plan)]
        problems = {"integrated": problem}
        if problem.risks and (spent := apart["independent"].metrics.get("investment")) is not None:
            problems["limited"] = problem.aimed(limits={"investment": no_worse_than("investment", spent)})
        self._pool.note = "the portfolio as one"
        found = dict(self._pool.each(answer, [Question(each, starts) for each in problems.values()]))
        plans = {name: found.get(k) or empty_plan(problems[name], "unknown") for k, name in enumerate(problems)}
        for name in plans:
            for rival in (*apart.values(), *(plans[other] for other in plans if other != name)):
                plans[name] = improved(plans[name], rival, self._settings.gap)
        return plans

    def _wishes(self) -> Wishes | None:
        own, found = own_problems(self._problem), {}
        for position, wish in self._pool.each(wish_of, list(own.values()), ALONE_SHARE):
            found[list(own)[position]] = wish
            self._pool.note = f"{len(found):,} of {len(own):,} projects planned alone"
        name = [project.id for project in self._problem.projects].__getitem__
        if len(found) < len(own):
            self.warnings.append(f"The time sufficed to plan only {len(found):,} of {len(own):,} projects alone.")
            return None
        if missing := [name(index) for index in own if found[index].decisions is None]:
            self.warnings.append(f"No plan was found for {listing(missing)} alone, so there is nothing to join.")
            return None
        if unproved := [name(index) for index in own if not found[index].proved]:
            self.warnings.append(f"The plans for {listing(unproved)} alone are the best found, not proved best.")
        return wishes_from(self._problem, found)

    def _briefly(self) -> Settings:
        return self._settings.lasting(max(0.3, JOINING_SHARE * self._pool.seconds_left))

    def _mended(self, wishes: Wishes, joined: Decisions) -> Decisions:
        self._pool.note = "joining the projects' plans"
        for _, options in self._pool.each(mend, [(self._problem, wishes)], MENDING_SHARE):
            if mended := next((option for option in options if scored(self._problem, option)), None):
                self.warnings.append(
                    f"The projects' own plans can't be joined in file order. {self._fault(joined)} "
                    "So `independent` is the earliest valid plan that a search found near to their choices."
                )
                return mended
        return joined

    def _plan(self, name: str, decisions: Decisions) -> Plan:
        if best := scored(self._problem, decisions, finishing_time(self._settings)):
            return adopted(self._problem, best)
        self.warnings.append(f"The strategy `{name}` gives no valid plan. {self._fault(decisions)}")
        return empty_plan(self._problem, "unknown")

    def _fault(self, decisions: Decisions) -> str:
        if self._pool.over:
            return "The time ran out."
        violations = score(self._problem.aimed(("makespan",)), decisions).violations
        return violations[0].message if violations else ""
