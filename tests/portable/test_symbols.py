"""What the header promises of the compiled library: its symbols, and its use of memory."""

import re
import subprocess
import sys

import pytest

from bench.portable.library import HEADER

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")


def output(*words):
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def test_it_exports_the_headers_functions_and_nothing_else(needs, make):
    needs("nm")
    exported = re.findall(r" [A-Z] (\w+)", output("nm", "--dynamic", "--defined-only", make("libmalcodec.so")))
    assert set(exported) == set(re.findall(r"^MALCODEC_API [^(;]*?(malcodec_\w+)\(", HEADER, re.M))


def test_it_suits_pages_of_16_kb(needs, make):
    needs("readelf")
    assert set(re.findall(r"LOAD .* (\w+)", output("readelf", "-lW", make("libmalcodec.so")))) == {"0x4000"}


def test_it_has_no_global_state(needs, make):
    needs("size")
    sizes = re.findall(r"^\.t?(?:data|bss)(?!\.rel\.ro)\S* +(\d+)", output("size", "-A", make("libmalcodec.a")), re.M)
    assert set(sizes) == {"0"}


def test_only_the_pool_allocates_and_nothing_does_input_or_output(needs, make):
    needs("nm")
    calls = re.findall(
        r"(\w+)\.o: +U (\w+)", output("nm", "--print-file-name", "--undefined-only", make("libmalcodec.a"))
    )
    assert {call for call in calls if re.search(r"alloc$|^free|sort|print|^f?put[sc]|open$|exit|abort", call[1])} == {
        ("support", "calloc"),
        ("support", "free"),
    }


def test_it_keeps_to_its_stack_and_heap_and_leaks_nothing_when_any_allocation_fails(make, recording):
    command = [make("tests/resources"), make("models/speech-2.bin")]
    lines = subprocess.run(command, input=recording[0].tobytes(), check=True, stdout=subprocess.PIPE).stdout.decode()
    found = {name: int(number) for name, number in map(str.split, lines.splitlines())}
    assert found.pop("mishandled_failures") == 0
    limits = {"stack": 64e3, "model": 0.5e6, "encoder": 20e6, "classic_decoder": 5e6, "neural_decoder": 5e6}
    limits |= {"splitter": 0.2e6, "inbox": 1.5e6}
    for name, limit in (limits | {"live_encoder": 2.5e6, "live_decoder": 2.5e6, "fitting_encoder": 30e6}).items():
        assert limit / 4 < found[name] < limit, name
