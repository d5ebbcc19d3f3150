"""A trained chart model's folder: the networks, the lexicon, and the names of the base models."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, PositiveInt, ValidationError
from safetensors import SafetensorError
from safetensors.numpy import load_file, save

from ...harness.errors import InputError, first_line
from ...harness.inputs.records import read_versioned
from ...harness.storage import whole_file, write_text
from .network import Network
from .words import Lexicon

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("weights")
WRITER_FOLDER = "writer"
_SETTINGS_FILE = "chart.json"
_NETWORKS_FILE = "networks.safetensors"
REMEDY = "Restore the folder, or train it again with `proofarena train chart`."

Part = Literal["picker", "parser", "scorer"]
PARTS: tuple[Part, ...] = ("picker", "parser", "scorer")


class BaseModels(BaseModel):
    """Each is a hub model's name or a folder's full path."""

    vectors: str
    writer: str | None
    """None where no writer was trained."""


class ChartSettings(BaseModel):
    format_version: int = FORMAT_VERSION
    base_models: BaseModels | None
    """None for a model of words alone."""
    knows_retrieved_facts: bool
    """Whether the picker was also trained on retrieved facts, among which some leaves are missing."""
    sentences: PositiveInt
    stem_counts: dict[str, PositiveInt]


@dataclass(frozen=True)
class ChartModel:
    settings: ChartSettings
    networks: Mapping[Part, Sequence[Network]]
    """Each part is several networks, whose scores are averaged."""

    @property
    def lexicon(self) -> Lexicon:
        return Lexicon(self.settings.stem_counts, self.settings.sentences)

    @property
    def parameters(self) -> int:
        networks = [network for part in PARTS for network in self.networks[part]]
        return sum(weight.size for network in networks for weight in network.weights.values())

    def save(self, folder: Path) -> None:
        tensors = {}
        for part, networks in self.networks.items():
            for number, network in enumerate(networks):
                for name, weight in network.weights.items():
                    tensors[f"{part}/{number}/{name}"] = weight.astype(np.float16)
        with whole_file(folder / _NETWORKS_FILE) as file:
            file.write(save(tensors))
        write_text(folder / _SETTINGS_FILE, self.settings.model_dump_json() + "\n")

    @classmethod
    def load(cls, folder: Path) -> "ChartModel":
        return cls(_read_settings(folder / _SETTINGS_FILE), _read_networks(folder / _NETWORKS_FILE))


def _read_settings(path: Path) -> ChartSettings:
    try:
        return ChartSettings.model_validate(read_versioned(path, FORMAT_VERSION))
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"'{fault['loc'][0]}' cannot be used ({fault['msg']}). {REMEDY}", path=path) from None


def _read_networks(path: Path) -> dict[Part, list[Network]]:
    weights: dict[str, dict[int, dict[str, np.ndarray]]] = defaultdict(lambda: defaultdict(dict))
    try:
        for key, tensor in load_file(path).items():
            part, number, name = key.split("/")
            weights[part][int(number)][name] = tensor.astype(np.float32)
    except (SafetensorError, OSError, ValueError) as error:
        raise InputError(f"The weights do not load ({first_line(error)}). {REMEDY}", path=path) from None
    networks = {}
    for part in PARTS:
        if not weights[part]:
            raise InputError(f"The weights lack the {part}. {REMEDY}", path=path)
        networks[part] = [Network(weights[part][number]) for number in sorted(weights[part])]
    return networks
