"""Wind, sun and small plants. Those that no subsystem, flag or rule tells apart become one."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.dessem.deck import Deck, Terms, known, numbered
from shuc.formats.dessem.records import by_kind

_FOR_THE_NETWORK = "EOLICABARRA"


def read_renewables(
    deck: Deck, buses: Mapping[str, object], in_rules: Mapping[int, Hashable]
) -> dict[int, Terms]:
    """The terms of each plant's power. The first of those that are merged has them all."""
    records = by_kind(deck.files.records("EOLICA"), 1)
    horizon = deck.horizon
    declared, is_free, bus = {}, {}, {}
    for record in records.pop("EOLICA", []):
        with record.reading():
            is_free[record.whole(2)] = record.whole(6, 0, 0) == 1
            declared[record.whole(2)] = record
    output = {number: horizon.series(0) for number in declared}
    for record in records.pop("EOLICASUBM", []):
        with record.reading():
            known(buses, record.text(3), record, 3, 0, "subsystem")
            bus[record.whole(2)] = record.text(3)
    for record in records.pop("EOLICA-GERACAO", []):
        with record.reading():
            start = horizon.moment(record, ((3, 0), (4, 0), (5, 0)), 0)
            end = horizon.moment(record, ((6, 0), (7, 0), (8, 0)), horizon.end)
            numbered(output, record, 2, 0, "renewable").lay((start, end), record.figure(9))
    records.pop(_FOR_THE_NETWORK, None)
    deck.left_out.update({f"records {kind}": len(each) for kind, each in records.items()})

    merged: dict[tuple[str, bool, Hashable], list[int]] = defaultdict(list)
    for number, record in declared.items():
        if output[number].values.any() and number in bus:
            merged[bus[number], is_free[number], in_rules.get(number)].append(number)
        elif output[number].values.any():
            deck.files.faults.add(f"{record.place}: no EOLICASUBM gives this plant a subsystem")
    power: dict[int, Terms] = {number: {} for number in declared}
    named: Counter[str] = Counter()
    for (code, may_curtail, _), numbers in sorted(merged.items(), key=lambda m: bool(m[0][2])):
        name = f"{'renewables' if may_curtail else 'must-take'} {code}"
        named[name] += 1
        if named[name] > 1:
            name += f" {named[name]}"
        total: Floats = np.sum([output[number].means() for number in numbers], axis=0)
        deck.draft.add("renewables", declared[numbers[0]].place, name=name, bus=code)
        deck.draft.series["available"][name] = total
        if not may_curtail:
            deck.draft.series["must_take"][name] = total
        power[numbers[0]] = {(name, "power"): 1}
    return power
