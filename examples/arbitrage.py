"""The round trips that gain the most in a generated table of exchange rates, after fees."""

import math
import random
from itertools import permutations

import matplotlib.pyplot as plt
import networkx as nx

import nx_cyclehom  # noqa: F401  (adds its functions to NetworkX)

CURRENCIES = ["USD", "EUR", "JPY", "GBP", "CHF", "CAD", "AUD", "SEK", "NOK", "PLN", "MXN", "SGD"]
FEE, LENGTHS = 0.001, range(2, 9)

# Each quote strays a little from the ratio of the two currencies' worth.
rng = random.Random(1)
worth = {currency: rng.lognormvariate(0, 1) for currency in CURRENCIES}
rates = {(a, b): worth[a] / worth[b] * rng.gauss(1, 0.001) for a, b in permutations(worth, 2)}

# Rates multiply and weights add, so the trip that gains the most is the lightest cycle.
G = nx.DiGraph((a, b, {"weight": -math.log(rate * (1 - FEE))}) for (a, b), rate in rates.items())


def gain(trip: list[str]) -> float:
    """What a round trip adds to each unit of money."""
    return math.expm1(-nx.path_weight(G, [*trip, trip[0]], "weight"))


print(f"The best round trips from USD, with a fee of {FEE:.1%} on each trade:")
for trip in nx.lightest_cycles(G, LENGTHS, 5, source="USD"):
    print(f"  {gain(trip):+.3%}  {' -> '.join([*trip, trip[0]])}")

plt.bar(LENGTHS, [100 * gain(nx.lightest_cycle(G, k)) for k in LENGTHS])
plt.xlabel("trades")
plt.ylabel("gain of the best round trip from any currency, in %")
plt.savefig("arbitrage.png", bbox_inches="tight")
