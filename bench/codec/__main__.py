"""Measure the codec beside Codec2 and Opus, and print Markdown tables.

    python -m bench.codec DATA --results figures.jsonl       every section but the plot
    python -m bench.codec DATA accents --systems wide codec2:1200
    python -m bench.codec DATA plot --results figures.jsonl

DATA holds speech/{dev,test,train}.tsv, accents/test.tsv, world/dev.tsv, noise/ and noise-test/, which
`python -m bench.data` builds. The judge of words, wav2vec2, is fetched from Hugging Face.

The systems are original[:HERTZ], wide:BITS, narrow:BITS, live:BITS[:LOSS_PERCENT], codec2:MODE and opus:BITS. Each
section has its usual ones, and a name without a setting picks among those. Options follow commas, as in
wide:300,effort=10 or live:1200,protect=errors,ber=2. The library is given effort, listener, denoise (0 or 1), vocoder
and protect. For live and codec2, ber is the percent of bits that the link flips.

With --results, nothing is measured twice but speed and startup. Figures are kept by system, model, recordings and
judge, so start a new file when the code changes. A run uses one core; runs with different --systems may share a file.

Install Debian's codec2 and opus-tools, and for robustness and voice, asterisk-core-sounds-it-wav and -ru-wav. Then, in
an environment of its own (the second line's packages ask for much that is not used here):

    pip install ".[bench]"
    pip install --no-deps distillmos==0.9.1 xls-r-sqa==0.1.0 Resemblyzer==0.1.4 abcmrt16==1.0.2 \\
        mcvqoe-intelligibility==1.1.3 silero-vad==6.3
"""

import argparse
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

import malcodec
from bench.codec import ablation, cost, effort, level, own_voice, plot, quality, words
from bench.codec.results import Results
from bench.codec.scores import JUDGES
from malcodec.cli.options import positive

SECTIONS = {
    "audiobooks": words.audiobooks,
    "accents": words.accents,
    "noise": words.noise,
    "naturalness": words.naturalness,
    "vocoders": words.vocoders,
    "effort": effort.effort,
    "rhyme": words.rhyme,
    "quality": quality.quality,
    "robustness": quality.robustness,
    "packets": quality.packets,
    "level": level.level,
    "speed": cost.speed,
    "startup": cost.startup,
    "memory": cost.memory,
    "voice": own_voice.own_voice,
    "ablation": ablation.ablation,
    "plot": plot.plot,
}


def parse_options(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m bench.codec", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("data", type=Path, metavar="DATA")
    add("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    add("--model", help="a file or a shipped name, in place of the default model")
    add("--noise", type=float, default=8, metavar="DB", help="how far under the speech, in that section (8)")
    add("--systems", nargs="+", metavar="NAME", help="in place of each section's usual ones")
    add("--against", default="codec2:3200", metavar="NAME", help="the row for paired differences (%(default)s)")
    add("--judges", nargs="+", choices=JUDGES, default=list(JUDGES), help="ask only these; pesq gives STOI too")
    add("--results", type=Path, metavar="FILE", help="keep finished figures here, and use those that are there")
    add("--plot", type=Path, default=Path("quality.png"), metavar="PNG", help="what plot writes (%(default)s)")
    add("--files", type=positive, metavar="N", help="use only this many recordings, for a quick look")
    add("--seconds", type=float, default=60, help="of speech in each hard condition (60)")
    add("--minutes", type=float, default=60, help="of the long recording (60)")
    add("--steps", type=positive, metavar="N", help=f"of training, in ablation ({ablation.STEPS}) and voice")
    add("--cases", type=Path, metavar="FOLDER", help=f"for level, in place of its own: {level.read_cases.__doc__}")
    add("--prompts", type=Path, default=Path("/usr/share/asterisk/sounds"), metavar="FOLDER", help="Asterisk's sounds")
    options = parser.parse_intermixed_args(arguments)
    options.sections = options.sections or [name for name in SECTIONS if name != "plot"]
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is called {min(unknown)}; there are {', '.join(SECTIONS)}")
    if options.results and not options.results.parent.is_dir():
        parser.error(f"there is no folder {options.results.parent} for the results")
    options.results = Results(options.results)
    return options


def main(arguments: list[str]) -> None:
    options = parse_options(arguments)
    with threadpool_limits(1):
        for name in options.sections:
            SECTIONS[name](options)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except malcodec.MalcodecError as error:
        sys.exit(str(error))
    except ModuleNotFoundError as error:
        sys.exit(f"{error}; --help says what to install")
