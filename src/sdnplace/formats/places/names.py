"""One key for all the ways in which people type a name."""

import re
import unicodedata

_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i", "ħ": "h"}
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_IN_FULL = {"st": "saint", "sankt": "saint", "ste": "sainte", "ft": "fort", "mt": "mount", "pt": "port"}
_IN_FULL |= {"n": "north", "s": "south", "e": "east", "w": "west", "hts": "heights", "spgs": "springs", "and": ""}


def name_key(name: str) -> str:
    """With no case, accents, spaces or punctuation, and with St, Ft and their like written out."""
    letters = name.casefold()
    if not letters.isascii():
        parted = unicodedata.normalize("NFKD", letters.translate(_LETTERS))
        letters = "".join(letter for letter in parted if not unicodedata.combining(letter))
    words = re.findall(r"[^\W_]+", re.sub("['\u2018\u2019\u02bb`]", "", letters))
    is_initials = all(len(word) == 1 for word in words)  # as U.S.A. is
    return "".join(words if is_initials or len(words) == 1 else (_IN_FULL.get(word, word) for word in words))


def keys_of(name: str) -> set[str]:
    """München is also typed as Muenchen."""
    return {name_key(name), name_key(name.casefold().translate(_SPELLED_OUT))} - {""}


def one_slip_from(key: str) -> set[str]:
    """With a letter left out, added or mistyped, or two letters swapped."""
    cuts, letters = [(key[:at], key[at:]) for at in range(len(key) + 1)], "abcdefghijklmnopqrstuvwxyz"
    shorter = {start + end[1:] for start, end in cuts}
    swapped = {start + end[1] + end[0] + end[2:] for start, end in cuts if len(end) > 1}
    return (
        shorter
        | swapped
        | {start + letter + end[skip:] for start, end in cuts for letter in letters for skip in (0, 1)}
    )
