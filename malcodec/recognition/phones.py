"""The 39 phones of CMUdict, silence, and the phonetic classes that they fall into."""

import numpy as np

_SPELT = "SIL AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH"
PHONES = tuple(_SPELT.split())
PHONE_INDEX = {phone: index for index, phone in enumerate(PHONES)}
SILENCE = 0
STATES_PER_PHONE = 3

Phones = tuple[int, ...]

_CLASSES = {
    "vowel": "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW",
    "front vowel": "AE EH EY IH IY",
    "back vowel": "AA AO OW UH UW",
    "high vowel": "IH IY UH UW",
    "low vowel": "AA AE AO AW AY",
    "mid vowel": "AH EH ER EY OW",
    "lax vowel": "AE AH EH IH UH",
    "starts palatal": "IH IY Y",
    "ends palatal": "AY EY IY OY Y",
    "starts rounded": "AO OW OY UH UW W",
    "ends rounded": "AO AW OW UH UW W",
    "rhotic": "ER R",
    "dark": "L OW W",
    "approximant": "L R W Y",
    "nasal": "M N NG",
    "stop": "B D G K P T",
    "voiced stop": "B D G",
    "voiceless stop": "K P T",
    "fricative": "DH F HH S SH TH V Z ZH",
    "weak fricative": "DH F TH V",
    "sibilant": "CH JH S SH Z ZH",
    "alveolar fricative": "S Z",
    "postalveolar": "CH JH SH ZH",
    "labial": "B F M P V W",
    "bilabial": "B M P",
    "dental": "DH TH",
    "alveolar": "D N S T Z",
    "coronal": "CH D DH JH L N S SH T TH Z ZH",
    "velar": "G K NG",
    "voiceless": "CH F HH K P S SH SIL T TH",
    "obstruent": "B CH D DH F G JH K P S SH T TH V Z ZH",
    "sonorant": "AA AE AH AO AW AY EH ER EY IH IY L M N NG OW OY R UH UW W Y",
    "open glottis": "HH SIL",
}
CLASS_MEMBERS = np.array([[phone in members.split() for phone in PHONES] for members in _CLASSES.values()])
IS_VOWEL = CLASS_MEMBERS[list(_CLASSES).index("vowel")]


def in_class(phone: int, name: str) -> bool:
    """Whether a phone is in a phonetic class, such as "sibilant"."""
    return PHONES[phone] in _CLASSES[name].split()


def nearest_phone(phone: int, known: np.ndarray) -> int:
    """The phone among `known`, a `(len(PHONES),)` mask, that shares the most classes with this one."""
    differences = (CLASS_MEMBERS[:, [phone]] != CLASS_MEMBERS).sum(axis=0)
    return int(np.argmin(np.where(known, differences, len(CLASS_MEMBERS) + 1)))
