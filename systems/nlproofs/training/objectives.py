"""What differs between training a prover and training a pair classifier: the model, its examples and its loss."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....harness.neural import loading
from ..prompts import InputFormat, Prompt, encode_prompts
from .pair_data import selector_pairs, verifier_pairs
from .prover_data import single_shot_exercise, stepwise_exercises
from .recipes import Recipe, Role
from .trees import Lesson

Row = dict[str, Any]
IGNORED = -100
# In bf16 a processor compiles a kernel for each shape that it meets, so batches come in few lengths.
_PADDING = {"padding": True, "pad_to_multiple_of": 4, "return_tensors": "pt"}
_ENCODER_FEED_FORWARD = re.compile(r"encoder\..*(DenseReluDense|\.fc[12]\.|intermediate\.dense|\d\.output\.dense)")


@dataclass(frozen=True)
class Objective:
    role: Role
    recipe: Recipe
    input_format: InputFormat = "nlproofs"
    has_answers: bool = False

    @property
    def is_prover(self) -> bool:
        return self.role in ("stepwise", "single-shot")

    def rows(self, lesson: Lesson, rng: random.Random) -> Iterator[Row]:
        if self.role == "verifier":
            yield from (
                pair._asdict() for pair in verifier_pairs(lesson, rng, self.recipe, has_answers=self.has_answers)
            )
        elif self.role == "selector":
            yield from (pair._asdict() for pair in selector_pairs(lesson, rng, self.recipe))
        else:
            if self.role == "stepwise":
                exercises = stepwise_exercises(lesson, rng, self.recipe)
            else:
                exercises = [single_shot_exercise(lesson, rng, self.recipe, self.input_format)]
            for prompt, target, in_proof in exercises:
                yield {"first": prompt.body, "second": prompt.ending, "label": target, "in_proof": in_proof}

    def load(self, folder: Path) -> tuple[Any, Any]:
        kind = "a sequence-to-sequence model" if self.is_prover else "an encoder"
        with loading(folder, remedy=f"Give --from {kind}.") as transformers:
            config = transformers.AutoConfig.from_pretrained(folder, trust_remote_code=False)
            if not self.recipe.dropout:
                config.update({k: 0.0 for k, v in config.to_dict().items() if "dropout" in k and isinstance(v, float)})
            if self.is_prover:
                model_class = transformers.AutoModelForSeq2SeqLM
            else:
                model_class, config.num_labels = transformers.AutoModelForSequenceClassification, 1
            model = model_class.from_pretrained(
                folder,
                config=config,
                dtype="float32",
                ignore_mismatched_sizes=not self.is_prover,
                trust_remote_code=False,
            )
            tokenizer = transformers.AutoTokenizer.from_pretrained(folder, trust_remote_code=False)
        model.get_input_embeddings().requires_grad_(self.recipe.train_embeddings)
        for name, parameter in model.named_parameters():
            if not self.recipe.train_feed_forward and _ENCODER_FEED_FORWARD.search(name):
                parameter.requires_grad_(False)
        return model, tokenizer

    def collate(self, tokenizer: Any, rows: list[Row]) -> dict[str, Any]:
        import torch

        firsts, seconds, labels = ([row[key] for row in rows] for key in ("first", "second", "label"))
        limit = self.recipe.max_input_tokens
        if not self.is_prover:
            pairs = tokenizer(firsts, seconds, truncation=True, max_length=limit)
            return {**tokenizer.pad(pairs, **_PADDING), "labels": torch.tensor(labels)}
        encoded = encode_prompts(tokenizer, list(map(Prompt, firsts, seconds)), limit)
        inputs = tokenizer.pad({"input_ids": [ids for ids, _ in encoded]}, **_PADDING)
        targets = tokenizer(text_target=labels, truncation=True, max_length=self.recipe.max_output_tokens)
        targets = tokenizer.pad(targets, **_PADDING)
        return {**inputs, "labels": targets["input_ids"].masked_fill(targets["attention_mask"] == 0, IGNORED)}

    def pair_loss(self, outputs: Any, labels: Any, num_items_in_batch: Any = None) -> Any:
        import torch

        logits = outputs.logits[:, 0].float()
        weight = logits.new_tensor(self.recipe.positive_weight)
        total = torch.nn.functional.binary_cross_entropy_with_logits(logits, labels, pos_weight=weight, reduction="sum")
        return total / (len(labels) if num_items_in_batch is None else num_items_in_batch)
