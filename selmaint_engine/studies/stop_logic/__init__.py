"""The logic of a stop: which Work jobs it has, their order, the crews' calendars, and a schedule that keeps them."""
