"""Hwang's model beside IPOPT, and its cost as the states grow."""

from functools import partial
from types import SimpleNamespace

from benchmarks.measure import changed, compare, ladder, larger, medians, price, show
from benchmarks.peers import ipopt
from climsolve import api
from climsolve.engine.definition import Definition

NAME = "hwang_roe_baker"


def main() -> None:
    settings = changed(NAME, states=200)
    p = SimpleNamespace(**Definition(settings).values)
    states = api.solve(settings).groups["states"]
    data = [states[name] for name in ("climate_sensitivity", "warming_speed", "probability")]

    ours = partial(price, settings)
    compare(
        "200 states: IPOPT / climsolve", lambda: ipopt.hwang(p, *data), ours, 1e-5, 2000, repeats=3
    )
    exact = price(changed(NAME, states=100_000))
    ladder(NAME, [{"states": count} for count in (100, 1000, 10_000)], exact)
    sizes = [changed(NAME, states=count) for count in (1000, 10_000, 100_000)]
    seconds = medians(*(lambda size=size: api.solve(size, 1) for size in sizes))
    for title, few, many in zip(
        ("10,000 / 1,000", "100,000 / 10,000"), seconds, seconds[1:], strict=False
    ):
        show(f"{title} states", many / few, f"{many:.3f} s, {few:.3f} s", at_most=10)
    larger(NAME, states=10_000)
    larger(NAME, states=100_000)


if __name__ == "__main__":
    main()
