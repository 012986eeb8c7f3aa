#!/bin/sh
# Makes samples/coded/ and docs/plot.png again with the installed malcodec, which needs its plot extra.
set -eu
cd "$(dirname "$0")"
mkdir -p coded

for example in dashwood-300 dashwood-450 dashwood-800 dashwood-2400 cards-450; do
    malcodec encode --force "${example%-*}.flac" "coded/$example.mal" --bitrate "${example##*-}"
    malcodec decode --force "coded/$example.mal" "coded/$example.flac"
done
malcodec plot --force young-man.wav ../docs/plot.png
