"""English in many accents: the CMU dictionary's phones, rewritten as the phonemes that Kokoro reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


def _table(text: str) -> dict[str, list[str]]:
    """From "TH=t,s V=w": for each phone, the ways to say it. AX is the unstressed AH."""
    return {phone: ways.split(",") for phone, _, ways in (entry.partition("=") for entry in text.split())}


_AMERICAN = _table(
    "AA=ɑ AE=æ AH=ʌ AX=ə AO=ɔ AW=W AY=I EH=ɛ ER=ɜɹ EY=A IH=ɪ IY=i OW=O OY=Y UH=ʊ UW=u B=b CH=ʧ D=d DH=ð F=f G=ɡ HH=h "
    "JH=ʤ K=k L=l M=m N=n NG=ŋ P=p R=ɹ S=s SH=ʃ T=t TH=θ V=v W=w Y=j Z=z ZH=ʒ"
)
_STOPS = {"P", "T", "K", "B", "D", "G"}
_GLIDES = {"EH": "j", "EY": "j", "OW": "w"}
_VOICELESS = {"B": "P", "D": "T", "G": "K", "V": "F", "Z": "S"}


class Accent(NamedTuple):
    """The chances say how many speakers have each habit."""

    share: float  # of all speakers
    languages: str  # the initials of the Kokoro voices that suit it
    sounds: dict[str, list[str]]
    drops_r: float = 0.0  # where no vowel follows
    drops_last_consonant: float = 0.0
    devoices_last_consonant: float = 0.0
    adds_last_vowel: float = 0.0
    last_vowel: str = "ə"
    adds_first_glide: float = 0.0  # "yem" for M
    says_zed: float = 0.5
    says_haitch: float = 0.1


_INDIAN = (
    "T=ʈ,ʈ,t D=ɖ,ɖ,d TH=t,t,tʰ,tʰ,θ DH=d V=ʋ,ʋ,w,v W=ʋ,ʋ,v R=ɾ,ɾ,r,ɹ EY=eː,eː,e,A OW=oː,oː,o AY=aɪ,aːɪ,aːi,I "
    "AW=aʊ,aːu AO=oː,ɔː,o AH=ʌ,ə,a,ɐ Z=z,z,ɟ,ʤ,s F=f,f,f,pʰ,ɸ IY=iː,i UW=uː,u,ʊ IH=ɪ,i,iː EH=ɛ,e,eː ER=əɾ,ʌɾ,aː "
    "AE=æ,ɛ,ɛː AA=ɔ,aː AX=ə,ə,ɪ,e OY=ɔɪ"
)
_CHINESE = (
    "TH=s,s,f,θ DH=d,z V=w,f,v Z=ʦ,z,ʣ R=ɻ,ɻ,l,ɹ IH=i,ɪ AY=ai,ai,a EY=ei,e OW=ou,o AO=ɔ,o,wo AH=a,ɑ,ʌ AX=ə,ɤ "
    "AE=ɛ,ai EH=ɛ,ai,e T=tʰ,t K=kʰ,k P=pʰ ER=ɤ,ɚ AW=au N=n,n,n,ŋ"
)
_PURE_VOWELS = "AA=a,o AE=a,ɛ AH=a,a,ɔ AX=e,e,ə AO=ɔ,o AW=au AY=ai,aɪ EH=e,ɛ EY=ei,e IH=i OW=o,ou OY=oi UH=u "

ACCENTS = {
    "indian": Accent(
        0.33, "h", _table(_INDIAN), 0.4, adds_last_vowel=0.08, adds_first_glide=0.3, says_zed=0.8, says_haitch=0.4
    ),
    "american": Accent(0.13, "a", {}, says_zed=0.0, says_haitch=0.0),
    "southern": Accent(0.02, "a", _table("AY=ɑ,aː EH=ɛ,ɪ,Aə IH=ɪə,ɪ AO=O,ɔ UW=ɪu TH=θ,f,t"), drops_r=0.4),
    "british": Accent(0.06, "b", _table("AA=ɒ,ɑː AE=a AO=ɔː ER=ɜː OW=Q IY=iː UW=uː TH=θ,θ,f AY=I,I,ɒɪ EY=A,A,æɪ"), 0.9),
    "chinese": Accent(0.13, "z", _table(_CHINESE), 0.6, 0.2, 0.5, 0.3),
    "south-east-asian": Accent(
        0.06, "zhj", _table(_PURE_VOWELS + "TH=t,tʰ DH=d Z=s,z V=f,b,v R=ɾ,ɹ ER=ə"), 0.6, 0.5, 0.6
    ),
    "japanese": Accent(
        0.04, "j", _table(_PURE_VOWELS + "TH=s DH=z R=ɾ L=ɾ V=b F=ɸ Z=ʣ,ʥ UW=ɯː,uː IY=iː ER=aː"), 0.9, 0, 0, 0.6, "ɯ"
    ),
    "spanish": Accent(0.06, "e", _table(_PURE_VOWELS + "TH=t,θ,s DH=d,ð Z=s,θ V=b,β,v R=ɾ,r ER=eɾ"), 0.1, 0.25, 0.4),
    "portuguese-italian": Accent(
        0.04, "pi", _table(_PURE_VOWELS + "TH=t,f DH=d R=ɾ,ɹ,r Z=z,ʣ ER=ɛɾ"), 0.1, 0, 0.1, 0.35, "i"
    ),
    "french": Accent(0.02, "f", _table(_PURE_VOWELS + "TH=s,f,t DH=z R=ʁ,ʁ,ɹ ER=œʁ AH=œ,a"), 0.2, adds_last_vowel=0.2),
    "german-slavic": Accent(
        0.04, "bif", _table(_PURE_VOWELS + "TH=s,f,t DH=z,d W=v,w Z=z,s,ʦ R=r,ɾ,ʁ,ɹ ER=ɜː IH=ɪ,i"), 0.5, 0, 0.8
    ),
    "african": Accent(0.04, "bhe", _table(_PURE_VOWELS + "TH=t,t,θ DH=d R=ɾ,ɹ ER=a,ɛ EY=eː,e AH=ɔ,a"), 0.9, 0.15, 0.3),
    "arabic": Accent(0.03, "hei", _table(_PURE_VOWELS + "TH=θ,s,t R=r,ɾ P=b V=f,v IH=e,i,ɪ EY=eː ER=er OW=oː")),
}


class Speaker:
    """One person's share of an accent. Like people, it keeps to its habits most of the time."""

    def __init__(self, accent: Accent, rng: np.random.Generator) -> None:
        strength = rng.uniform(0.5, 1.15)
        self._accent, self._rng = accent, rng
        self._sounds = {
            phone: str(rng.choice(ways)) for phone, ways in accent.sounds.items() if rng.random() < strength
        }
        self._drops_r = rng.random() < accent.drops_r
        self._drops_last = rng.random() < accent.drops_last_consonant
        self._devoices = rng.random() < accent.devoices_last_consonant
        self._adds_vowel = rng.random() < accent.adds_last_vowel
        self._adds_glide = rng.random() < accent.adds_first_glide
        names = [("Z", "zed", accent.says_zed), ("H", "haitch", accent.says_haitch)]
        self._letter_names = {letter: name for letter, name, chance in names if rng.random() < chance}

    def with_letter_names(self, words: Sequence[str]) -> list[str]:
        return [self._letter_names.get(word, word) for word in words]

    def phonemes(self, pronunciation: Sequence[str]) -> str:
        """Of one word, whose vowels carry their stress digits."""
        phones = self._with_own_ending(list(pronunciation))
        spoken = _GLIDES.get(phones[0][:2], "") * (self._adds_glide and self._rng.random() < 0.8)
        for place, phone in enumerate(phones):
            before_vowel = place + 1 < len(phones) and _is_vowel(phones[place + 1])
            if phone == "R" and self._drops_r and not before_vowel:
                spoken += "" if spoken.endswith("ː") else "ː"
            else:
                spoken += {"1": "ˈ", "2": "ˌ"}.get(phone[-1], "") + self._sound("AX" if phone == "AH0" else phone)
        adds_vowel = self._adds_vowel and phones[-1] in {*_STOPS, "V", "F", "S"} and self._rng.random() < 0.7
        return spoken + self._accent.last_vowel * adds_vowel

    def _with_own_ending(self, phones: list[str]) -> list[str]:
        if self._drops_last and len(phones) > 2 and phones[-1] in {*_STOPS, "V", "S"} and self._rng.random() < 0.5:
            return phones[:-1]
        return [*phones[:-1], _VOICELESS.get(phones[-1], phones[-1])] if self._devoices else phones

    def _sound(self, phone: str) -> str:
        phone = phone.rstrip("012")
        if phone in self._accent.sounds and self._rng.random() < 0.15:
            return str(self._rng.choice(self._accent.sounds[phone]))
        return self._sounds.get(phone, _AMERICAN[phone][0])


def _is_vowel(phone: str) -> bool:
    return phone[-1].isdigit()
