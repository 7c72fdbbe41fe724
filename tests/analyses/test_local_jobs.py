import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from planfolio.analyses.executors import open_pool
from planfolio.planning.settings import Settings
from tests.analyses.jobs import fail, meet, meet_and_end, until

pytestmark = pytest.mark.skipif(Settings().cores < 2, reason="needs two cores")
ROOT = Path(__file__).parents[2]


def gone(process):
    try:
        return psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_jobs_share_the_cores_in_processes_that_end_with_the_pool(tmp_path):
    with open_pool(Settings(workers=2)) as pool:
        answers = [answer for _, answer in pool.each(meet, [(tmp_path, name, 2) for name in "ab"])]
    (other,) = {process for process, _, _ in answers} - {os.getpid()}
    assert [cores for _, cores, _ in answers] == [1, 1]
    assert gone(other)


def test_a_lone_job_stays_in_this_process_and_gets_every_core(tmp_path):
    with open_pool(Settings(workers=2)) as pool:
        assert list(pool.each(meet, [(tmp_path, "a", 1)])) == [(0, (os.getpid(), 2, False))]


def test_stop_reaches_the_running_jobs_and_starts_no_more(tmp_path):
    stop = threading.Event()
    settings = Settings(workers=2, stop=stop, progress=lambda _: len(os.listdir(tmp_path)) == 2 and stop.set())
    with open_pool(settings) as pool:
        answers = dict(pool.each(meet, [(tmp_path, name, 9) for name in "abc"]))
    assert {position: stopped for position, (_, _, stopped) in answers.items()} == {0: True, 1: True}


def test_a_process_that_dies_costs_only_its_job(tmp_path):
    with open_pool(Settings(workers=2)) as pool:
        answers = dict(pool.each(meet_and_end, [(tmp_path, name, 2, os.getpid()) for name in "abc"]))
    assert list(answers.values()) == [os.getpid()] * 2
    assert "A job was lost" in pool.warnings[0]


def test_a_job_s_error_reaches_the_caller():
    with pytest.raises(ValueError, match="this one"), open_pool(Settings()) as pool:
        list(pool.each(fail, ["this one"]))


def test_a_script_needs_no_main_guard_and_leaves_no_process_however_it_ends(tmp_path):
    (script := tmp_path / "script.py").write_text(f"""
import os, sys
sys.path.append({str(ROOT)!r})
from planfolio.analyses.executors import open_pool
from planfolio.planning.settings import Settings
from tests.analyses.jobs import meet
os.mkdir("met")
with open_pool(Settings(workers=2)) as pool:
    print(*(answer[0] for _, answer in pool.each(meet, [("met", name, 2) for name in "ab"])), flush=True)
    os._exit(0)
""")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=True)
    processes = set(map(int, done.stdout.split()))
    assert len(processes) == 2 and not done.stderr
    until(lambda: all(map(gone, processes)))
