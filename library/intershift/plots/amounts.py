"""Numbers, distances and positions as a plot writes them."""

from intershift.instance import Instance


def number(value: float) -> str:
    """Rounded for the eye, with thousands apart."""
    size = abs(value)
    digits = f"{size:,.2f}".rstrip("0").rstrip(".") if size >= 1000 else f"{size:.6g}"
    return f"\N{MINUS SIGN}{digits}" if value < 0 else digits


def distance_text(instance: Instance, distance: float) -> str:
    if instance.clock is None:
        return number(distance)
    return instance.format_distance(round(distance, 0 if abs(distance) >= 60 else 6))


def shift_text(instance: Instance, shift: float) -> str:
    if not shift:
        return "0"
    return ("+" if shift > 0 else "\N{MINUS SIGN}") + distance_text(instance, abs(shift))


def position_text(instance: Instance, position: float) -> str:
    return number(position) if instance.clock is None else instance.format_position(position)
