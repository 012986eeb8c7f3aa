import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from malcodec.recognition.phones import PHONES
from malcodec.recognition.pronunciation.cmudict import look_up
from malcodec.recognition.pronunciation.english import attested_pronunciations, pronunciations, readings
from malcodec.recognition.pronunciation.lexicon import MOST_VARIANTS, as_lexicon


def said(phrase, lexicon=None):
    return [" ".join(PHONES[phone] for phone in phones) for phones in pronunciations(as_lexicon(lexicon), phrase)]


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("Water", "W AO T ER"),
        ("'bout", "B AW T"),  # the dictionary's first word
        ("zywicki", "Z IH W IH K IY"),  # and its last
        ("Café", "K AE F EY"),
        ("mp3", "EH M P IY TH R IY"),
        ("xkcd", "EH K S K EY S IY D IY"),
        ("ab1", "EY B IY W AH N"),
        ("Zoë’s", "Z OW IY Z"),
        ("wilco's", "W IH L K OW Z"),
        ("rubout's", "R AH B AW T S"),
        ("hash's", "HH AE SH IH Z"),
        ("80s", "EY T IY Z"),
        ("blorp", "B L AO R P"),
        ("Brindlewick's", "B R IH N D AH L W IH K S"),
    ],
)
def test_words_outside_the_built_in_list_are_pronounced(word, phones):
    assert phones in said(word)


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("10", "ten"),
        ("55", "fifty five"),
        ("fifty-five", "fifty five"),
        ("105", "one hundred and five"),
        ("105", "one oh five"),
        ("911", "nine one one"),
        ("1984", "nineteen eighty four"),
        ("1,200", "twelve hundred"),
        ("2,000,013", "two million thirteen"),
        ("007", "oh oh seven"),
        ("1st", "first"),
        ("22nd", "twenty second"),
        ("40th", "fortieth"),
        ("3.5", "three point five"),
        ("0.25", "point two five"),
        ("-4°", "minus four degrees"),
        ("1.12.3", "one point twelve point three"),
        ("555-1234", "five five five one two three four"),
        ("10:05", "ten oh five"),
        ("9:00", "nine o'clock"),
        ("3/4", "three quarters"),
        ("2½", "two and one half"),
        ("$1", "one dollar"),
        ("$5.50", "five dollars and fifty cents"),
        ("50%", "fifty percent"),
        ("rock & roll", "rock and roll"),
        ("“Stop!” - go", "stop go"),
        ("from 1984 to 2005", "from nineteen eighty four to twenty oh five"),
    ],
)
def test_figures_and_signs_are_read_aloud(written, spoken):
    assert said(spoken)[0] in said(written)


def test_a_two_figure_number_is_not_also_its_two_digits():
    assert said("55") == said("fifty five")


def test_the_built_in_list_and_then_the_users_lexicon_come_before_the_dictionary():
    built_in = as_lexicon(None)
    assert all(pronunciations(built_in, word) == variants for word, variants in built_in.items())
    assert len(look_up("a")) > len(said("a")) == 1
    mine = {"water": "W AA T AH", "55": "F AY V Z", "ten": "T IH N"}
    expected = {"WATER": "W AA T AH", "water's": "W AA T AH Z", "55 zoo": "F AY V Z Z UW", "10": "T IH N"}
    assert {word: said(word, mine) for word in expected} == {word: [phones] for word, phones in expected.items()}


@pytest.mark.parametrize("word", ["привет", "你好", "go домой", "٣", "a😀", "...", "&", "-", "'"])
def test_what_cannot_be_english_has_no_pronunciation(word):
    assert said(word) == []


def test_only_the_lexicon_and_the_dictionary_attest_a_word():
    attested = [word for word in ("wilco", "water", "blorp", "55") if attested_pronunciations(as_lexicon(None), word)]
    assert attested == ["wilco", "water"]


@settings(deadline=None, max_examples=150)
@given(st.text("01259.,:/-'$%ast hé", max_size=12) | st.text(max_size=4))
def test_any_text_gives_a_few_distinct_strings_of_phones_or_none(text):
    variants = said(text) if text.strip() else []
    assert len(set(variants)) == len(variants) <= MOST_VARIANTS
    assert all(phones and "SIL" not in phones for phones in variants)
    assert variants or not (text.isascii() and text.isalnum())


def test_a_number_too_long_to_name_is_read_figure_by_figure():
    assert said("8" * 40) == [" ".join(["EY T"] * 40)]


def test_built_in_words_have_their_weak_forms_only_in_a_phrase():
    assert said("a") == ["EY"] and said("a door") == ["EY D AO R", "AH D AO R"]
    assert "G OW T AH" in said("go to") and said("to") == ["T UW"]
    assert said("a door", {"a": "EY"}) == ["EY D AO R"]


@pytest.mark.parametrize(("text", "counts"), [("stop", {1}), ("stop - now", {2}), ("555-1234", {7}), ("105", {3, 4})])
def test_a_reading_keeps_the_words_that_are_said_apart(text, counts):
    assert set(map(len, readings(as_lexicon(None), text))) == counts
