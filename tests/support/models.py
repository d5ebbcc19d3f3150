from proofarena.harness.benchmarks import Benchmark
from proofarena.systems.training.kinds import find_kind


def recipe_for(preset, kind, recipes):
    return find_kind(kind)[1].recipes(preset, Benchmark(name="any", recipes=recipes))
