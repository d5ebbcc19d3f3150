"""A Hugging Face language model on this machine, decoded greedily."""

from collections.abc import Sequence

from ...harness.completion import Completion
from ...harness.errors import InputError
from ...harness.models.devices import best_device
from ...harness.models.files import model_folder, public_name, weights_digest
from ...harness.models.loading import load_whole, loading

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
        self._max_tokens = max_tokens
        self._prompt_limit = self._room_for_prompt(getattr(config, "max_position_embeddings", None))
        self._description: dict[str, object] = {"model": public_name(name), "weights": weights_digest(folder)}

    def describe(self) -> dict[str, object]:
        return self._description

    def complete(self, prompts: Sequence[str]) -> list[Completion | Exception]:
        return list(map(self._complete, prompts))

    def _room_for_prompt(self, window: int | None) -> int | None:
        """Count the tokens that a prompt may have. A model that continues it must fit its reply in the same window."""
        if not window:
            return None
        room = window - self._max_tokens if self._continues_prompt else window
        if room < 1:
            raise InputError(f"The model holds {window} tokens in all. Set --option max_tokens well below that.")
        return room

    def _tokens(self, prompt: str) -> list[int]:
        is_chat = bool(self._tokenizer.chat_template)
        if is_chat:
            message = {"role": "user", "content": prompt}
            prompt = self._tokenizer.apply_chat_template([message], tokenize=False, add_generation_prompt=True)
        return list(self._tokenizer(prompt, add_special_tokens=not is_chat, verbose=False)["input_ids"])

    def _complete(self, prompt: str) -> Completion:
        import torch

        whole = self._tokens(prompt)
        kept = whole[-self._prompt_limit :] if self._prompt_limit else whole  # The problem comes last.
        inputs = torch.tensor([kept], device=self._model.device)
        with torch.inference_mode():
            output = self._model.generate(
                inputs, attention_mask=torch.ones_like(inputs), max_new_tokens=self._max_tokens, do_sample=False
            )[0]
        # The output begins with the prompt, or else with the decoder's start token.
        reply_start = len(kept) if self._continues_prompt else 1
        reply = output[reply_start:]
        return Completion(
            text=self._tokenizer.decode(reply, skip_special_tokens=True),
            finish_reason="length" if len(reply) == self._max_tokens else "stop",
            prompt_tokens=len(kept),
            completion_tokens=len(reply),
            prompt_was_cut=len(kept) < len(whole),
        )
