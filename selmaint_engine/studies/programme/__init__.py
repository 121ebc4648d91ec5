"""The `intervals` study: what a programme of recurring tasks costs in the long run."""
