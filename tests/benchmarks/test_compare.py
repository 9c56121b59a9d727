import json
import sys

import pytest

import distsolve
from benchmarks import compare
from benchmarks.answers import Answer
from benchmarks.solvers import Ganak, Job, Solver, Toulbar2

# Rescaling the rows to sum to 1, or dropping the evidence on variable 0, would move the optimum.
NETWORK = "BAYES 3 2 2 2 3  1 0  2 0 1  2 1 2  2 0.9 0.1  4 0.5 0.5 0.6 0.4  4 0.1 0.01 0.5 0.5"
COSTS = "pair 2 2 1 100\n2 2\n2 0 1 5 2\n1 0 3\n0 1 3\n"


class Claiming(Solver):
    name, precision = "claiming", 1e-6

    def __init__(self, output):
        self.output = output

    def command(self, job, scratch):
        return [sys.executable, "-c", f"print({self.output!r})"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "net.uai").write_text(NETWORK)
    (tmp_path / "net.uai.evid").write_text("1 0 1")
    (tmp_path / "pair.wcsp").write_text(COSTS)
    return tmp_path


def judged(solver, task, path, answer):
    job = Job(task, path, distsolve.read(path), 60)
    return compare.compete([solver], "instance", job, answer)[0]


@pytest.mark.parametrize(
    ("objective", "assignment", "fault"),
    [
        (3, [1, 0], ""),
        (3, [0, 0], "reported 3 for an assignment of 5"),
        (5, [0, 0], "5 is called optimal, but 3 is reached"),
        (3, [1], "has 1 values"),
    ],
)
def test_every_assignment_is_rescored(folder, objective, assignment, fault):
    claim = {"status": "optimal", "objective": objective, "assignment": assignment}
    solver = Claiming(json.dumps(claim | {"stats": {"nodes": 1}}))
    run = judged(solver, "solve", folder / "pair.wcsp", Answer(3, True))
    assert bool(run.faults) == bool(fault)
    assert fault in " ".join(run.faults)


def test_a_run_without_a_result_is_a_fault(folder):
    run = judged(Claiming("oops"), "solve", folder / "pair.wcsp", Answer())
    assert (run.status, run.message, len(run.faults)) == ("crashed", "oops", 1)


def test_toulbar2_gets_the_model_and_the_evidence_that_we_read(folder):
    pytest.importorskip("pytoulbar2")
    run = judged(Toulbar2(), "solve", folder / "net.uai", Answer())
    assert (run.status, run.faults) == ("optimal", [])
    assert 10**run.objective == pytest.approx(0.1 * 0.4 * 0.5)
    assert judged(Toulbar2(), "optima", folder / "pair.wcsp", Answer()).count == "2"


def test_instances_are_chosen_by_the_ends_of_their_paths(folder):
    assert [*compare.instances([folder], ["*"]).values()] == [
        folder / "net.uai",
        folder / "pair.wcsp",
    ]
    assert [*compare.instances([folder], ["n*.uai"])] == [f"{folder.name}/net.uai"]


@pytest.mark.parametrize(("listed", "status"), [(2, 0), (3, 1)])
def test_the_exit_status_says_whether_the_answers_hold(folder, listed, status, capsys):
    table, saved = folder / "answers.tsv", folder / "runs.json"
    table.write_text(f"file\tobjective\tproved\toptima\npair.wcsp\t3\tyes\t{listed}\n")
    line = f"{folder} --task optima --answers {table} --listed --no-peer --save {saved}"
    assert compare.main([*line.split(), "--workers", "default", "1", "--", "--seed", "3"]) == status
    assert "distsolve w=1: finished 1 of 1" in capsys.readouterr().out
    assert [run["count"] for run in json.loads(saved.read_text())["runs"]] == ["2", "2"]


@pytest.mark.parametrize(
    ("lines", "count", "group"),
    [
        ("", "6", "unprojected"),
        ("c p show 1 3 0", "4", "projected"),
        ("c p show 0", "1", "projected"),
        ("w 1 0.25", "0.625", "unprojected"),
        ("c p show 1 0\nc p weight 1 0.5 0\nc p weight -1 2\nc p weight 2 .1", "2.5", "projected"),
    ],
)
def test_ganak_gets_the_formula_that_we_read(tmp_path, lines, count, group):
    pytest.importorskip("pyganak")
    (tmp_path / "or.cnf").write_text(f"p cnf 3 1\n{lines}\n1 2 0\n")
    run = judged(Ganak(), "count", tmp_path / "or.cnf", Answer(count=count))
    assert (run.status, run.faults, run.group) == ("exact", [], group)


@pytest.mark.parametrize(("listed", "status"), [(3, 0), (4, 1)])
def test_formulas_are_chosen_by_a_peer_and_counted(tmp_path, listed, status, capsys):
    for name in ("easy", "hard"):
        (tmp_path / f"{name}.cnf").write_text("p cnf 2 1\n1 2 0\n")
    table = tmp_path / "answers.tsv"
    table.write_text(f"file\tcount\taddmc_s\neasy.cnf\t{listed}\t0.1\nhard.cnf\t3\ttimeout\n")
    line = f"{tmp_path} --task count --answers {table} --finished-by addmc --no-peer"
    assert compare.main(line.split()) == status
    assert "unprojected 1 of 1" in " ".join(capsys.readouterr().out.split())
