"""The coordinator with real workers, over a network that shuffles, repeats and loses replies."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve.actors.coordinator import Coordinator
from distsolve.actors.plan import CacheSite, Plan
from distsolve.actors.proof import Census, Proof
from distsolve.actors.scoreboard import Scoreboard
from distsolve.actors.segment import Segment
from distsolve.actors.worker import PLAN, Worker
from distsolve.model.encoding import encode
from distsolve.model.model import Model
from distsolve.native import FORBIDDEN
from tests.networks import buckets_of, cost_of, networks, space_of, tangled_model, truth

ONE_LINE, ROOMY = 128, 1 << 16


class Simulation:
    def __init__(self, network, *, workers=1, turn=0, slice_effort=1, cache=ROOMY, seed=0):
        self.network = network
        self.rng = random.Random(seed)
        self.board = Scoreboard(network)
        jobs = Proof(self.board, turn), Census(self.board, network.tolerance, turn)
        self.coordinator = Coordinator(self.board, *jobs, slice_effort)
        self.workers = [Worker() for _ in range(workers)]
        self.cache = cache
        self.trees = 0
        self.in_flight = {}
        self.delivered = []

    def new_tree(self, i_bound, matching=True):
        self.buckets = buckets_of(self.network, self.trees)
        self.trees += 1
        self.segment = Segment.shared(self.cache)
        self.coordinator.restart()
        self.new_heuristic(i_bound, matching)

    def new_heuristic(self, i_bound, matching=True):
        site = CacheSite(self.trees, self.cache, self.segment.address)
        plan = Plan(space_of(self.buckets, i_bound, matching), site)
        for worker in self.workers:
            worker.load(PLAN, plan)

    def step(self, faults=0.0):
        for number, worker in enumerate(self.workers):
            if number not in self.in_flight and (
                order := self.coordinator.assign(number, len(self.workers))
            ):
                self.in_flight[number] = worker.work(order)
        assert self.in_flight, "unfinished, and yet there is no work"
        number = self.rng.choice(list(self.in_flight))
        self.delivered.append(self.in_flight.pop(number))
        if self.rng.random() < faults:
            self.coordinator.lose(number)
        else:
            self.coordinator.receive(self.delivered[-1])
        if self.rng.random() < faults:
            self.coordinator.receive(self.rng.choice(self.delivered))

    def run(self, faults=0.0, meanwhile=lambda: None):
        optimum, count = truth(self.network)
        while not self.coordinator.finished:
            self.step(faults)
            assert self.board.bound <= optimum
            if self.board.values is not None:
                assert cost_of(self.network, self.board.values) == self.board.cost
            meanwhile()
        assert optimum <= self.board.cost <= optimum + self.network.tolerance
        assert self.board.optima == (None if optimum == FORBIDDEN else count)


SETTINGS = st.fixed_dictionaries(
    {
        "workers": st.sampled_from([1, 2, 5]),
        "turn": st.sampled_from([0, 1, 3]),
        "slice_effort": st.sampled_from([1, 700, 5_000, 10**9]),
        "cache": st.sampled_from([ONE_LINE, 1024, ROOMY]),
        "seed": st.integers(0, 1000),
    }
)
MANY = settings(max_examples=4 * settings().max_examples)


@MANY
@given(networks(), SETTINGS, st.integers(0, 4), st.booleans(), st.sampled_from([0, 0.2]))
def test_the_optimum_and_its_count_are_exact(network, options, i_bound, matching, faults):
    simulation = Simulation(network, **options)
    simulation.new_tree(i_bound, matching)
    simulation.run(faults)


@MANY
@given(networks(), SETTINGS)
def test_the_heuristic_and_the_tree_may_change_at_any_moment(network, options):
    simulation = Simulation(network, **options)
    simulation.new_tree(1)
    rng = simulation.rng

    def change():
        if rng.random() < 0.03 and simulation.trees < 3:
            simulation.new_tree(rng.randint(0, 4))
        elif rng.random() < 0.1:
            simulation.new_heuristic(rng.randint(0, 4), rng.random() < 0.5)

    simulation.run(meanwhile=change)


def test_counts_pass_any_machine_word():
    # Neighbours on a cycle differ: there are 3^n + 3 such colourings with four colours.
    size = 120
    clash = [[int(a == b) for b in range(4)] for a in range(4)]
    model = Model([4] * size, [((v, (v + 1) % size), clash) for v in range(size)])
    simulation = Simulation(encode(model).network, workers=3, slice_effort=20_000, cache=1 << 22)
    simulation.new_tree(1)
    simulation.run()
    assert simulation.board.optima == 3**size + 3


def test_a_hard_subproblem_is_split_only_when_there_are_workers_to_share_it():
    network = encode(tangled_model(7, variables=40)).network
    pieces = {}
    for workers in (1, 4):
        simulation = Simulation(network, workers=workers, slice_effort=1_000)
        simulation.new_tree(0)
        before = simulation.coordinator.subproblems
        simulation.run()
        pieces[workers] = simulation.coordinator.subproblems - before
    assert pieces[1] == 0
    assert pieces[4] > 4


def test_rotation_finds_a_solution_before_any_component_is_solved():
    part = tangled_model(7, variables=40)
    size = len(part.domains)
    copies = [
        (tuple(v + shift for v in table.scope), table.entries)
        for shift in range(0, 3 * size, size)
        for table in part.tables
    ]
    network = encode(Model(part.domains * 3, copies, sense=part.sense)).network
    nodes = {}
    for turn in (0, 5):
        simulation = Simulation(network, turn=turn, slice_effort=2_000)
        simulation.new_tree(0)
        while simulation.board.values is None:
            simulation.step()
        nodes[turn] = simulation.coordinator.nodes
    assert 2 * nodes[5] < nodes[0]


def test_forced_decisions_and_crowds_of_components_are_not_handed_out_one_by_one():
    equal = [[0, 1], [1, 0]]
    forced = Model([2] * 500, [((0,), [0, 1]), *(((v, v + 1), equal) for v in range(499))])
    for model in (forced, Model([2] * 2000, [])):
        simulation = Simulation(encode(model).network, workers=2, slice_effort=60_000)
        simulation.new_tree(1)
        simulation.run()
        assert simulation.coordinator.subproblems < 20
