"""Type names as people write them: МФ-100, MF-100, mf 100; Р65, R65, or P65 with a Latin P."""

import re
import unicodedata

_SOUNDS = dict(
    zip(
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюя",
        "a|b|v|g|d|e|e|zh|z|i|y|k|l|m|n|o|p|r|s|t|u|f|kh|ts|ch|sh|shch||y||e|yu|ya".split("|"),  # noqa: SIM905
        strict=True,
    )
)
_TO_LATIN = str.maketrans(_SOUNDS | {letter.upper(): sound.capitalize() for letter, sound in _SOUNDS.items()})
_LOOK_ALIKES = str.maketrans("abcehkmoptxy", "авсенкмортху")
_SEPARATORS = re.compile(r"[\s_\-‐-―−]+")
# Between two digits a separator counts: 1-10 is not 110.
_IDLE_SEPARATOR = re.compile(r"(?<!\d)-|-(?!\d)")
_TIMES = re.compile(r"(?<=\d)[xх×*](?=\d)")


def latin(name: str) -> str:
    return name.translate(_TO_LATIN)


def _plain(name: str) -> str:
    text = _SEPARATORS.sub("-", unicodedata.normalize("NFKC", name).casefold().replace(",", "."))
    return _TIMES.sub("×", _IDLE_SEPARATOR.sub("", text))


def spelling_key(name: str) -> str:
    """Equal for a name and its transliteration."""
    return latin(_plain(name))


def look_alike_key(name: str) -> str:
    """Equal for names that look the same in capitals, whichever keyboard typed them."""
    return _plain(name).translate(_LOOK_ALIKES)
