"""A doubt into a message. Each reading that it offers has been tried, and is shown with the network that it gives."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError, Reading, fix_for, merged_reading
from sdnplace.formats.drafts.last_look import Size
from sdnplace.model.network import Network
from sdnplace.options.fix import Fix

_MOST_OFFERS, _MOST_TRIES = 3, 24
_LARGE = 20_000  # nodes and links, or cells: each try takes a while, so one offer has to do

Reader = Callable[[Reading], Network]


def advised(doubt: DoubtError, given: Reading, read: Reader) -> InputError:
    offers: list[tuple[Reading, Size]] = []
    failures: list[str] = []
    is_large = False
    for reading, outcome in _trials(doubt.readings, given, read):
        if isinstance(outcome, InputError):
            failures.append(f"With {Fix(reading)}: {outcome}")
        elif (size := Size.of(outcome)) not in (size for _, size in offers) or "decimal" in reading:
            offers.append((reading, size))
            is_large = size.cells > _LARGE
        if is_large or sum(size.fits_on_earth for _, size in offers) == _MOST_OFFERS:
            break
    offers = [offer for offer in offers if offer[1].fits_on_earth] or offers[:_MOST_OFFERS]
    fixes = [fix_for(given, reading, str(size)) for reading, size in offers]
    sentences = [f"Give {'; or '.join(f'{fix}: {fix.outcome}' for fix in fixes)}"] if fixes else failures[:1]
    if doubt.insist:
        with suppress(InputError):
            read(merged_reading(given, doubt.insist))
            fixes.append(fix_for(given, doubt.insist))
            sentences.append(f"To insist, give {fixes[-1]}")
    return InputError(str(doubt), fixes=fixes, offer="".join(f". {each}" for each in sentences))


def _trials(readings: list[Reading], given: Reading, read: Reader) -> Iterator[tuple[Reading, Network | InputError]]:
    """A reading that raises a further doubt goes on with the likeliest answer to that. The other answers wait."""
    waiting, tried = [*readings], [given]
    while waiting and len(tried) <= _MOST_TRIES:
        if (whole := merged_reading(given, reading := waiting.pop(0))) in tried:
            continue
        tried.append(whole)
        try:
            yield reading, read(whole)
        except InputError as error:
            answers = error.readings if isinstance(error, DoubtError) else []
            further = [merged_reading(reading, each) for each in answers]
            waiting = [*further[:1], *waiting, *further[1:]]
            if not further:
                yield reading, error
