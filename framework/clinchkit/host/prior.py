"""The types that bidders may have, for a mechanism that is defined on those alone."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

import attrs

from clinchkit.model.bidder import Bidder


@attrs.frozen
class Prior:
    """For each bidder's name, its possible types and their chances. Bidders are drawn apart.

    A mechanism with a prior promises that no bidder gains by claiming another listed type: whatever
    the others report if it is `dominant`, and on average over their types if it is `bayesian`.
    """

    types: Mapping[str, Mapping[Bidder, Fraction]]
    truthful: Literal["dominant", "bayesian"] = "dominant"

    def can_claim(self, truth: Bidder, other: Bidder) -> bool:
        """Whether a type can pose as another. It can hide money, but not show what it lacks."""
        return truth.budget is None or (other.budget is not None and other.budget <= truth.budget)
