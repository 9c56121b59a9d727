"""UAI evidence files: `k variable value ...`, which older files precede with a count of samples."""

from collections.abc import Sequence

from distsolve.formats.tokens import Tokens


def read_evidence(tokens: Tokens, domains: Sequence[int]) -> dict[int, int]:
    numbers = tokens.naturals(tokens.remaining, "the evidence").tolist()
    tokens.position = 0
    if len(numbers) != 1 + 2 * numbers[0]:
        if numbers[0] == 1 and len(numbers) % 2 == 0:
            tokens.skip(1, "the number of samples")
        elif _holds_samples(numbers):
            raise tokens.error(f"the file holds {numbers[0]} samples: give one at a time", 0)

    evidence: dict[int, int] = {}
    for _ in range(tokens.announced("observations", 2)):
        [variable] = tokens.scope(1, len(domains), "an observed variable")
        value = tokens.natural("an observed value")
        tokens.check_value(variable, tokens.position - 1, domains)
        if evidence.setdefault(variable, value) != value:
            raise tokens.error(
                f"variable {variable} is observed as both {evidence[variable]} and {value}"
            )
    tokens.finish("the last observation")
    return evidence


def _holds_samples(numbers: Sequence[int]) -> bool:
    """Whether the numbers are a count, and then exactly that many sets of observations."""
    samples, position = 0, 1
    while position < len(numbers):
        position += 1 + 2 * numbers[position]
        samples += 1
    return position == len(numbers) and samples == numbers[0]
