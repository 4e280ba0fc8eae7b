"""Which CP-SAT model serves some relays. The imports inside put off OR-Tools, which is slow to load."""

from dataclasses import dataclass

import numpy as np

from intershift.solvers.connectivity.relays import Relays
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.timetable.cp_sat.solving import Stages
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice, affordable

# A lattice with fewer points in a mean length says too little about what covers what.
_LEAST_POINTS_A_LENGTH = 4


@dataclass(eq=False)
class RelayStages(Stages):
    timetable: Relays

    def retime(self, placement: Placement) -> Placement | None:
        return self.timetable.retime(placement.shift, self.budget)

    def solve_stage(self, lattice: Lattice, ceilings: Ceilings) -> Incumbent:
        is_listable = [*ceilings][-1].adds_up and lattice.parts == 1
        suits_cover = is_listable and not len(self.timetable.precedences.before) and not self.request.by_cores
        if suits_cover and (answer := self._by_cover(lattice, ceilings)):
            return answer
        from intershift.solvers.connectivity.cp_sat import ConnectionModel

        model = ConnectionModel(self.timetable, lattice, ceilings, self.hint(lattice))
        return model.solve(self.request.work, self.budget, **self.search_parameters(ceilings))

    def _by_cover(self, lattice: Lattice, ceilings: Ceilings) -> Incumbent | None:
        """None if the model would be too large, or too coarse to be of use."""
        relays = self.timetable
        low, high = affordable(relays, lattice.eased(relays, ceilings))
        # Nothing gains by leaving the stretch between the first end and the last start.
        home = relays.start + np.clip(0, low, high)
        low = np.maximum(low, np.minimum((home + relays.length).min() - relays.length, home) - relays.start)
        high = np.minimum(high, np.maximum(home.max() - relays.start, 0))
        if (high // lattice.unit < -(-low // lattice.unit)).any():
            return None
        least_unit = (high - low).sum(dtype=np.float64) / (self.most_variables() + 1)
        if least_unit > lattice.unit or lattice.is_rounded:
            unit = int(max(least_unit, relays.mean_length / (10 + 4 * self.request.work), 1))
            if _LEAST_POINTS_A_LENGTH * unit > relays.mean_length:
                return None
            lattice = Lattice(unit, is_rounded=True)
        from intershift.solvers.connectivity.cp_sat import CoverModel

        answer = CoverModel(relays, lattice, ceilings, (low, high)).solve(self.request.work, self.budget)
        if lattice.is_rounded:
            answer.exhausted = False
            if answer.placement is not None:
                self.best.offer(self.retime(answer.placement), relays)
        return answer
