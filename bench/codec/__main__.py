"""Measure the codec beside Codec2 and Opus, and print Markdown tables.

    python -m bench.codec DATA --plot docs/quality.png     every section
    python -m bench.codec DATA speed packets               only these

DATA holds speech/dev.tsv and speech/train.tsv. It needs `pip install ".[metrics,plot]"` and Debian's codec2 and
opus-tools; `robustness` and `voice` also use asterisk-core-sounds-it-wav and asterisk-core-sounds-ru-wav.
"""

import argparse
import shutil
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

import malcodec
from bench.codec import ablation, cost, own_voice, quality
from malcodec._support.parallel import open_executor

SCORED = {"quality": quality.quality, "packets": quality.packets, "robustness": quality.robustness}
SCORED["ablation"] = ablation.ablation
TIMED = {"speed": cost.speed, "startup": cost.startup, "memory": cost.memory, "voice": own_voice.own_voice}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m bench.codec", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("data", type=Path, metavar="DATA")
    add("sections", nargs="*", metavar="SECTION", help=", ".join(SCORED | TIMED))
    add("--model", type=Path, metavar="FILE", help="in place of the shipped model")
    add("--bitrates", type=int, nargs="+", default=[150, 250, 450, 600, 800, 1200, 2400], metavar="N")
    add("--plot", type=Path, metavar="PNG", help="draw quality against bit rate")
    add("--mos", action="store_true", help="add DNSMOS (needs speechmos, onnxruntime, librosa)")
    add("--wer", action="store_true", help="add word errors for four codecs (needs pocketsphinx, jiwer)")
    add("--files", type=int, metavar="N", help="use only this many recordings, for a quick look")
    add("--seconds", type=float, default=60, help="of speech in each hard condition (60)")
    add("--minutes", type=float, default=60, help="of the long recording (60)")
    add("--prompts", type=Path, default=Path("/usr/share/asterisk/sounds"), metavar="FOLDER", help="Asterisk's sounds")
    add("--jobs", type=int, metavar="N", help="processes that score (one a core)")
    options = parser.parse_intermixed_args()
    options.sections = options.sections or [*SCORED, *TIMED]
    if unknown := set(options.sections) - {*SCORED, *TIMED}:
        parser.error(f"no section is called {min(unknown)}; there are {', '.join(SCORED | TIMED)}")
    missing = [program for program in ("c2enc", "opusenc") if not shutil.which(program)]
    if missing and {"quality", "robustness", "speed"} & set(options.sections):
        parser.error(f"{missing[0]} is not installed; it comes with Debian's codec2 and opus-tools")
    return options


def main() -> None:
    options = parse_options()
    threadpool_limits(1)
    with open_executor(options.jobs) as options.executor:
        for name in filter(options.sections.__contains__, SCORED):
            SCORED[name](options)
    for name in filter(options.sections.__contains__, TIMED):
        TIMED[name](options)


if __name__ == "__main__":
    try:
        main()
    except malcodec.MalcodecError as error:
        sys.exit(str(error))
