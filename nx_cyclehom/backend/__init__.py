"""The NetworkX backend ``cyclehom``, and the functions of NetworkX's own that it serves."""
