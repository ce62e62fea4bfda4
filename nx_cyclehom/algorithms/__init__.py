"""The public functions: their documentation, their checks, and results in the caller's terms."""
