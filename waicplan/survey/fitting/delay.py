"""The two shapes of gamma against distance, fitted to positions at 1 m or more."""

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.channel.delay import DELAY_KEYS, Delay
from waicplan.channel.path_loss import log_distance
from waicplan.survey.fitting.fit import Fit, Flag, measured_m, rounded, thin_evidence
from waicplan.survey.fitting.regression import straight_line


def fit_delay(distance_m: Floats, gamma_ns: Floats) -> list[Fit[Delay]]:
    """Each shape that the positions are enough to compute."""
    fits = []
    for shape, x in (("linear", distance_m), ("log", 10 * log_distance(distance_m))):
        if solution := straight_line(x, gamma_ns):
            estimates = rounded(DELAY_KEYS[shape], [*solution.coefficients, solution.sigma])
            gamma0, slope, sigma = estimates.values()
            span_m = measured_m(distance_m)
            model = Delay(shape, gamma0.value, slope.value, sigma.value, span_m)
            flags = list(thin_evidence(distance_m, solution))
            if model.trend_ns(np.array(span_m)).min() <= 0:
                flags.insert(0, Flag("unphysical", "gamma falls to zero within the measured distances"))
            fits.append(Fit(model, estimates, solution.residuals, solution.bic, tuple(flags)))
    return fits
