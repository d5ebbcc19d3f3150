"""Prepare a Flan-T5 model for int8, so that it gives the verdicts of fp32.

A few channels of T5's activations are many times larger than the rest, and in int8 they leave the rest a handful of
levels. Dividing such a channel where it is made, and multiplying the weights that read it, changes no output but evens
out the sizes (SmoothQuant, Xiao et al. 2023).
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ...harness.errors import log
from ...harness.models.loading import Pretrained, quiet_transformers
from ...harness.storage import digest

if TYPE_CHECKING:
    from torch import Tensor
    from torch.nn import Linear, Module
    from transformers import PreTrainedModel

VERSION = 1
"""Raised by any change that can alter the weights."""
_SMALLEST_SIZE = 1e-4


class _Link(NamedTuple):
    """Activations that one layer's weights scale channel by channel, and the layers that read them."""

    source: Module
    readers: tuple[Linear, ...]


@dataclass(frozen=True)
class SmoothedT5(Pretrained):
    """A model that is only for converting: its weights are in fp16, which halves the memory that this takes."""

    prompts: tuple[str, ...] = ()
    """Typical inputs, on which the channels are measured."""

    @cached_property
    def digest(self) -> str:
        return digest(Pretrained(self.folder).digest, self.prompts, VERSION)[:16]

    @property
    def is_possible(self) -> bool:
        """Whether the model is built as Flan-T5 is, and saved so that it can be read one tensor at a time."""
        is_gated = self.config.get("feed_forward_proj", "").startswith("gated")
        return self.config.get("model_type") == "t5" and is_gated and any(self.folder.glob("model*.safetensors"))

    def model(self, auto_class: str) -> PreTrainedModel:
        import torch

        log.info("Converting the checker's model to int8, which is needed only once.")
        with torch.no_grad():
            model = self._in_half_precision()
            links = list(_links(model))
            for link, sizes in zip(links, self._channel_sizes(model, links), strict=True):
                _even_out(link, sizes)
        return model

    def first_token_logits(self) -> list[Tensor]:
        """Run the prompts without int8, to learn what the converted model ought to say."""
        import torch

        with torch.no_grad():
            return list(self._run_prompts(self._in_half_precision()))

    def _in_half_precision(self) -> PreTrainedModel:
        import torch
        from safetensors import safe_open

        weights = {}
        for file in sorted(self.folder.glob("model*.safetensors")):
            with safe_open(file, "pt") as stored:
                names = stored.keys()
            for name in names:
                # The file is opened anew each time, since the pages of an open one count as this process's memory.
                with safe_open(file, "pt") as stored:
                    is_matrix = "layer_norm" not in name and "relative_attention_bias" not in name
                    weights[name] = stored.get_tensor(name).to(torch.float16 if is_matrix else torch.float32, copy=True)
        weights["encoder.embed_tokens.weight"] = weights["decoder.embed_tokens.weight"] = weights["shared.weight"]
        if "lm_head.weight" not in weights:
            weights["lm_head.weight"] = weights["shared.weight"].clone()

        transformers = quiet_transformers()
        with torch.device("meta"):
            model = transformers.T5ForConditionalGeneration(transformers.T5Config.from_pretrained(self.folder))
        if missing := model.load_state_dict(weights, strict=False, assign=True).missing_keys:
            raise ValueError(f"it lacks {len(missing)} weights, such as {missing[0]}")
        return model.eval()

    def _channel_sizes(self, model: PreTrainedModel, links: list[_Link]) -> list[Tensor]:
        """Run the prompts, and measure what each link's readers are given."""
        sizes = {}

        def measure(reader: Linear, inputs: tuple[Tensor]) -> None:
            sizes[reader] = _relative_sizes(inputs[0].flatten(end_dim=-2))

        hooks = [link.readers[0].register_forward_pre_hook(measure) for link in links]
        self._run_prompts(model)
        for hook in hooks:
            hook.remove()
        return [sizes[link.readers[0]] for link in links]

    def _run_prompts(self, model: PreTrainedModel) -> Tensor:
        import torch

        batch = self.tokenizer()(list(self.prompts), padding=True, return_tensors="pt")
        start = torch.full((len(self.prompts), 1), model.config.decoder_start_token_id)
        with _computing_in_fp32(model):
            return model(**batch, decoder_input_ids=start, use_cache=False).logits[:, 0]


@contextmanager
def _computing_in_fp32(model: PreTrainedModel) -> Iterator[None]:
    """Have each layer widen its weights as it uses them. T5's activations overflow fp16."""
    import torch
    from torch.nn.utils import parametrize

    class Widen(torch.nn.Module):
        def forward(self, weight: Tensor) -> Tensor:
            return weight.float()

    layers = [layer for layer in model.modules() if isinstance(layer, torch.nn.Linear | torch.nn.Embedding)]
    for layer in layers:
        parametrize.register_parametrization(layer, "weight", Widen(), unsafe=True)
    yield
    for layer in layers:
        parametrize.remove_parametrizations(layer, "weight", leave_parametrized=False)


def _links(model: PreTrainedModel) -> Iterator[_Link]:
    for block in (*model.encoder.block, *model.decoder.block):
        first, last = block.layer[0], block.layer[-1]
        attention, feed_forward = first.SelfAttention, last.DenseReluDense
        yield _Link(first.layer_norm, (attention.q, attention.k, attention.v))
        yield _Link(feed_forward.wi_1, (feed_forward.wo,))
        yield _Link(last.layer_norm, (feed_forward.wi_0, feed_forward.wi_1))
    for block in model.decoder.block:
        yield _Link(block.layer[1].layer_norm, (block.layer[1].EncDecAttention.q,))
    yield _Link(model.decoder.final_layer_norm, (model.lm_head,))


def _relative_sizes(rows: Tensor) -> Tensor:
    """Give each column's root mean square, with each row scaled to its largest value, as int8 scales it."""
    largest = rows.abs().amax(dim=1, keepdim=True).float().clamp(min=_SMALLEST_SIZE)
    return (rows / largest).square_().mean(dim=0).sqrt().clamp(min=_SMALLEST_SIZE)


def _even_out(link: _Link, activation_sizes: Tensor) -> None:
    """Share each large channel's excess equally between the activations and the weights."""
    import torch

    weight_sizes = _relative_sizes(torch.cat([reader.weight for reader in link.readers]))
    scales = (activation_sizes.clamp(min=activation_sizes.median()) / weight_sizes).sqrt()
    scales /= scales.median()
    is_norm = link.source.weight.ndim == 1
    link.source.weight /= scales if is_norm else scales[:, None]
    for reader in link.readers:
        reader.weight *= scales
