import json

import pytest

import planfolio
from planfolio.cli.app import run
from tests.analyses.samples import candidates, one_lab

COMMANDS = [
    ("why B", "Forcing it in worsens the NPV by 10", {"project", "selected", "change", "added", "dropped", "conflict"}),
    ("front --objective npv,investment --points 2", "compromise", {"objective", "complete", "points", "compromise"}),
    ("sweep --vary finance.budget=50,100", "A and C", {"runs"}),
    ("compare", "independent", {"strategies"}),
]


def call(command, portfolio, folder, *more):
    planfolio.save(planfolio.load(portfolio), path := folder / "portfolio.yaml")
    name, *rest = command.split()
    return run([name, str(path), *rest, "--workers", "1", *more])


@pytest.mark.parametrize(("command", "words", "keys"), COMMANDS)
def test_it_prints_words_and_writes_files(command, words, keys, tmp_path, capsys):
    outputs = [f"--output={tmp_path / 'result'}.{suffix}" for suffix in ("json", "xlsx", "csv")]
    assert call(command, candidates(), tmp_path, *outputs) == 0
    assert words in capsys.readouterr().out
    assert keys <= json.loads((tmp_path / "result.json").read_text()).keys()


@pytest.mark.parametrize("command", ["why alpha", "front --objective cost,makespan", "compare"])
def test_an_impossible_portfolio_shows_its_conflict(command, tmp_path, capsys):
    assert call(command, one_lab(), tmp_path) == 1
    assert "alpha must finish by 4" in capsys.readouterr().out
