"""DSICE, learning and DICE-2023 with a shock, beside the imports and the flagship."""

import resource
import tempfile
import time

from benchmarks.measure import (
    CLIMSOLVE,
    IMPORTS,
    changed,
    config,
    execute,
    medians,
    peak_memory,
    price,
    show,
)


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def whole_command(name: str, warm_up: list[str], target: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        line = *CLIMSOLVE, "run", name, "--out", folder
        execute((*line, *warm_up))
        start = processor_time()
        for _ in range(5):
            execute(IMPORTS)
        middle, clock = processor_time(), time.perf_counter()
        peak = peak_memory(line)
    ours, imports = processor_time() - middle, (middle - start) / 5
    detail = f"{ours:.1f} s, {imports:.2f} s; {time.perf_counter() - clock:.1f} s and {peak:.0f} MB"
    show(f"{name}: processor time / the imports'", ours / imports, detail, at_most=target)


def main() -> None:
    shocked, flagship = changed("dice2023", **{"shock.kind": "normal"}), config("sdice_pareto_t10")
    ours, base = medians(lambda: price(shocked), lambda: price(flagship), repeats=3)
    show("DICE-2023 with a shock / the flagship", ours / base, f"{ours:.2f} s", at_most=100)
    whole_command("learning", [], 30)
    whole_command("dsice", ["--set", "periods=30"], 100)


if __name__ == "__main__":
    main()
