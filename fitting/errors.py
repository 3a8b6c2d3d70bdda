"""What users are told when their input is wrong."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in the user's input. The message names the place, the cause and the way out."""


class AcentricWarning(UserWarning):
    """A result stands, but with a reservation, such as a model used outside its range."""


def unknown(kind: str, name: str, valid: Iterable[str], place: str = "") -> InputError:
    """The error for a name that is none of `valid`, with the nearest one."""
    by_folded = {choice.casefold(): choice for choice in valid}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    advice = f"Choose from: {listed(by_folded.values(), most=30)}."
    if nearest:  # a far-fetched guess does not replace the choices
        is_close = difflib.get_close_matches(name.casefold(), nearest, cutoff=0.6)
        advice = f"Did you mean '{by_folded[nearest[0]]}'?" + ("" if is_close else f" {advice}")
    return InputError(f"{place + ': ' if place else ''}unknown {kind} '{name}'. {advice}")


def missing_extra(extra: str, purpose: str) -> InputError:
    """The error for an optional dependency that is not installed."""
    return InputError(
        f"{purpose} needs the extra '{extra}'. In the project's folder, run: "
        f'pip install ".[{extra}]"'
    )


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for a message, cut short when there are many."""
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest
