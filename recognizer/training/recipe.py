"""A recipe says what to train and how. docs/recipes.md explains every key."""

import dataclasses
import functools
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from recognizer.common.errors import UsageError
from recognizer.common.settings import between, build_settings, one_of
from recognizer.common.text import read_text
from recognizer.features.analysis import NETWORK_KINDS, Analysis
from recognizer.search.weights import SearchWeights

AUTOMATIC = "automatic"
_FOLDER = Path(__file__).parent / "recipes"
_LARGEST_BYTES = 1 << 20


@dataclass(frozen=True)
class Augmentation:
    """Ranges are the most change either way, as a share; the rest are chances per copy."""

    copies: int = between(0, 0, 100)
    spliced: float = between(0.0, 0, 100)  # new strings per recorded utterance
    speed: float = between(0.1, 0, 0.5)
    vocal_tract: float = between(0.05, 0, 0.5)
    tempo: float = between(0.15, 0, 1)
    pauses: float = between(0.5, 0, 1)
    reverberation: float = between(0.3, 0, 1)
    colouring: float = between(0.5, 0, 1)
    telephone: float = between(0.1, 0, 1)
    noise: float = between(0.6, 0, 1)
    lowest_snr_db: float = between(10.0, -10, 40)
    codec: float = between(0.05, 0, 1)
    clipping: float = between(0.05, 0, 1)
    gain: float = between(0.1, 0, 1)
    narrowband: float = between(0.0, 0, 1)
    noise_gate: float = between(0.0, 0, 1)
    packet_loss: float = between(0.0, 0, 1)


@dataclass(frozen=True)
class NetworkPlan:
    bands: int = between(32, 8, 80)
    width: int = between(160, 8, 1024)
    epochs: int = between(40, 1, 10000)
    learning_rate: float = between(0.006, 1e-5, 1)
    phone_weight: float = between(0.5, 0, 10)
    phone_share: float = between(0.6, 0, 1)
    sequence_weight: float = between(5.0, 0, 100)
    boost: float = between(0.1, 0, 10)
    acoustic_scale: float = between(0.5, 0.01, 10)
    synthetic_share: float = between(0.12, 0, 1)


@dataclass(frozen=True)
class Recipe:
    emission: str = one_of("gaussian", "discrete", "tied", "autoregressive", "templates", "neural")
    units: str = one_of("words", "phones", "triphones")
    lexicon: str = ""
    homophones: tuple[str, ...] = ("to=two", "too=two", "for=four", "won=one", "ate=eight", "o=oh")

    states: int = between(8, 1, 100)
    state_ms: float = between(0.0, 0, 500)
    skips: bool = False
    transition_order: int = between(1, 1, 2)
    silence_states: int = between(3, 1, 100)
    silence_topology: str = one_of("ergodic", "left-right", "parallel")
    filler_states: int = between(12, 1, 200)
    filler_topology: str = one_of("parallel", "ergodic", "left-right")
    models_per_word: int = between(1, 1, 100)
    tied_states: int = between(0, 0, 20000)
    state_durations: str = one_of("absolute", "relative", "explicit")
    duration_family: str = one_of("table", "gaussian", "gamma")

    mixtures: int = between(5, 1, 128)
    frames_per_mixture: float = between(20.0, 1, 1e6)
    covariance: str = one_of("diagonal", "full")
    tied_covariance: bool = False
    codewords: int = between(64, 1, 4096)
    top_codewords: int = between(8, 1, 4096)
    previous_codewords: int = between(0, 0, 64)
    quantized_templates: bool = False
    energy_weight: float = between(0.375, 0, 100)

    variance_floor: float = between(0.01, 1e-6, 10)
    variance_smoothing: float = between(0.0, 0, 1e6)
    probability_floor: float = between(1e-4, 0, 0.1)
    deleted_interpolation: bool = False

    kmeans_passes: int = between(4, 1, 100)
    baum_welch_passes: int = between(6, 0, 100)
    mmi_passes: int = between(0, 0, 100)
    mce_passes: int = between(0, 0, 100)
    convergence: str = one_of("likelihood", "distance")
    tolerance: float = between(0.005, 0, 100)

    wideband: bool = False
    single_word_normalisation: float = between(1.0, 0, 1)
    embedding: bool = True  # these three are for the automatic recipe alone
    embedding_size: str = one_of("small", "large")
    held_out_check: bool = True

    front_end: Analysis = field(default_factory=Analysis)
    decoding: SearchWeights = field(default_factory=SearchWeights)
    augmentation: Augmentation = field(default_factory=Augmentation)
    network: NetworkPlan = field(default_factory=NetworkPlan)

    def __post_init__(self) -> None:
        for conflict, message in [
            (
                self.front_end.kind in NETWORK_KINDS,
                "'front_end.kind' can't be a network's input; emission = \"neural\" adds one",
            ),
            (
                (self.emission == "autoregressive") != (self.front_end.kind == "autocorrelation"),
                "'emission' autoregressive and 'front_end.kind' autocorrelation go together",
            ),
            (
                self.emission == "autoregressive"
                and bool(self.front_end.derivatives or self.front_end.mean_normalisation),
                "autoregressive emissions need 'front_end.derivatives' and 'front_end.mean_normalisation' to be 0",
            ),
            (any(pair.count("=") != 1 for pair in self.homophones), "each of 'homophones' must read like to=two"),
            (self.units != "words" and not self.lexicon, "phone units need a 'lexicon': add --set lexicon=FILE"),
            (self.units != "words" and self.models_per_word > 1, "'models_per_word' above 1 needs units = \"words\""),
            (self.units != "words" and self.state_ms > 0, "'state_ms' needs units = \"words\""),
            (self.units != "words" and self.emission == "templates", "templates need 'units' to be words"),
            (
                self.deleted_interpolation and self.emission not in ("discrete", "tied"),
                "'deleted_interpolation' needs a discrete or tied emission",
            ),
            (
                self.mmi_passes + self.mce_passes > 0 and (self.emission != "gaussian" or self.covariance == "full"),
                "'mmi_passes' and 'mce_passes' need Gaussians with diagonal covariances",
            ),
            (
                self.previous_codewords > 0 and (self.emission != "gaussian" or self.mmi_passes + self.mce_passes > 0),
                "'previous_codewords' needs Gaussians, with no 'mmi_passes' or 'mce_passes'",
            ),
            (
                self.transition_order > 1 and (self.emission == "neural" or self.state_durations == "explicit"),
                "a 'transition_order' of 2 goes with neither a network nor explicit durations",
            ),
        ]:
            if conflict:
                raise UsageError(f"{message}.")


