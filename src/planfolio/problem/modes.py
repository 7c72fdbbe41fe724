"""Resolving a task's modes, with its progress folded in."""

from collections.abc import Mapping
from dataclasses import replace

from planfolio.portfolio import work
from planfolio.portfolio.calendar import Clock
from planfolio.portfolio.series import series_of
from planfolio.problem.model import Amount, Funding, Mode, Resource


class Modes:
    def __init__(self, clock: Clock | None, resources: tuple[Resource, ...], spread: bool, risky: bool) -> None:
        self._clock, self._spread, self._risky = clock, spread, risky
        self._resources = {resource.id: resource for resource in resources}

    def of(self, task: work.Task) -> tuple[Mode, ...]:
        if task.progress is None:
            return tuple(map(self._mode, work.mode_ids(task.modes), work.full_modes(task)))
        name, in_use = work.mode_in_use(task)
        remaining = task.progress.remaining
        if task.progress.finish is not None or remaining is None:
            return (Mode(name, 0, 0.0, 0.0, in_use.cashflows, {}, in_use.quality, None, None),)
        if isinstance(remaining, int):
            return (self._rest(name, in_use, work.Mode(duration=remaining)),)
        return tuple(
            self._rest(name, in_use, rest) for name, rest in zip(work.mode_ids(remaining), remaining, strict=True)
        )

    def _mode(self, name: str, keys: work.ModeKeys) -> Mode:
        uses = self._uses(keys.uses, keys.duration)
        estimates = keys.best_duration, keys.worst_duration
        return Mode(name, keys.duration, keys.cost, keys.revenue, keys.cashflows, uses, keys.quality, *estimates)

    def _rest(self, name: str, in_use: work.ModeKeys, rest: work.Mode) -> Mode:
        keys = work.merged(in_use, rest)
        share = keys.duration / in_use.duration if in_use.duration else 0.0

        def scaled(key: str) -> float | None:
            estimate = getattr(keys, key)
            return estimate if estimate is None or key in rest.model_fields_set else estimate * share

        best, worst = scaled("best_duration"), scaled("worst_duration")
        unsunk = dict(keys.uses)
        for resource, amount in keys.uses.items():
            sunk = in_use.uses.get(resource, 0.0)
            if self._resources[resource].kind == "consumable" and isinstance(amount, float) and isinstance(sunk, float):
                unsunk[resource] = max(0.0, amount - sunk)
        return replace(
            self._mode(name, keys),
            cost=rest.cost + self._spread * share * in_use.cost,
            uses=self._uses(unsunk, keys.duration),
            best_duration=None if best is None else min(best, keys.duration),
            worst_duration=None if worst is None else max(worst, keys.duration),
        )

    def _uses(self, written: Mapping[str, work.Use], duration: int) -> dict[int, Amount]:
        uses = {}
        for name, amount in written.items():
            resource = self._resources[name]
            if (duration or resource.kind == "consumable") and (resolved := self._amount(amount, duration)):
                uses[resource.index] = resolved
        return uses

    def _amount(self, written: work.Use, duration: int) -> Amount:
        """The simplest form that means the same, since engines take plain numbers most readily.

        Under risks the form is part of the meaning: only plain numbers call for handovers.
        """
        if isinstance(written, float):
            return written
        if isinstance(written, tuple):
            values = written[-duration:] + written[-1:] * (duration - len(written))
            return values if len(set(values)) > 1 or self._risky else max(values, default=0.0)
        if isinstance(written, work.ByPeriod):
            series = series_of(self._clock, written.by_period)
            return series.values[0] if series.constant and not self._risky else series
        return Funding(series_of(self._clock, written.min), series_of(self._clock, written.max), written.at_min)
