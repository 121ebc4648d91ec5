"""Leads from a plant's records to a plan, and says what any project still lacks."""
