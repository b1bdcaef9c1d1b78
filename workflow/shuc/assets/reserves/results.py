"""What reports show of reserve products."""

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Listing, Style, prices
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.tolerances import ABSOLUTE_TOLERANCE

FIRST_STAGE = {"reserve": {"award_mw": "offer_award"}}


def product_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    system = instance.system
    products = instance.on_nodes(system.products)
    if not len(products):
        return []
    probability = instance.tree.probability
    award, missing = schedule.offer_award, schedule.product_shortfall
    given = system.awards_by_product(award)
    shares = probability * instance.tree.duration / (probability @ instance.tree.duration)
    means = [
        shares @ each
        for each in (products.need + 0 * given, given, missing, schedule.product_price)
    ]
    rows = [[*row] for row in zip(products.name, products.direction, *means, strict=True)]
    columns = [("Product", Style.TEXT), ("Direction", Style.TEXT)]
    columns += [(f"{name} (MW)", Style.POWER) for name in ("Needed", "Awarded", "Missing")]
    meaning = "The cost of needing more of each"
    blocks = [
        Listing(
            "Products", "Expected means over the horizon.", [*columns, ("Price", Style.MONEY)], rows
        ),
        prices(
            "Reserve prices",
            meaning,
            "per MW·h",
            "Product",
            products.name,
            schedule.product_price,
        ),
    ]
    if (award > ABSOLUTE_TOLERANCE).any():
        note = "Of each offer, the largest first."
        used = system.labels("offer"), award, probability @ award
        blocks.append(ByItem("Awards", note, "MW", Style.POWER, "Offer", *used))
    return blocks
