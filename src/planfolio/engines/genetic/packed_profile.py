"""A resource profile period by period, for short tasks and few resources.

Several resources share a 32-bit word, each in a field with a guard bit on top (Lamport 1975). A field starts so full
that use beyond the capacity carries into the guard, so one addition tests them all, and one vector tests 64 periods.
It stays beside `common.profiles` for speed: on a j120 file, the search makes seven times as many schedules.
"""

from typing import NamedTuple

import numpy as np

from planfolio.compiled import fused
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.supply import TOLERANCE, Supply
from planfolio.engines.genetic.vectors import BOOKED, SEEN, Words, add_to, overflows
from planfolio.problem.arrays import owners
from planfolio.problem.bits import lowest_bit
from planfolio.problem.series import Floats

LONGEST = SEEN // 2
SCALES = (1, 2, 4, 10, 20, 100)


class PackedProfile(NamedTuple):
    words: int  # 0 if the resources don't suit this form
    reach: int  # tasks that start from here on are hopelessly late, and take no room
    guard: Words  # by word
    need: Words  # by row and word
    empty: Words  # by direction, word and period, in one row
    load: Words


_NOTHING = np.zeros(0, dtype=np.uint32)
UNSUITED = PackedProfile(0, 0, _NOTHING, _NOTHING.reshape(0, 0), _NOTHING, _NOTHING)


class _Field(NamedTuple):
    word: int
    shift: int
    bits: int
    scale: int  # makes the amounts whole


def packed_profile(supply: Supply, capacities: list[Floats], edge: int) -> PackedProfile:
    if supply.duration.max() > LONGEST or edge > PARAMETERS.packed_periods:
        return UNSUITED
    if not (layout := _layout(supply, capacities)):
        return UNSUITED
    words, reach, rows = layout[-1].word + 1, 2 * edge, owners(supply.first_use)
    guard, need = np.zeros(words, dtype=np.uint32), np.zeros((len(supply.rows), words), dtype=np.uint32)
    empty, periods = np.zeros((2, words, reach + SEEN), dtype=np.uint32), np.arange(reach + SEEN)
    for index, (pool, (word, shift, bits, scale)) in enumerate(zip(supply.pools.values(), layout, strict=True)):
        guard[word] |= 1 << (shift + bits)
        uses = supply.pool == index
        need[rows[uses], word] |= np.rint(supply.amount[uses] * scale).astype(np.uint32) << shift
        filled = ((1 << bits) - 1 - np.floor((capacities[index] + TOLERANCE) * scale)).astype(np.uint32) << shift
        for direction, times in enumerate((periods, edge - 1 - periods)):  # before 0, the last step holds
            empty[direction, word] |= filled[np.searchsorted(pool.times, times, side="right") - 1]
    return PackedProfile(words, reach, guard, need, empty.ravel(), empty.flatten())


def _layout(supply: Supply, capacities: list[Floats]) -> list[_Field] | None:
    layout, word, shift = [], 0, 0
    for pool, capacity in enumerate(capacities):
        amounts = np.r_[0, supply.amount[supply.pool == pool]]
        scale = next((k for k in SCALES if np.abs(amounts * k - np.rint(amounts * k)).max() < 1e-12), 0)
        bits = int((max(capacity.max(), amounts.max()) + TOLERANCE) * scale).bit_length()
        if shift + bits >= 32:
            word, shift = word + 1, 0
        if not scale or bits >= 32 or word >= PARAMETERS.packed_words:
            return None
        layout.append(_Field(word, shift, bits, scale))
        shift += bits + 1
    return layout


@fused
def first_fit(packed: PackedProfile, words: int, direction: int, row: int, duration: int, start: int) -> int:
    length = packed.reach + SEEN
    while duration and start < packed.reach:
        at = direction * words * length + start
        full = overflows(packed.load, at, packed.need[row, 0], packed.guard[0])
        word = 1
        while word < words:
            full |= overflows(packed.load, at + word * length, packed.need[row, word], packed.guard[word])
            word += 1
        # Smear each full period over the starts that would cover it, without a branch on the duration.
        left = duration - 1
        for _ in range(5):
            step = (left + 1) >> 1
            full |= full >> step
            left -= step
        found = lowest_bit(~full)
        if found <= SEEN - duration:
            return start + found
        start += SEEN - duration + 1
    return start


@fused
def take(packed: PackedProfile, words: int, direction: int, row: int, duration: int, start: int) -> None:
    word = 0
    while word < words and start < packed.reach:
        at = (direction * words + word) * (packed.reach + SEEN) + start
        add_to(packed.load, at, packed.need[row, word], duration)
        if duration > BOOKED:
            add_to(packed.load, at + BOOKED, packed.need[row, word], duration - BOOKED)
        word += 1


@fused
def clear(packed: PackedProfile, direction: int, begin: int, end: int) -> None:
    length = packed.reach + SEEN
    for row in range(direction * packed.words, (direction + 1) * packed.words):
        for at in range(np.uint64(row * length + min(begin, length)), np.uint64(row * length + min(end, length))):
            packed.load[at] = packed.empty[at]
