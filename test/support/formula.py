"""The paper's formula in plain loops."""

from math import comb, factorial


def taylor(values, degree, tau, horizon):
    """The next values after `values`, which are `tau` apart."""
    derivatives = [
        sum((-1) ** j * comb(i, j) * values[-1 - j] for j in range(i + 1)) / tau**i for i in range(degree + 1)
    ]
    return [
        sum(each * (m * tau) ** i / factorial(i) for i, each in enumerate(derivatives))
        for m in range(1, horizon + 1)
    ]
