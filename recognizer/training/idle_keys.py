"""Which keys of a recipe do nothing for the system that it describes."""

from collections.abc import Collection
from fnmatch import fnmatchcase

from recognizer.common.errors import warn
from recognizer.training.recipe import Recipe

# Templates are compared as they are, so nearly every other key is idle for them.
_FOR_TEMPLATES = (
    "emission models_per_word quantized_templates codewords wideband single_word_normalisation front_end.* "
    "decoding.posterior_scale"
)


def warn_of_idle_keys(recipe: Recipe, keys: Collection[str], automatic: bool, has_filler: bool) -> None:
    """Warns of each of the user's `keys` that can't affect the model, and says what it needs."""
    for key in sorted(keys):
        needs = (
            need for patterns, met, need in _needs(recipe, automatic, has_filler) if not met and _among(key, patterns)
        )
        if recipe.emission == "templates" and not _among(key, _FOR_TEMPLATES):
            warn(f"The recipe key '{key}' does nothing here: it needs HMMs, and these are templates.")
        elif need := next(needs, None):
            warn(f"The recipe key '{key}' does nothing here: it needs {need}.")


def _among(key: str, patterns: str) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns.split())


def _needs(recipe: Recipe, automatic: bool, has_filler: bool) -> list[tuple[str, bool, str]]:
    """Lists groups of keys, each with whether the recipe has what they need, and the name of that."""
    emission, analysis, varying = recipe.emission, recipe.front_end, recipe.augmentation
    neural, mel = emission == "neural", analysis.kind == "mfcc"
    return [
        ("embedding embedding_size held_out_check", automatic, "the default recipe"),
        ("network.* front_end.stacked", neural, 'emission = "neural"'),
        ("network.phone_*", bool(recipe.lexicon), "a lexicon"),
        ("network.boost", recipe.network.sequence_weight > 0, "a network.sequence_weight above 0"),
        ("lexicon", neural or recipe.units != "words", "phone units or a network"),
        ("mixtures frames_per_mixture", emission in ("gaussian", "autoregressive", "neural"), "mixture densities"),
        ("covariance", emission in ("gaussian", "neural"), "Gaussian mixtures"),
        ("tied_covariance variance_*", emission in ("gaussian", "tied", "neural"), "Gaussians"),
        ("codewords", emission in ("discrete", "tied") or recipe.quantized_templates, "a codebook"),
        ("top_codewords", emission == "tied", 'emission = "tied"'),
        ("quantized_templates", emission == "templates", 'emission = "templates"'),
        ("energy_weight", analysis.energy, "front_end.energy = true"),
        ("filler_*", has_filler, "speech that --words leaves out"),
        (
            "decoding.filler_* decoding.lead_in_bonus",
            has_filler or automatic,
            "a filler, from speech that --words leaves out",
        ),
        ("decoding.state_duration_weight", recipe.state_durations != "explicit", "the postprocessor's durations"),
        ("single_word_normalisation", analysis.mean_normalisation > 0, "a front_end.mean_normalisation above 0"),
        ("front_end.order", not mel, "linear prediction"),
        ("front_end.lifter front_end.gain", analysis.kind == "lpc", 'front_end.kind = "lpc"'),
        ("front_end.cepstra", analysis.kind != "autocorrelation", "cepstra"),
        ("front_end.bands", mel, 'front_end.kind = "mfcc"'),
        ("front_end.*_hz augmentation.vocal_tract", mel or neural, "mel bands"),
        ("front_end.delta_*", analysis.derivatives > 0, "front_end.derivatives of 1 or 2"),
        ("augmentation.copies", not neural, "another emission, as a network varies every example afresh"),
        ("augmentation.lowest_snr_db", varying.noise > 0, "an augmentation.noise above 0"),
        (
            " ".join(f"augmentation.{name}" for name in vars(varying) if name not in ("copies", "spliced")),
            neural or varying.copies > 0 or varying.spliced > 0,
            "augmentation.copies or augmentation.spliced above 0",
        ),
    ]
