"""A large catalog of goods with prices, brands, codes and attributes, as the feeds of 40 stores."""

import csv
import io
import random
from collections.abc import Sequence

import debian
from offerings import Offering

STORES = 40
# Every so many products, one is sold by three stores.
SHARED_EVERY = 10
HEADER = ["id", "title", "description", "product_type", "price", "brand", "gtin", "mpn", "availability"]
ATTRIBUTES = {
    "color": ["Black", "White", "Red", "Blue", "Green", "Grey"],
    "size": ["XS", "S", "M", "L", "XL"],
    "material": ["Steel", "Wood", "Wool", "Glass"],
    "product_weight": [f"{grams} g" for grams in range(100, 5000, 100)],
    "product_detail": [f"General:Memory:{2**power} GB" for power in range(9)],
}
RATES = b"<Envelope><Cube time='2031-05-01'><Cube currency='USD' rate='1.15'/></Cube></Envelope>"


def _gtin(product: int) -> str:
    digits = f"952{product:09}"
    return f"{digits}{-sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(digits)) % 10}"


def feeds(packages: Sequence[Offering], count: int, day: int = 0) -> list[bytes]:
    """Debian's packages lend the goods their words. A product's title is a package's name and a model number.

    With each day, every fifth price falls by a hundredth of what it was at first.
    """
    chance = random.Random(debian.SEED)
    outs = [io.StringIO() for _ in range(STORES)]
    writers = [csv.writer(out) for out in outs]
    for writer in writers:
        writer.writerow([*HEADER, *ATTRIBUTES])
    product = written = 0
    while written < count:
        package, model = packages[product % len(packages)], f"M{chance.getrandbits(30):08X}"
        values = [chance.choice(choices) for choices in ATTRIBUTES.values()]
        category = package.categories[0] if package.categories else ""
        for store in chance.sample(range(STORES), 1 if product % SHARED_EVERY else 3):
            amount = chance.uniform(1, 900) * (1 if written % 5 else 1 - day / 100)
            price = f"{amount:.2f} {'USD' if store % 4 == 0 else 'EUR'}"
            stock = "in_stock" if chance.random() < 0.9 else "out_of_stock"
            head = [product, f"{package.title} {model}", package.description, category, price]
            writers[store].writerow([*head, f"Brand {product % 500}", _gtin(product), model, stock, *values])
            written += 1
        product += 1
    return [out.getvalue().encode() for out in outs]
