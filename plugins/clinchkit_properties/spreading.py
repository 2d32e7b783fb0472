"""Dear tests are spread over the cases of a domain. A case that is judged alone gets them all."""

import zlib

from clinchkit import Case

_CASES_IN_FULL = 50  # a domain costs about as much as this many cases with every test
_RAREST = 100


def is_turn_of(case: Case, *test: object) -> bool:
    """Whether to make the test that these reprs name. The same on every machine."""
    return case.domain_size <= _CASES_IN_FULL or not digest(case.seed, *test) % period(case)


def period(case: Case) -> int:
    """One test in this many is made."""
    return min(_RAREST, -(-case.domain_size // _CASES_IN_FULL))


def digest(*parts: object) -> int:
    return zlib.crc32(ascii(parts).encode())
