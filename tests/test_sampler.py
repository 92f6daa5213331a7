"""Features work together as the table in doc/spaces.md says. sampler.py has the draws.

OCTIGA_SAMPLER=FIRST:END takes the seeds from FIRST to before END, and OCTIGA_SAMPLER=SEED one.
Without it, the seeds are just enough to solve with every value of every axis, and some refusals.
"""

import os
import re

import pytest

import sampler


def seeds():
    if not os.environ.get("OCTIGA_SAMPLER"):
        every = sampler.REFUSED_EVERY
        return [*sorted(sampler.covering_seeds()), *range(every - 1, 20 * every, every)]
    first, _, end = os.environ["OCTIGA_SAMPLER"].partition(":")
    return range(int(first), int(end or int(first) + 1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds())
def test_draw_converges_or_is_refused(tmp_path, seed):
    log = [f"OCTIGA_SAMPLER={seed}", str(sampler.draw(seed))]
    try:
        sampler.Study(seed, tmp_path, log).check()
    finally:
        print(*log, sep="\n")


@pytest.mark.parametrize("section, axis", [("problem", "equation"), ("space", "family")])
def test_every_type_is_drawn(run, section, axis):
    message = run({"geometry": "square", "problem": {"source": 1}},
                  {f"{section}.type": "?"}).error()
    listed = re.search(r"must be (.*), not", message)[1]
    assert set(re.findall(r"\w+", listed)) - {"or"} == set(sampler.AXES[axis])
