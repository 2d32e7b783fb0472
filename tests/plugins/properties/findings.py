"""A checker's own finding, with its kind and its facts as they were given."""

from clinchkit import check, get_checker


def finding(name, market, outcome=None, **options):
    found = []

    class Recording(type(get_checker(name))):
        def check(self, case):
            found.append(super().check(case))
            return found[-1]

    check(market, outcome, properties=[Recording()], **options)
    return found[0]


def fault(name, market, outcome=None, **options):
    """The kind and the facts of a violation."""
    found = finding(name, market, outcome, **options)
    assert found.verdict == "violated", found
    return {"kind": found.kind, **found.facts}


def includes(facts, **expected):
    return {key: facts.get(key) for key in expected} == expected
