"""The demo's rule against the same rule written in Python."""

import csv
import io
from pathlib import Path

import real_flights
from harness import COMMAND, ROOT, CommandTest

EXAMPLES = ROOT / "examples/flights"


def delay_class(flight):
    if flight["dep_delay"] == "NA":
        return "cancelled"
    if flight["arr_delay"] == "NA":
        return "diverted"
    departure, arrival = int(flight["dep_delay"]), int(flight["arr_delay"])
    if arrival <= (15 if flight["carrier"] in {"AA", "DL", "UA", "US"} else 25):
        return "on time"
    if arrival - departure > 20 and int(flight["distance"]) / int(flight["air_time"]) * 60 < 400:
        return "slow in the air"
    if flight["origin"][0] == "J" and departure > 60:
        return "held at Kennedy"
    return "very late" if arrival > 120 else "late"


class Flights(CommandTest):
    def check(self, table, count):
        output = self.treejit("run", EXAMPLES / "delay.js", table, "--tier", "vector", "--stats")
        self.assert_said("tier: vector", f"rows written: {count}\n")
        classes = set()
        with table.open(newline="") as file:
            for flight, row in zip(csv.DictReader(file), csv.DictReader(io.StringIO(output)), strict=True):
                self.assertEqual(row, flight | {"result": delay_class(flight)})
                classes.add(row["result"])
        self.assertEqual(len(classes), 7)

    def test_the_sample(self):
        self.check(EXAMPLES / "sample.csv", 14)

    def test_every_real_flight(self):
        try:
            table = real_flights.fetch(Path(COMMAND).parents[2] / "data")
        except real_flights.UnavailableError as error:
            self.skipTest(f"the real flights need the network: {error}")
        self.check(table, 336_776)
