"""Rotation angles as an explicit list, with one number for each reachable address."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbtc.algebra.points import Points
from pbtc.lower.arithmetic import addresses
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Bit
from pbtc.lower.building.site import Site


@dataclass(frozen=True)
class ListedAngles:
    """A rotation angle for each address, and a function `bits` that computes the address."""

    bits: Callable[[], list[Bit]]
    width: int
    addresses: Any
    radians: Any

    @staticmethod
    def at(site: Site, points: Points, radians: Any) -> ListedAngles | None:
        """Lists a rotation's angles by address, or None if the address would be too wide."""
        fields = addresses.fields_of(site.known, points)
        if (width := addresses.width_of_all(fields)) > addresses.MOST_BITS:
            return None
        rows = addresses.addresses_of(fields, points)
        each = np.broadcast_to(radians, len(rows))
        return ListedAngles(lambda: Evaluator(site).address(fields), width, rows, each).narrowed()

    def narrowed(self) -> ListedAngles:
        """The same angles, without the address bits that they do not depend on."""
        labels = np.round(self.radians * 2.0**46)
        places = addresses.needed_places(self.addresses, labels, self.width)
        kept, first = np.unique(addresses.gathered(self.addresses, places), return_index=True)

        def bits() -> list[Bit]:
            every = self.bits()
            return [every[place] for place in places]

        return ListedAngles(bits, len(places), kept, self.radians[first])
