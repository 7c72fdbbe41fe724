import json
from random import Random

import pytest

import planfolio
from planfolio.examples import EXAMPLES, example_file
from tests.portfolios import tiny_portfolio


@pytest.fixture
def load(tmp_path):
    def load(text, name="plant.yaml", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return planfolio.load(tmp_path / name, **options)

    return load


@pytest.fixture
def errors(load):
    def errors(*arguments, **options):
        with pytest.raises(planfolio.InputError) as caught:
            load(*arguments, **options)
        return [str(error) for error in caught.value.errors]

    return errors


def test_every_error_comes_at_once_with_its_line_path_and_nearest_word(errors):
    text = """objective: nvp
resources: [{id: crew}]
projects:
  - id: Plant 2.0
    tasks:
      - {id: dig, duraton: 3}
      - {id: pour, cost: much, uses: {krew: 1}}
"""
    assert errors(text) == [
        "line 1, objective.0: 'nvp' is not a metric. Did you mean 'npv'?",
        "line 6, projects.\"Plant 2.0\".tasks.dig.duraton: Unknown key 'duraton'. Did you mean 'duration'?",
        "line 7, projects.\"Plant 2.0\".tasks.pour.cost: Expected a number, not 'much'.",
        "line 7, projects.\"Plant 2.0\".tasks.pour.uses.krew: There is no resource 'krew'. Did you mean 'crew'?",
    ]


def test_json_errors_have_lines_too(errors):
    assert errors('{"projects": [\n\t{"id": "A",\n\t"cots": 1}]}', "p.json")[0].startswith("line 3, projects.A.cots")
    assert errors('{"projects": [\n{"id": "A", "id": "B"}]}', "p.json")[0].startswith("line 2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("- a", "map of keys"),
        ("projects: []", "no projects"),
        ("format: 2\nnew_key: 1", "Upgrade"),
        ("projects:\n\t- id: A", "spaces, not tabs"),
        ("projects: [{id: A, cost: 1, cost: 2}]", "stands twice"),
        ("projects: [{id: A}, {id: A}]", "stands twice"),
        ("projects: [{id: A}, {id: A}, {id: A}]", "stands 3 times"),
        ("projects: [{id: A}]\nwarnings: []", "Unknown key 'warnings'"),
        ("projects: [{id: A, duration: 1.5}]", "whole number"),
        ("projects: [{id: A, cost: 1e999}]", "too large"),
        ("projects: [{id: A, duration: 99999999}]", "longer periods"),
        ("projects: [{id: A, due: 2027-01-01}]", "needs a calendar"),
        ("projects: [{id: A, after: A}]", "loop"),
        ("projects: [{id: A, after: B, tasks: [{id: a}]}, {id: B, after: A, tasks: [{id: b}]}]", "loop"),
        ("projects: [{id: A, cost: 3, tasks: [{id: a}]}]", "Move it to a task"),
        ("projects: [{id: A, progress: {start: 0}}]", "`finish`"),
        ("resources: [{id: r}]\nprojects: [{id: A, duration: 3, uses: {r: [1, 2]}}]", "one for each period"),
        ("resources: [{id: r, kind: fund, capacity: 3}]\nprojects: [{id: A}]", "per_period"),
        ("objective: variance\nprojects: [{id: A}]", "horizon"),
        ("projects: " + "[" * 5000, "nested"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "aliases"),
        ("a: &a [*a]", "refers to nothing"),
    ],
    ids=lambda value: value[:30],
)
def test_refusal(errors, text, words):
    assert words in errors(text)[0]


def test_a_loop_that_a_schedule_can_satisfy_is_allowed_without_risks(load, errors):
    text = "projects: [{id: A, after: {task: B, type: SS}}, {id: B, after: {task: A, type: SS}}]\n"
    assert planfolio.solve(load(text)).value == 1
    assert "with risks" in errors(text + "risks: [{id: R}]")[0]


def test_ids_stay_as_typed(load, tmp_path):
    portfolio = load("projects: [{id: no}, {id: 1.10}, {id: 1.1}, {id: 007}, {id: 1e3}, {id: 12:30}, {id: 'null'}]")
    assert [project.id for project in portfolio.projects] == ["no", "1.10", "1.1", "007", "1e3", "12:30", "null"]
    planfolio.save(portfolio, tmp_path / "again.yaml")
    assert planfolio.load(tmp_path / "again.yaml").projects == portfolio.projects


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(load, encoding):
    assert load("projects: [{id: Zürich}]".encode(encoding)).projects[0].id == "Zürich"


