"""A Hugging Face language model on this machine, decoded greedily."""

from collections.abc import Sequence
from typing import Any

from ...harness.completion import Completion
from ...harness.errors import InputError
from ...harness.neural import best_device, load_whole, loading, model_folder, public_name, weights_digest

_REMEDY = "Give --option model a Hugging Face language model, as a folder or by its name on the hub."


class LocalModel:
    def __init__(self, name: str, *, max_tokens: int) -> None:
        folder = model_folder(name, remedy=_REMEDY)
        with loading(name, remedy=_REMEDY) as transformers:
            config = transformers.AutoConfig.from_pretrained(folder, trust_remote_code=False)
            self._continues_prompt = not config.is_encoder_decoder
            model_class = (
                transformers.AutoModelForCausalLM if self._continues_prompt else transformers.AutoModelForSeq2SeqLM
            )
            self._model = load_whole(model_class, folder).to(best_device())
            self._tokenizer = transformers.AutoTokenizer.from_pretrained(folder, trust_remote_code=False)
        window = getattr(config, "max_position_embeddings", 0)
        self._prompt_limit = window and window - (max_tokens if self._continues_prompt else 0)
        if window and self._prompt_limit < 1:
            raise InputError(f"The model holds {window} tokens in all. Set --option max_tokens well below that.")
        self._max_tokens = max_tokens
        self._description = {
            "model": public_name(name),
            "weights": weights_digest(folder),
        }

    def describe(self) -> dict[str, Any]:
        return self._description

    def complete(self, prompts: Sequence[str]) -> list[Completion | Exception]:
        return list(map(self._complete, prompts))

    def _complete(self, prompt: str) -> Completion:
        import torch

        is_chat = bool(self._tokenizer.chat_template)
        if is_chat:
            message = {"role": "user", "content": prompt}
            prompt = self._tokenizer.apply_chat_template([message], tokenize=False, add_generation_prompt=True)
        whole = self._tokenizer(prompt, add_special_tokens=not is_chat, verbose=False)["input_ids"]
        kept = whole[-self._prompt_limit :] if self._prompt_limit else whole  # The problem comes last.
        inputs = torch.tensor([kept], device=self._model.device)
        with torch.inference_mode():
            output = self._model.generate(
                inputs, attention_mask=torch.ones_like(inputs), max_new_tokens=self._max_tokens, do_sample=False
            )[0]
        written = output[len(kept) if self._continues_prompt else 1 :]
        text = self._tokenizer.decode(written, skip_special_tokens=True)
        reason = "length" if len(written) == self._max_tokens else "stop"
        return Completion(text, reason, len(kept), len(written), prompt_was_cut=len(kept) < len(whole))
