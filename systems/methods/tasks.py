"""Write a method for one problem, and run it on many at once.

A task is a generator that yields wherever it needs a model. The requests of all tasks to one model make one batch.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, Generic, NamedTuple, TypeVar

from ...harness.models.batching import CUT_PROMPTS
from ...harness.problem import Prediction

Input = TypeVar("Input")
Output = TypeVar("Output")


@dataclass(frozen=True)
class Reply(Generic[Output]):
    output: Output
    was_cut: bool = False
    """Whether the input was too long for the model, which the run's report counts."""


Model = Callable[[Sequence[Input]], Sequence[Reply[Output]]]
"""Gives a reply for each input."""


class _Request(NamedTuple):
    model: Model[Any, Any]
    inputs: Sequence[object]


Task = Generator[_Request, list[Any], Output]


def ask_about_each(model: Model[Input, Output], inputs: Sequence[Input]) -> Task[list[Output]]:
    if not inputs:
        return []
    return (yield _Request(model, inputs))


def ask(model: Model[Input, Output], one: Input) -> Task[Output]:
    [output] = yield from ask_about_each(model, [one])
    return output


def as_model(compute: Callable[[Sequence[Input]], Sequence[Output]]) -> Model[Input, Output]:
    """Make a model of a function that never says whether an input was cut."""
    return lambda inputs: [Reply(output) for output in compute(inputs)]


def run_tasks(tasks: Sequence[Task[Prediction]]) -> list[Prediction]:
    """Advance every task in step until all are done."""
    predictions: dict[int, Prediction] = {}
    cut_inputs: Counter[int] = Counter()
    outputs: dict[int, Any] = dict.fromkeys(range(len(tasks)))
    while outputs:
        waiting: dict[Model[Any, Any], dict[int, Sequence[object]]] = defaultdict(dict)
        for index, output in outputs.items():
            try:
                request = tasks[index].send(output)
                waiting[request.model][index] = request.inputs
            except StopIteration as finished:
                predictions[index] = finished.value

        outputs = {}
        for model, inputs_by_task in waiting.items():
            all_replies = iter(model(list(chain.from_iterable(inputs_by_task.values()))))
            for index, inputs in inputs_by_task.items():
                replies = list(islice(all_replies, len(inputs)))
                outputs[index] = [reply.output for reply in replies]
                cut_inputs[index] += sum(reply.was_cut for reply in replies)
    return [_with_cut_inputs(predictions[index], cut_inputs[index]) for index in range(len(tasks))]


def _with_cut_inputs(prediction: Prediction, count: int) -> Prediction:
    return replace(prediction, counts={**prediction.counts, CUT_PROMPTS: count}) if count else prediction
