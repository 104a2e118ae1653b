"""Saved results side by side, and why the answer changed between two of them."""
