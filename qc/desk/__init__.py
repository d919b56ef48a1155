"""The review desk: cases, and what a reviewer sees beside them."""
