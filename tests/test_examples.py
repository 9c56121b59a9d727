import io
from pathlib import Path

from distsolve.formats.writing import write
from examples.satellite import satellite

SATELLITE = Path(__file__).parents[1] / "examples/satellite.wcsp"


def test_the_satellite_file_is_what_its_script_writes():
    write(satellite(), text := io.StringIO())
    assert text.getvalue().split()[1:] == SATELLITE.read_text().split()[1:]
