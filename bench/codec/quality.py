"""The sections that score 8 kHz audio against what went in: quality by bit rate, packets, and hard conditions."""

from argparse import Namespace
from dataclasses import replace

from bench.codec.conditions import build_conditions, telephone
from bench.codec.corpus import DEV, WORLD, Corpus, read_set
from bench.codec.scores import score
from bench.codec.systems import choose, choose_ours, played_by, unaided
from bench.codec.table import COLUMNS, cells, print_figures, print_table

PACKET_BYTES = 200
_QUALITY = played_by(unaided("narrow:200 narrow:300 narrow:450 narrow:800 narrow:2400"), "classic")
_QUALITY += " codec2:700C codec2:1200 codec2:3200 opus:6000"
_PACKETS = played_by(unaided("narrow:300 narrow:600 narrow:1200 narrow:2400"), "classic")
_ROBUSTNESS = played_by(unaided("narrow:450 narrow:1200"), "classic", "neural") + " codec2:1200 codec2:3200"


def quality(options: Namespace) -> None:
    english, systems = read_set(options.data / DEV, options.files), choose(options, _QUALITY)
    sets = {
        "English, up to 4 kHz": english,
        "English, telephone band": Corpus([telephone(clip) for clip in english.clips]),
        "Other languages, up to 4 kHz": read_set(options.data / WORLD, options.files),
    }
    for title, corpus in sets.items():
        rows = {str(system): score(options, system, corpus, ["pesq", "mos"]) for system in systems}
        print_figures(f"{title}: {corpus}", rows)


def packets(options: Namespace) -> None:
    corpus, names, rows = read_set(options.data / DEV, options.files), ("bitrate", "pesq", "stoi"), []
    for system in choose_ours(options, _PACKETS):
        sides = [score(options, replace(system, packet_bytes=size), corpus, ["pesq"]) for size in (None, PACKET_BYTES)]
        rows.append([system, *(cells(side, [name])[0] for name in names for side in sides)])
    columns = [f"{COLUMNS[name][0]}, {side}" for name in names for side in ("file", "packets")]
    print_table(f"Packets of {PACKET_BYTES} bytes beside the plain file", ["Codec", *columns], rows)


def robustness(options: Namespace) -> None:
    systems, rows = choose(options, _ROBUSTNESS), []
    names = [name for name, judge in (("pesq", "pesq"), ("stoi", "pesq"), ("mos", "mos")) if judge in options.judges]
    for condition, clips in build_conditions(options.data, options.prompts, options.seconds).items():
        corpus = Corpus(clips)
        scores = (score(options, system, corpus, ["pesq", "mos"]) for system in systems)
        rows.append([condition, f"{corpus.seconds:.0f}", *(" / ".join(cells(one, names)) for one in scores)])
    title = f"Hard conditions: {' / '.join(COLUMNS[name][0] for name in names)}"
    print_table(title, ["Condition", "Seconds", *map(str, systems)], rows)
