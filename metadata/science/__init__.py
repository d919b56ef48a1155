"""Functions on arrays, with no Django in them."""
