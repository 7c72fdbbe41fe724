"""MPXJ as an outside judge. It needs Java and `pip install mpxj jpype1`, and runs in a process of its own."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from planfolio.formats.schedules import plan_xml
from tests.schedules.plans import house_plan

pytestmark = pytest.mark.skipif(
    not (find_spec("mpxj") and find_spec("jpype") and shutil.which("java")), reason="needs Java, mpxj and jpype1"
)

JUDGE = """
import json, sys, jpype, mpxj
jpype.startJVM("-XX:TieredStopAtLevel=1")
file = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(sys.argv[1])
tasks = [task for task in file.getTasks() if not task.getSummary()]

def each(fact):
    return {task.getText(1): fact(task) for task in tasks}

def link(relation):
    return [relation.getPredecessorTask().getText(1), relation.getType(), relation.getLag()]

def dates(task):
    return [task.getStart().toLocalDate(), task.getFinish().toLocalDate()]

found = {
    "dates": each(dates),
    "parents": each(lambda task: task.getParentTask().getName()),
    "links": each(lambda task: list(map(link, task.getPredecessors()))),
    "work": each(lambda task: [[a.getResource().getName(), a.getUnits() / 100] for a in task.getResourceAssignments()]),
}
jpype.JClass("org.mpxj.cpm.MicrosoftScheduler")().schedule(file, file.getProjectProperties().getStartDate())
found["recalculated"] = each(dates)
print(json.dumps({name: {str(k): v for k, v in facts.items()} for name, facts in found.items()}, default=str))
"""


def test_mpxj_finds_the_plan_and_recalculates_the_same_dates(tmp_path):
    plan, path = house_plan(), tmp_path / "house.xml"
    path.write_bytes(plan_xml(plan))
    output = subprocess.run([sys.executable, "-c", JUDGE, path], capture_output=True, text=True, check=True).stdout
    found = json.loads(output.splitlines()[-1])
    dates = {f"P/{task.id}": [str(task.start_date), str(task.finish_date)] for task in plan.tasks}
    assert found["dates"] == found["recalculated"] == dates
    assert found["links"] == {
        "P/dig": [],
        "P/pour": [["P/dig", "FS", "0.0d"]],
        "P/pipes": [["P/dig", "SS", "1.0d"]],
        "P/fence": [["P/pipes", "FF", "3.0d"]],
        "P/ready": [["P/fence", "FS", "0.0d"]],
    }
    assert found["parents"]["P/pour"] == "Slab"
    assert found["work"]["P/pour"] == [["crew", 1], ["sand", 4]]
