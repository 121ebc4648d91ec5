"""The sheets for the person who signs: the first page, and an approved plan beside what happened."""