def test_an_edit_leaves_an_aliased_twin_alone(load):
    portfolio = load(
        "projects: [{id: A, tasks: &t [{id: a, cost: 1}]}, {id: B, tasks: *t}]", set="projects.A.tasks.a.cost=5"
    )
    assert [project.tasks[0].cost for project in portfolio.projects] == [5, 1]


def test_set():
    changes = ["resources.*.capacity=null", "projects.canteen=null", 'projects."New 2.0"={cost: 4}', "finance.budget=9"]
    portfolio = planfolio.load("example:starter", set=changes)
    assert portfolio.resources[0].capacity is None
    assert [project.id for project in portfolio.projects] == ["boiler", "solar", "lighting", "New 2.0"]
    assert planfolio.load(portfolio, set={"finance.budget": 7}).finance.budget == 7
    assert portfolio.finance.budget == 9


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("finance.captial=5", "'capital'"),
        ("finance.captial=null", "'capital'"),
        ("projects.bolier.due=3", "'boiler'"),
        ("finanse.capital=null", "'finance'"),
        ("horizon", "PATH=VALUE"),
        ("horizon.x=1", "single value"),
    ],
)
def test_a_bad_set_is_never_passed_over(change, words):
    with pytest.raises(planfolio.InputError, match=words):
        planfolio.load("example:starter", set=[change])


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_saving_loses_nothing(tmp_path, suffix):
    for seed in range(40):
        portfolio = planfolio.Portfolio(**tiny_portfolio(seed))
        planfolio.save(portfolio, path := tmp_path / f"{seed}{suffix}")
        assert planfolio.load(path) == portfolio.model_copy(update={"format": 1, "objective": portfolio.objectives})


PATTERSON = "5 1\n3\n0 0 2 2 3\n2 2 1 5\n3 2 1 4\n1 1 1 5\n0 0 0\n"
MAX_LAGS = (
    "2 1 0 0\n0 1 2 1 2 [0] [0]\n1 1 2 2 3 [4] [2]\n2 1 2 1 3 [-4] [3]\n3 1 0\n0 1 0 0\n1 1 2 1\n2 1 3 1\n3 1 0 0\n1\n"
)
MPLIB = "2\n1\n1\n1 0\n1\n2 1 0\n1 4\n1\n3 1 0\n"
PSPLIB = """PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 2 1 2
2 1 0
***
REQUESTS/DURATIONS:
jobnr. mode duration R 1 N 1
---
1 1 1 1 9
  2 4 1 2
2 1 3 1 1
***
RESOURCEAVAILABILITIES:
R 1 N 1
1 5
"""
RESEARCH = {"a.rcp": (PATTERSON, 5), "a.sch": (MAX_LAGS, 7), "a.rcmp": (MPLIB, 7), "a.mm": (PSPLIB, 7)}


@pytest.mark.parametrize("name", RESEARCH)
def test_research_formats(load, name):
    text, makespan = RESEARCH[name]
    assert planfolio.solve(load(text, name)).value == makespan


def test_whatever_the_bytes_the_outcome_is_a_portfolio_or_an_input_error(load):
    random, outcomes = Random(0), set()
    samples = [(example_file(name).read_text(), "a.yaml") for name in EXAMPLES]
    samples += [(json.dumps(tiny_portfolio(seed), default=str), "a.json") for seed in range(6)]
    samples += [(text, name) for name, (text, _) in RESEARCH.items()]
    pieces = [
        "",
        "-",
        "[",
        "{",
        "}",
        ": ",
        "null",
        "*a",
        "&a ",
        "-1",
        "1e30",
        "\0",
        "2027-02-30",
        "? ",
        "\n",
        "0",
        "[]",
    ]
    for _ in range(500):
        text, name = random.choice(samples)
        cut = random.randrange(len(text))
        try:
            planfolio.check(load(text[:cut] + random.choice(pieces) + text[cut + random.randrange(4) :], name))
            outcomes.add("read")
        except planfolio.InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
