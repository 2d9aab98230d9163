"""Runs the example kernels from Python: `pip install ./runtime/python`, then run this file."""

import csv
import wave
from pathlib import Path

import numpy as np

import fixlift

EXAMPLES = Path(__file__).parents[1]


def process_audio() -> None:
    audio = fixlift.load(EXAMPLES / "audio.fix")
    biquad = fixlift.load(EXAMPLES / "biquad.fix")
    with wave.open(str(EXAMPLES / "data/tone.wav")) as recording:
        # 16-bit samples already are the stored integers of `q15`.
        samples = np.frombuffer(recording.readframes(recording.getnframes()), "<i2")

    louder = audio.gain(samples, 2.5)
    state = np.zeros(8, biquad.process.parameter_types["state"].dtype)
    filtered = np.concatenate([biquad.process(block, state) for block in np.array_split(louder, 10)])
    for name, signal in [("input", samples), ("louder", louder), ("filtered", filtered[200:])]:
        print(f"peak of {name}: {audio.peak.to_float(audio.peak(signal)):.2f}")


def add_tax() -> None:
    money = fixlift.load(EXAMPLES / "money.fix")
    with (EXAMPLES / "data/prices.csv").open(newline="", encoding="utf-8") as table:
        prices = [row["price"] for row in csv.DictReader(table)]

    # Text is read exactly, and the results are exact `Decimal`s.
    net, tax, total = money.invoice.to_decimal(money.invoice(prices, "0.0825"))
    print(f"{net} + {tax} tax = {total}")


if __name__ == "__main__":
    process_audio()
    add_tax()