def recipe_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_recipe(source: str | os.PathLike[str], *changes: Mapping[str, Any]) -> Recipe:
    """Reads a bundled recipe or a TOML file, and makes changes by dotted key, such as {"front_end.order": 10}."""
    table = functools.reduce(_merged, map(_nested, changes), _with_base(source))
    try:
        return build_settings(Recipe, table)
    except UsageError as error:
        raise UsageError(f"recipe {source}: {error}") from error


def user_keys(source: str | os.PathLike[str], changes: Mapping[str, Any]) -> set[str]:
    """Gives the dotted keys that the user set, in a file of their own or as changes."""
    table = _merged({} if source in recipe_names() else _read_table(source), _nested(changes))
    inner = {f"{key}.{name}" for key, value in table.items() if isinstance(value, Mapping) for name in value}
    return inner | {key for key, value in table.items() if not isinstance(value, Mapping) and key != "base"}


def _nested(changes: Mapping[str, Any]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in changes.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        table = _merged(table, value)
    return table


def recorded_recipe(recipe: Recipe) -> dict[str, Any]:
    """Gives the recipe as a model stores it. A model may be shared, so it keeps the lexicon's name and not its path."""
    return dataclasses.asdict(recipe) | {"lexicon": Path(recipe.lexicon).name, "homophones": list(recipe.homophones)}


def parse_setting(assignment: str) -> tuple[str, Any]:
    """Parses one setting. KEY=VALUE from the command line. Anything that isn't a TOML value is text."""
    key, equals, value = (part.strip() for part in assignment.partition("="))
    if not equals or not key:
        raise UsageError(f"--set {assignment}: write it as KEY=VALUE, such as states=8.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, {"true": True, "false": False}.get(value.lower(), value)


def _read_table(source: str | os.PathLike[str]) -> dict[str, Any]:
    names = recipe_names()
    path = _FOLDER / f"{source}.toml" if source in names else Path(source)
    if not path.is_file():
        raise UsageError(f"{source}: no such recipe. Give a TOML file, or one of: {', '.join(names)}.")
    try:
        table = tomllib.loads(read_text(path, _LARGEST_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path}: not valid TOML ({error}). Mend that line.") from error
    if isinstance(table.get("lexicon"), str) and table["lexicon"]:
        table["lexicon"] = str(path.parent / table["lexicon"])
    return table


def _with_base(source: str | os.PathLike[str]) -> dict[str, Any]:
    table = _read_table(source)
    if (base := table.pop("base", None)) is None:
        return table
    if base not in recipe_names():
        raise UsageError(f"{source}: 'base' must be one of {', '.join(recipe_names())}, not {base!r}.")
    return _merged(_with_base(base), table)


def _merged(table: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(table)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), dict)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged
