"""Train the writer: a LoRA adapter on a sequence-to-sequence model."""

import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import peft
import torch
from safetensors.torch import save

from ....harness.models.devices import has_native_bf16
from ....harness.models.loading import explaining_failure, load_whole, quiet_transformers
from ....harness.problem import letters_of
from ....harness.storage import whole_file, write_json
from ..prompts import plain, writer_prompt
from .kind import MODEL_REMEDY
from .loop import in_chunks
from .trees import GoldTree

if TYPE_CHECKING:
    from transformers import PreTrainedTokenizerBase

_BATCH_SIZE = 16
_MAX_TOKENS = 192
_NEARER_GOAL_SHARE = 0.25
_IGNORED_LABEL = -100


class WriterExample(NamedTuple):
    prompt: str
    conclusion: str


def writer_examples(tree: GoldTree, rng: random.Random) -> Iterator[WriterExample]:
    """One example for each step whose conclusion says something new.

    The last step is shown without its goal, which would give the answer away. Other steps are sometimes
    shown a conclusion above them as the goal, so that a second epoch is not a repeat of the first.
    """

    def visit(step: GoldTree, above: list[str]) -> Iterator[WriterExample]:
        premises = [child.text for child in step.children]
        goal = above[0] if above else None
        if above and rng.random() < _NEARER_GOAL_SHARE:
            goal = rng.choice(above)
        if letters_of(step.text) not in map(letters_of, premises + above):
            yield WriterExample(writer_prompt(premises, goal), plain(step.text))
        for child in step.children:
            if child.children:
                yield from visit(child, [*above, step.text])

    return visit(tree, [])


def writer_batches(trees: Sequence[GoldTree], rng: random.Random) -> list[list[WriterExample]]:
    """One epoch, in batches of like length."""
    examples = [example for tree in trees for example in writer_examples(tree, rng)]
    rng.shuffle(examples)
    batches = []
    for window in in_chunks(examples, 64 * _BATCH_SIZE):
        window.sort(key=lambda example: len(example.conclusion))
        for group in in_chunks(window, 8 * _BATCH_SIZE):
            group.sort(key=lambda example: len(example.prompt))
            batches += in_chunks(group, _BATCH_SIZE)
    rng.shuffle(batches)
    return batches


class AdaptedWriter:
    """The base model, frozen, with an adapter on every attention and feed-forward matrix."""

    def __init__(self, base: Path, rank: int, seed: int) -> None:
        transformers = quiet_transformers()
        with explaining_failure(base, remedy=MODEL_REMEDY):
            self._tokenizer: PreTrainedTokenizerBase = transformers.AutoTokenizer.from_pretrained(base)
            # On a CPU, the fused attention's backward pass is the slower one.
            model = load_whole(transformers.AutoModelForSeq2SeqLM, base, attn_implementation="eager", dtype="float32")
        self._settings = {"r": rank, "lora_alpha": rank, "target_modules": "all-linear"}
        torch.manual_seed(seed)
        # Evaluation mode throughout: on a CPU, dropout costs more time than it is worth in so few epochs.
        self._model = peft.get_peft_model(model, peft.LoraConfig(**self._settings)).eval()
        self._uses_bf16 = has_native_bf16("cpu")
        if self._uses_bf16:
            for name, module in self._model.named_modules():
                if name.endswith("base_layer"):
                    module.to(torch.bfloat16)

    @property
    def weights(self) -> dict[str, torch.Tensor]:
        """The adapter's matrices, named after the base model's matrix that each pair changes."""
        trained = {}
        for name, weight in self._model.named_parameters():
            if weight.requires_grad:
                trained[name.removeprefix("base_model.model.").removesuffix(".default.weight")] = weight
        return trained

    def save(self, folder: Path) -> None:
        """Write the adapter in peft's layout, at half precision and with no path of this machine."""
        tensors = {f"base_model.model.{name}.weight": weight.detach().half() for name, weight in self.weights.items()}
        with whole_file(folder / "adapter_model.safetensors") as file:
            file.write(save(tensors))
        write_json(folder / "adapter_config.json", {"peft_type": "LORA", **self._settings})

    def loss(self, batch: Sequence[WriterExample]) -> torch.Tensor:
        encoded = self._tokenizer(
            [example.prompt for example in batch],
            text_target=[example.conclusion for example in batch],
            padding=True,
            pad_to_multiple_of=8,  # torch compiles a kernel for each new shape, which took a third of the time.
            truncation=True,
            max_length=_MAX_TOKENS,
            return_tensors="pt",
        )
        labels = encoded["labels"]
        labels[labels == self._tokenizer.pad_token_id] = _IGNORED_LABEL
        with torch.autocast("cpu", torch.bfloat16, enabled=self._uses_bf16):
            return self._model(**encoded, use_cache=False).loss
