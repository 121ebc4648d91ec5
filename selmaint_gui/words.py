"""Phrases that many pages build."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
