"""What a hosted and a local model both give back."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Completion:
    text: str
    finish_reason: str | None
    prompt_tokens: int | None
    completion_tokens: int | None
    refusal: str | None = None
    prompt_was_cut: bool = False
    model: str | None = None
    """The model that a service says it used."""
    is_from_another_model: bool = False

    @property
    def was_cut(self) -> bool:
        return self.finish_reason == "length"

    @property
    def is_all_reasoning(self) -> bool:
        """Whether the token limit was reached before the reply itself began."""
        after_thinking = self.text.rpartition("</think>")[2].partition("<think>")[0]
        return self.was_cut and not after_thinking.strip() and not self.refusal
