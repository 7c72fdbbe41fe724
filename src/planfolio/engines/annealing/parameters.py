"""The tuning constants."""

from typing import NamedTuple


class Style(NamedTuple):
    temperature_factor: float  # on the first temperature
    tries: int  # fresh starts before its longest round, at most
    sweeps: int  # of each
    confined: bool = False  # for a cost without a stated horizon, it keeps near the best plan's makespan
    focused: bool = False  # it reheats only a window in time of the best plan


class Entries(NamedTuple):
    small: int = 60  # tasks, up to which the exact engines get a head start
    most_copied: int = 12_000_000  # periods of resources, of which each search has its own copy
    ample_seconds: float = 45.0  # left, from which insertion by dynamic programming is compiled too
    styles: tuple[Style, ...] = (Style(1.0, 8, 1920), Style(0.55, 3, 3500, True), Style(2.0, 2, 7500))  # in turn
    levelling: Style = Style(1.0, 2, 4000, focused=True)  # a peak has little to do with those far from it


class Sizes(NamedTuple):
    """Of the encoding."""

    most_cells: int = 3_000_000
    most_terms: int = 3_000_000
    most_arcs: int = 500_000
    few_arrivals: int = 4  # up to so many bounds on a fund's use are cheaper as totals than as a running sum
    cells_a_move: int = 16  # updating the penalties of so many cells takes far less than a move
    funding_levels: tuple[float, ...] = (0.0, 0.5, 1.0)  # from the least to the most


class Rounds(NamedTuple):
    """A round's *progress* runs from 0 to 1. A *sweep* tries one move for each task."""

    first_sweeps: int = 30  # of the first round
    growth: int = 8  # from one of the first rounds to the next
    # Several tries beat one long round, but not on a large portfolio, where luck evens out within each.
    tried_moves: int = 10_000_000
    try_share: float = 0.2  # of the time that is left before the first, at most
    longest_sweeps: int = 15_000
    repair_sweeps: int = 300  # more, for a round that ends with a violation
    usual_repair: int = 120  # sweeps, for which the last round leaves time: without its repair it would give no plan
    repair_share: tuple[float, float] = (0.1, 0.35)  # the least and the most of the time left that this takes
    confinement: float = 1.3  # times that makespan
    quench_share: float = 0.02  # of its sweeps, that follow a round at a far lower temperature
    quench_factor: float = 0.07
    restart_sweeps: tuple[int, int] = (2000, 15_000)  # ranges for the later rounds
    reheat_sweeps: tuple[int, int] = (400, 3000)
    reheat_progress: tuple[float, float] = (0.1, 0.6)  # at which a round sets out from the best plan
    patience: int = 10  # such rounds in a row without a gain
    # The same for the rounds in which only a window in time of the best plan may move.
    focus_share: tuple[float, float] = (0.25, 0.45)  # of the tasks
    focus_sweeps: tuple[int, int] = (300, 1000)
    focus_progress: tuple[float, float] = (0.05, 0.45)
    focus_patience: int = 1500
    # The scales are only estimates, so factors on the first temperature and the quadratic weights vary by round.
    temperature_factor: tuple[float, float] = (0.4, 4.0)
    weight_factor: tuple[float, float] = (0.5, 4.0)
    caution: tuple[float, float] = (1.2, 3.0)
    start_tries: int = 200
    moves_an_iteration: int = 2000  # where iterations are limited


class Parameters(NamedTuple):
    hottest: float = 0.04  # temperatures, in units of what one task means to the objective
    coldest: float = 0.0015

    # Penalties. Weights are in units of a constraint's `worth`.
    first_quadratic: float = 0.22  # the slope where a typical cap is exceeded by its own size
    last_quadratic: float = 3.3  # and where it is exceeded by a typical load
    learning: float = 100.0  # the multipliers' step, times the progress of a sweep
    most_learning: float = 0.3
    # Loads are lumpy, so a valid plan is below its caps on average. The multipliers aim there by overrating an excess.
    caution: float = 2.2  # a factor on it
    margin: float = 0.18  # and what is added to it, in typical loads
    least_violation: float = 0.4  # what the linear penalty adds to any violation, in typical loads
    first_linear: float = 0.02
    most_linear: float = 1e7
    linear_from: float = 0.15  # progress
    shared_linear_from: float = 0.85  # from here all cells of a constraint share a weight, or violations just move on
    first_violation_rate: float = 0.2  # at which a cell's linear weight settles
    last_violation_rate: float = 0.006
    growth: float = 55.0  # of a linear weight's logarithm, times the progress of a sweep
    least_growth: float = 0.015
    most_growth: float = 0.7
    repair_growth: float = 0.15

    # The probabilities of moves. Those of a move of many tasks are divided by how many there are.
    add: float = 0.22
    drop: float = 0.3
    exchange: float = 0.33  # that something else is dropped to make room for what is added
    exchange_whole: float = 0.5  # that this is a whole project, where single tasks could go
    complete: float = 1.0  # that the rest of its project is added with a task
    shift_rest: float = 0.1
    move_project: float = 0.6
    reinsert_project: float = 0.17  # these two are shares of that, and the rest shift it
    swap_projects: float = 0.1
    swap: float = 0.08
    change_mode: float = 0.15
    change_pause: float = 0.15
    restaff: float = 0.4
    exchange_staff: float = 0.25  # these two are shares of that, and the rest change one seat
    reinsert_staffed: float = 0.12
    stay_free: float = 0.4  # that a shift keeps within what its links allow
    pushes: float = 6.0  # other tasks for each one moved, beyond which a move is judged ever more rarely
    partner_tries: int = 6
    most_passes: int = 24  # of pushing; a loop of lags that can't be met would go on for a whole horizon

    # Insertion by dynamic programming.
    most_small: int = 12  # tasks of a *small* project; in a larger one they compete too much with each other
    dynamic: float = 0.95  # the probability that a small project goes in so
    move_small: float = 0.6  # for a small project, these two take the place of `move_project` and `reinsert_project`
    reinsert_small: float = 0.65
    displace: float = 0.7  # the probability that another project goes in anew after it
    band: int = 128  # starts tried for each
    noise: float = 3.0  # on each one's cost, in temperatures

    # Greedy insertion.
    starts: int = 24  # tried for one mode
    candidates: int = 6  # tried for one seat
    starts_a_candidate: int = 2
    first_push: float = 1e6  # what pushing a task costs until there is a plan, in scales: the push may fail
    overshoot: float = 8.0  # how much dearer a period's delay is once it holds up the finish aimed at

    # The surrogates for the lowest cash and the makespan.
    newton_steps: int = 6
    first_width: float = 0.3  # the share of the makespan over which a task's weight fades
    last_width: float = 0.015
    makespan_weight: float = 0.6  # what a shorter makespan is worth, against the tasks that it has no room for


ENTRIES, SIZES, ROUNDS, PARAMETERS = Entries(), Sizes(), Rounds(), Parameters()
BY_OBJECTIVE = {
    # Whole peaks move only while it is far hotter, and by long pushes.
    "variance": Parameters(hottest=0.15, coldest=0.003, reinsert_project=0.1, swap=0.15, pushes=30.0),
    # No work can be dropped to end an overload, so the linear penalties take over sooner and projects shift more often.
    "cost": Parameters(
        hottest=0.05, coldest=0.0035, last_quadratic=1.5, caution=2.5, margin=0.2, first_linear=0.07, linear_from=0.07,
        first_violation_rate=0.17, last_violation_rate=0.009, move_project=1.5, reinsert_project=0.04,
        swap_projects=0.05, pushes=4.0,
    ),
}  # fmt: skip
