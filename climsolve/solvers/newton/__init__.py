"""The best plan that is fixed in advance: `open_loop` values one, and `search` improves it."""
