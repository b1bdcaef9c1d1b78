"""Each area's reserve, which its plants hold for free."""

from collections import defaultdict
from collections.abc import Mapping

from shuc.formats.dessem.deck import Deck, Terms
from shuc.formats.dessem.horizon import Series
from shuc.formats.dessem.records import Record, block


def read_reserve(
    deck: Deck, hydro: Mapping[tuple[int, int], Terms], thermal: Mapping[int, Terms]
) -> None:
    needs: dict[int, tuple[Record, Series]] = {}
    for record in deck.files.records("RESPOT"):
        with record.reading():
            if (kind := record.text(1, 4)) == "LM":
                need = needs.setdefault(record.whole(5, 7), (record, deck.horizon.series(0)))[1]
                need.lay(deck.horizon.window(record, 10, 18), record.figure(26, 35, 0))
            elif kind not in ("RP", "FIM", "9999"):
                deck.left_out[f"records {kind}"] += 1
    offers: dict[int, dict[str, str]] = defaultdict(dict)
    for record in block(deck.files.records("AREACONT", True) if needs else [], "USINA"):
        with record.reading():
            found: list[Terms] = []
            if (kind := record.text(8, 8).upper()) == "H":
                number, only = record.whole(10, 12), record.whole(5, 5, 0)
                found = [
                    hydro[key]
                    for key in hydro
                    if key[0] == number and key[1] and only in (0, key[1])
                ]
            elif kind == "T":
                found = [thermal.get(record.whole(10, 12), {})]
            names = {name: record.place for terms in found for name, _ in terms}
            deck.left_out["sources of reserve that are no plants of the deck"] += not names
            offers[record.whole(1, 3)] |= names
    for area, (record, need) in needs.items():
        product = f"reserve {area}"
        cells = {"direction": "up", "need_mw": need.means(), "shortfall_cost": deck.penalty}
        deck.draft.add("reserves", record.place, name=product, **cells)
        for name, place in offers[area].items():
            deck.draft.add("reserve_offers", place, reserve=product, name=name)
