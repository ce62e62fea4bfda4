"""Which cycles are no sum of lighter ones?

``rounds`` finds them by rising weight, and only where a cycle is still missing. ``basis`` takes as
many as are independent, and ``relevant`` lists all that could have been taken.
"""
