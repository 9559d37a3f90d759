"""Computes the coefficients in inst/include/fusemat/kernels/math/, and checks them there.

Usage: python3 tools/fit_polynomials.py [NAME...]   (needs mpmath)

Each line of output has a fit's worst weighted error, in units of 2^-24 or 2^-53. Where a header has
other numbers, the right ones are printed and the exit status is 1.
"""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import mpmath as mp
from mpmath import mpf

mp.mp.dps = 120

HEADERS = Path(__file__).resolve().parent.parent / "inst/include/fusemat/kernels/math"
FLOAT, DOUBLE = 24, 53
Function = Callable[[mpf], mpf]


def rounded(x: mpf, digits: int) -> mpf:
    with mp.workprec(digits):
        return +x


def literal(x: mpf, digits: int) -> str:
    return f"{float(rounded(x, FLOAT)):.9g}" if digits == FLOAT else repr(float(x))


def value(coefficients: list[mpf], x: mpf) -> mpf:
    return mp.polyval(coefficients[::-1], x)


@dataclass
class Fit:
    """`function` on `interval`. An error in it moves the final result by `weight` times as much.

    A size is a number of terms, or those of a numerator and of a denominator that begins with 1.
    With no weight, the polynomial interpolates at Chebyshev's points.
    """

    name: str
    function: Function
    weight: Function | None
    interval: tuple[float, float]
    in_float: int | tuple[int, int]
    in_double: int | tuple[int, int]
    float_end: float | None = None
    from_caller: int = 0  # leading terms that are not in the routine itself

    def solve(self, digits: int) -> tuple[list[mpf], list[mpf], mpf]:
        """The numerator and the denominator, from their constant terms, and the worst error."""
        size = self.in_float if digits == FLOAT else self.in_double
        n, m = size if isinstance(size, tuple) else (size, 1)
        low, high = map(mpf, self.interval)
        if digits == FLOAT and self.float_end is not None:
            high = mpf(self.float_end)
        count = 8 * (n + m)
        xs = [low + (high - low) * mp.sinpi((k + 0.5) / mpf(2 * count)) ** 2 for k in range(count)]
        ys = [self.function(x) for x in xs]
        weights = [self.weight(x) if self.weight else mpf(1) for x in xs]
        if self.weight:
            p, q = minimax(xs, ys, weights, n, m, digits)
        else:
            p, q = mp.chebyfit(self.function, [low, high], n)[::-1], [mpf(1)]
        errors = (w * abs(value(p, x) / value(q, x) - y) for x, y, w in zip(xs, ys, weights))
        return p, q, max(errors) * 2**digits


def minimax(
    xs: list[mpf], ys: list[mpf], weights: list[mpf], n: int, m: int, digits: int
) -> tuple[list[mpf], list[mpf]]:
    """Least squares on p - y q, with Lawson's reweighting towards the least largest error."""
    columns = [[x**k for x in xs] for k in range(n)]
    columns += [[-y * x**k for x, y in zip(xs, ys)] for k in range(1, m)]
    emphasis = [mpf(1)] * len(xs)
    q = [mpf(1)]
    for step in range(16):
        scales = [e * (w / value(q, x)) ** 2 for x, w, e in zip(xs, weights, emphasis)]
        scaled = [[s * c for s, c in zip(scales, column)] for column in columns]
        gram = [[mp.fdot(row, column) for column in columns] for row in scaled]
        target = [mp.fdot(row, ys) for row in scaled]
        found = list(mp.lu_solve(gram, target))
        p, q = found[:n], [mpf(1)] + found[n:]
        if step >= 4:  # by now the denominator hardly moves
            for i, (x, y, w) in enumerate(zip(xs, ys, weights)):
                emphasis[i] *= w * abs(value(p, x) / value(q, x) - y) * 2**digits

    # Coefficients are rounded from the lowest power up, and those still free make up for each.
    powers = [*range(n), *range(1, m)]
    free = sorted(range(len(powers)), key=lambda i: powers[i])
    while free:
        best = mp.lu_solve([[gram[i][j] for j in free] for i in free], [target[i] for i in free])
        fixed = free.pop(0)
        found[fixed] = rounded(best[0], digits)
        target = [t - row[fixed] * found[fixed] for t, row in zip(target, gram)]
    return found[:n], [mpf(1)] + found[n:]


def odd_fit(name: str, f: Function, end: float, in_float: int, in_double: int) -> Fit:
    """P in f(x) = x + x z P(z), where z = x^2 goes up to `end`."""

    def ratio(z: mpf) -> mpf:
        return f(mp.sqrt(z)) / mp.sqrt(z)

    return Fit(name, lambda z: (ratio(z) - 1) / z, lambda z: z / ratio(z), (0, end),
               in_float, in_double)


def even_fit(name: str, f: Function, end: float, in_float: int, in_double: int) -> Fit:
    """P in f(x) = 1 + z P(z), likewise."""
    return Fit(name, lambda z: (f(mp.sqrt(z)) - 1) / z, lambda z: z / f(mp.sqrt(z)), (0, end),
               in_float, in_double)


