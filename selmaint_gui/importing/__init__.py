"""File → Import: a table, a register or work orders in the user's own layout."""
