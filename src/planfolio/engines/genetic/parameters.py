"""The tuning constants of the genetic algorithm. Compiled code takes them in as constants."""

from typing import NamedTuple


class Parameters(NamedTuple):
    # Taking part.
    few_tasks: int = 64  # up to here the exact engines get a head start, and a core
    few_tasks_with_people: int = 16
    preparing: float = 8e-5  # seconds for each task, up to the first schedule
    preparing_staff: float = 3e-4

    # Sizes up to which a form is used.
    packed_words: int = 8
    packed_periods: int = 100_000
    account_cells: int = 4_000_000  # periods times accounts
    account_effort: int = 400_000_000  # periods times rows
    cheap_periods: int = 2**15  # over which calendars are laid out in any case

    # Seconds for each task of a child, where iterations stand in for the clock.
    plain_seconds: float = 1e-7
    extended_seconds: float = 3e-6

    # Chances for each child, and the sizes of its changes.
    crossover: float = 0.9
    least_crossed: float = 0.1  # of the list
    most_crossed: float = 0.7
    delay: float = 0.4
    delay_for_makespan: float = 0.05
    most_shifts: int = 4
    new_mode: float = 0.35  # and again after each
    new_staff: float = 0.5  # that all staff are chosen anew, and not only some
    later_projects: float = 0.8  # that projects with overhead start no sooner than in the father

    # Decoding.
    most_passes: int = 12  # to keep the maximum lags
    most_vain_waits: int = 3  # for money or funds, in one pass
    most_staffing_rounds: int = 24
    most_pieces: int = 8  # of a splittable task
    exact_wait: int = 32  # periods. A task that waits longer for money looks ahead in growing steps
    spare_bookings: int = 500_000  # for pauses, among all pools
    shortage: int = 1000  # periods that weigh as much as all that modes can save of a consumable
    last_periods: int = 2  # of two equally long schedules, the one with less work in these is better
    sampled_repairs: int = 8  # tasks that are looked at for each change of mode that saves a consumable

    # Prices of modes and staff. The search tries each weighting: of the critical path against resources, and of money.
    weightings: tuple[tuple[float, float], ...] = ((0.05, 30.0), (0.2, 8.0), (0.4, 2.0), (0.8, 0.5))
    most_mode_rounds: int = 200
    least_mode_rounds: int = 30
    mode_effort: int = 1_000_000  # rows times rounds
    scarcity_rounds: int = 30
    quality_floors: int = 9  # that are tried

    # The initial population: the most noise in the priority rule.
    task_noise: float = 0.7  # as a share of the critical path
    project_noise: float = 0.5  # as a share of the whole schedule
    mode_noise: float = 0.5  # in periods

    # Replacement.
    first_radius: float = 0.5  # as a share of the initial population's spread
    farthest: int = 1000  # periods that one task can add to the distance between two members
    adopting: float = 0.3  # the last share of a restart; sooner, the incumbent would crowd out the other members

    # Restarts.
    first_restart: float = 0.3  # seconds
    restart_growth: int = 10
    migrating: float = 0.025  # the share of the time that this may take
    offering: float = 0.1

    # Decomposition.
    smallest_window: int = 75  # tasks
    window_growth: int = 6  # from one scale to the next
    sweeps: int = 40  # how often it should pass over each task
    least_window_children: int = 400
    least_whole_children: int = 3  # as much work goes into a window, since fitting it back in takes as much as one
    few_children: int = 200  # too few for a varied population to catch up with the schedule
    window_noise: float = 0.6  # in the first members' dates, as a share of the window
    least_window_members: int = 6
    window_radii: tuple[float, ...] = (0.5, 0.33, 0.17, 0.0)  # as shares of the first members' spread
    smallest_scale_share: float = 1.0  # the claim on the effort of a scale that doesn't gain
    larger_scale_share: float = 0.1
    gaining_scale_share: float = 2.0  # the further claim of the one that gains most
    gain_memory: float = 0.97  # how much of a scale's record is left after each window

    # Staff as capacities.
    pooling: float = 0.6  # the share of a restart
    most_pooled_tasks: int = 300
    most_pooled_periods: int = 5000
    pooled_step: int = 100_000  # children times tasks
    first_pooled_steps: int = 4  # of a run; the next has twice as many
    most_pooled_steps: int = 64
    last_radius: float = 0.1  # which leaves different schedules to seat
    seated_members: int = 6  # after each step that holds a better schedule than the incumbent

    # Min-conflicts search.
    seating_sweeps: int = 160
    sweeps_on_fixed_dates: int = 100
    idle_move: float = 0.1  # the chance that a task without a conflict moves, which makes room for others
    reach: int = 16  # periods that a task moves at once
    weight_step: float = 0.2  # an overload weighs 1 at first
    link_weight: float = 25.0

    # Hires.
    trial_members: int = 24
    trial_children: int = 1500
    trial_radii: tuple[float, ...] = (0.3, 0.15, 0.05, 0.0)  # as shares of a sampled population's spread
    capacity_multiples: tuple[float, float, int] = (0.5, 4.0, 16)  # of the mean use, at first: from, to, count
    open_trials: int = 30
    first_turn: float = 0.25  # the share of those children that a new trial gets
    open_trial: float = 0.7  # the chance that a step sets out from one of them, and not from the best
    neighbour: float = 0.8  # that it then tries other hires
    more_hires: float = 0.6  # that those have more of one resource
    fewer_of_all: float = 0.3  # or else fewer of all


PARAMETERS = Parameters()
