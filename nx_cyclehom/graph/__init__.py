"""``CSRGraph``, one converter for each kind of input, and the structures derived from them."""