def log_series(z: mpf) -> mpf:
    return (2 * mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 2) / z


def erfc_divisor(x: mpf) -> mpf:
    return mp.exp(-x * x) / mp.erfc(x)


def lgamma_ratio(t: mpf) -> mpf:
    return mp.loggamma(1 + t) / (t * (t - 1))


def stirling_rest(z: mpf) -> mpf:
    x = 1 / mp.sqrt(z)
    return x * (mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2)


EXP_END = mp.log(2) / 2 * 1.001
LOG_END = (3 - 2 * mp.sqrt(2)) ** 2 * 1.001

# Intervals after a reduction are a little wider than in theory, since the multiple taken out may be
# rounded the wrong way.
FITS = [
    Fit("exp_polynomial", lambda r: (mp.expm1(r) - r) / r**2 if abs(r) > 1e-40 else mpf(0.5), None,
        (-EXP_END, EXP_END), 5, 11, from_caller=1),
    Fit("log_of_parts", log_series, None, (0, LOG_END), 3, 7),
    Fit("long_log", lambda z: (log_series(z) - mpf(2) / 3) / z, None, (0, LOG_END), 3, 8),
    Fit("cbrt_polynomial", mp.cbrt, lambda m: 1 / mp.cbrt(m), (0.707, 1.415), 3, 7),
    even_fit("coth_polynomial", lambda r: r / 2 * mp.coth(r / 2), 0.1202, 2, 5),
    odd_fit("sinh_polynomial", mp.sinh, 0.1202, 2, 5),
    even_fit("cosh_polynomial", mp.cosh, 0.1202, 3, 5),
    odd_fit("sin_polynomial", mp.sin, 0.69, 3, 6),
    even_fit("cos_polynomial", mp.cos, 0.69, 4, 7),
    odd_fit("asin_polynomial", mp.asin, 0.25, 5, 12),
    odd_fit("atan_polynomial", mp.atan, 1, 8, 20),
    Fit("erf_polynomial", lambda x: -mp.log(mp.erfc(x)) / x - 1,
        lambda x: x * mp.erfc(x) / mp.erf(x), (0, 6), 9, 24, float_end=4),
    Fit("erfc_rational", lambda x: (2 * x + 1 - erfc_divisor(x)) / x, lambda x: x / erfc_divisor(x),
        (0, 27.5), (5, 5), (10, 11), float_end=10.25),
    Fit("lgamma_rational", lambda t: (lgamma_ratio(t) - lgamma_ratio(mpf(1.625))) / (t - 1.625),
        lambda t: 1 / lgamma_ratio(t), (0, 3), (4, 4), (8, 8)),
    Fit("stirling_polynomial", stirling_rest, mp.sqrt, (0, 1 / 16), 3, 8),
    Fit("gamma_polynomial", lambda z: (mp.rgamma(1 + z) - 1) / z,
        lambda z: abs(z) * mp.gamma(1 + z), (-0.5, 0.5), 8, 15),
    odd_fit("sinpi_polynomial", lambda x: mp.sinpi(x) / mp.pi, 0.25, 4, 8),
]


def parts(x: mpf, widths: list[int]) -> Iterator[mpf]:
    """Numbers with so many binary digits, whose sum is nearly `x`."""
    for width in widths:
        yield rounded(x, width)
        x -= rounded(x, width)


def constants() -> dict[str, list[str]]:
    """The other long lists of numbers, by the routine that has them."""
    splits = [[FLOAT] * 3, [DOUBLE] * 3, [12] * 3 + [FLOAT], [30] * 3 + [DOUBLE]]
    return {
        "minus_quarter_turns": [
            literal(-part, widths[-1]) for widths in splits for part in parts(mp.pi / 2, widths)
        ],
        "far_sine": digits_of_two_over_pi(48),
    }


def digits_of_two_over_pi(count: int) -> list[str]:
    with mp.workprec(24 * count + 64):
        return [f"0x{int(mp.ldexp(2 / mp.pi, 24 * k)) % 2**24:06x}" for k in range(1, count + 1)]


def is_in_header(routine: str, numbers: list[str]) -> bool:
    text = "".join(path.read_text() for path in sorted(HEADERS.glob("*.hpp")))
    body = re.search(rf"Real {routine}\(.*?^}}", text, re.DOTALL | re.MULTILINE)
    missing = set(numbers) - set(re.findall(r"-?\d[\w.]*(?:[-+]\d+)?", body[0] if body else ""))
    if missing:
        print(f"  {routine} should have", ", ".join(numbers))
    return not missing


def main(names: list[str]) -> int:
    agree = []
    for fit in FITS:
        for digits in (FLOAT, DOUBLE) if not names or fit.name in names else ():
            p, q, error = fit.solve(digits)
            print(f"{fit.name:20} {digits} bits {float(error):10.3f}")
            numbers = [literal(c, digits) for c in p[fit.from_caller :] + q[1:]]
            agree.append(is_in_header(fit.name, numbers))
    for routine, numbers in constants().items():
        if not names or routine in names:
            agree.append(is_in_header(routine, numbers))
    return 0 if agree and all(agree) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
