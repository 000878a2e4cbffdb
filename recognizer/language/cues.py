"""The words around an answer that bear on it: they correct it, deny it, change its meaning, or do no harm."""

from recognizer.language.names import MONTHS


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


HESITATIONS = _words("uh um er ah hmm")
CORRECTIONS = _words("no nope sorry wait mean meant actually wrong correction oops scratch not")
# Each with its phones, since the dictionary has none of them as a syllable.
NEGATING_PREFIXES = {"un-": "AH N", "dis-": "D IH S", "de-": "D IY", "non-": "N AA N"}
NEGATIONS = _words("not don't doesn't didn't isn't wasn't won't wouldn't can't cannot shouldn't never") | {
    *NEGATING_PREFIXES
}
# For each word that makes a number something else, the field that takes it.
FIELD_WORDS = {
    **dict.fromkeys(_words("point minus negative million billion lakh crore"), "number"),
    **dict.fromkeys(_words("dollar dollars cents pounds pence euros rupees bucks"), "money"),
    **dict.fromkeys(_words("o'clock past"), "time"),
    **dict.fromkeys(set(MONTHS) - {"may"}, "date"),
}
SOUND_ALIKE = _words("two four")  # digits that are "to" and "for" as well
# What people put around a command without changing it.
HARMLESS = HESITATIONS | _words(
    "please thanks thank okay yes yeah well so hey hi hello and then now just again can could would will you i i'd "
    "i'll want like need let's to a an the my our it it's is that's that me for go turn switch set put make say said"
)
