import io
from fractions import Fraction
from functools import cache
from pathlib import Path

import distsolve
from distsolve.formats.writing import write
from examples.reliability import RECEIVER, SENDER, mesh, reliability
from examples.satellite import satellite

SATELLITE = Path(__file__).parents[1] / "examples/satellite.wcsp"
RELIABILITY = SATELLITE.with_name("reliability.cnf")


def test_the_satellite_file_is_what_its_script_writes():
    write(satellite(), text := io.StringIO())
    assert text.getvalue().split()[1:] == SATELLITE.read_text().split()[1:]


def test_the_reliability_file_is_what_its_script_writes():
    assert RELIABILITY.read_text() == reliability()


def test_its_count_is_the_chance_that_a_flood_from_the_sender_misses_the_receiver():
    links = list(mesh())

    @cache
    def missed(reached, failed):
        if RECEIVER in reached:
            return 0
        untried = (k for k in links if len(reached.intersection(k.ends)) == 1 and k not in failed)
        if (link := next(untried, None)) is None:
            return 1
        wider, fails = reached.union(link.ends), Fraction(link.fails)
        still_leaving = frozenset(other for other in failed if not wider.issuperset(other.ends))
        return fails * missed(reached, failed | {link}) + (1 - fails) * missed(wider, still_leaving)

    counted = distsolve.count(RELIABILITY, rational=True, workers=1).count
    assert counted == missed(frozenset([SENDER]), frozenset())
