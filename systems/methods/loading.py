"""Load a method's parts as models that its tasks can ask, and note each for the run's record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...harness.errors import InputError
from ...harness.models.backends import Runtime
from ...harness.models.seq2seq import Beam
from ...harness.models.tokenizer import Prompt
from ..parts.pair_scorer import load_pair_scorer
from ..parts.reader import Passage, Reader, Reading
from ..parts.retriever import Retriever
from ..parts.weights import Weights, train_command
from ..parts.writer import Decoding, Writer, load_writer
from .prompts import read_sentence_written
from .tasks import Input, Model, Output, Reply, as_model

SENTENCE_ENCODER = "sentence-transformers/all-MiniLM-L6-v2"

# For a model that has no record of its own.
_INPUT_TOKENS = 512
_OUTPUT_TOKENS = 128

Deducer = Model[Sequence[str], list[str]]
"""From some sentences to distinct new ones, the likeliest first."""


@dataclass
class Loader:
    benchmark: str
    runtime: Runtime
    cache: bool
    loaded: dict[str, dict[str, object]] = field(default_factory=dict)
    """Each part's description, by the option that names it."""

    def weights(self, option: str, given: str | None, kind: str | None = None) -> Weights:
        """Open a part. Its kind of model is named as its option is, unless `kind` is given."""
        kind = kind or option.replace("_", "-")
        if given is None:
            command = train_command(kind, self.benchmark)
            raise InputError(
                f"The option '{option}' is required. Run `{command}`, and add --option {option}=models/{kind}."
            )
        weights = Weights.open(kind, given, self.benchmark)
        self.loaded[option] = weights.describe()
        return weights

    def writer(self, weights: Weights, beams: int) -> Writer:
        decoding = Decoding(
            beams,
            weights.token_limit("max_input_tokens") or _INPUT_TOKENS,
            weights.token_limit("max_output_tokens") or _OUTPUT_TOKENS,
        )
        return load_writer(weights, decoding, self.runtime, cache=self.cache)

    def pair_scorer(self, weights: Weights) -> Model[tuple[str, str], float]:
        scorer = load_pair_scorer(weights, self.runtime, default_tokens=_INPUT_TOKENS, cache=self.cache)
        return as_model(scorer.score)

    def reader(self, weights: Weights) -> Model[Passage, Reading]:
        reader = Reader(weights, self.runtime, cache=self.cache)
        return lambda passages: [Reply(reading, reading.was_cut) for reading in reader.read(passages)]

    def retriever(self, weights: Weights) -> Retriever:
        return Retriever(weights, self.runtime)


def writing(
    writer: Writer, prompt_for: Callable[[Input], Prompt], read: Callable[[list[Beam]], Output]
) -> Model[Input, Output]:
    """Make a model that words each input as a prompt, and reads the beams."""

    def write(inputs: Sequence[Input]) -> list[Reply[Output]]:
        outputs = writer.write(list(map(prompt_for, inputs)))
        return [Reply(read(written.texts), written.prompt_was_cut) for written in outputs]

    return write


def deducing(writer: Writer, prompt_for: Callable[[Sequence[str]], Prompt]) -> Deducer:
    def distinct_sentences(beams: list[Beam]) -> list[str]:
        sentences = (read_sentence_written(beam.text) for beam in beams)
        return list(dict.fromkeys(filter(None, sentences)))

    return writing(writer, prompt_for, distinct_sentences)
