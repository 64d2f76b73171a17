"""Integrators of sundials4py for the tests."""

import numpy as np
from sundials4py import arkode, core

values = core.N_VGetArrayPointer


def right_side(function):
    def evaluate(time, state, tendency, _):
        values(tendency)[:] = function(time, values(state))
        return 0

    return evaluate


class Run:
    def __init__(self, explicit, implicit, initial, start=0.0):
        self.context = core.SUNContext_Create(core.SUN_COMM_NULL)[1]
        self.y = core.N_VNew_Serial(len(initial), self.context)
        values(self.y)[:] = initial
        self.ark = arkode.ARKStepCreate(
            right_side(explicit), right_side(implicit), start, self.y, self.context
        )
        arkode.ARKodeSStolerances(self.ark.get(), 1e-9, 1e-12)
        arkode.ARKodeSetMaxNumSteps(self.ark.get(), 10**6)

    def attempt(self, time):
        arkode.ARKodeSetStopTime(self.ark.get(), time)
        return arkode.ARKodeEvolve(self.ark.get(), time, self.y, arkode.ARK_NORMAL)[0]

    def to(self, time):
        assert self.attempt(time) >= 0
        return values(self.y).copy()


RATES = np.array([-1.0, -3.0])


def bernoulli():
    """y' = y^2 + RATES y, from 1/2."""
    return Run(lambda _, y: y**2, lambda _, y: RATES * y, [0.5, 0.5])


def bernoulli_solution(time):
    return 1 / ((2 + 1 / RATES) * np.exp(-RATES * time) - 1 / RATES)
