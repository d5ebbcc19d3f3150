from proofarena.harness.benchmarks import Benchmark
from proofarena.systems.training.kinds import find_kind
from support.helpers import QUESTIONS, TREES, cli, options

PART_DATA = {
    **dict.fromkeys(("deducer", "decomposer", "controller", "pair-selector", "retriever", "irgr", "verifier"), TREES),
    **dict.fromkeys(("rule-selector", "fact-selector", "proofwriter", "prover-graph"), QUESTIONS),
}


def recipe_for(preset, kind, recipes):
    return find_kind(kind)[1].recipes(preset, Benchmark(name="any", recipes=recipes))


def assert_one_gradient_for_every_split(monkeypatch, *words, data=TREES):
    """Compare the gradients before they are clipped: clipping and Adam would both hide a wrong scale."""
    import torch
    from accelerate import Accelerator

    def note_gradient(_accelerator, parameters, *_):
        gradients.append(torch.cat([weights.grad.flatten() for weights in parameters if weights.grad is not None]))
        return gradients[-1].norm()

    gradients = []
    monkeypatch.setattr(Accelerator, "clip_grad_norm_", note_gradient)
    monkeypatch.setattr("proofarena.systems.training.trainer.has_native_bf16", lambda _: False)
    for size in (8, 4, 2, 1):
        one_update = options(examples_to_see=8, device_batch_size=size)
        cli("train", *words, "--benchmark", data, "--preset", "smoke", *one_update, "--out", f"by-{size}")
    whole, *split = gradients
    assert len(split) == 3
    assert all((gradient - whole).norm() < 1e-4 * whole.norm() for gradient in split)
