"""A published programme of 300 talks in 12 rooms over three days, with a few clashes of speakers."""

import random
from itertools import product

ROOMS = [
    "Main Hall", "Aurora", "Birch", "Cedar", "Delta", "Elm", "Fjord", "Garden",
    "Harbour", "Iris", "Juniper", "Kiln",
]  # fmt: skip
DAYS = ["2030-03-04", "2030-03-05", "2030-03-06"]
HOURS = "09:00-18:00"

_FIRST_NAMES = ["Ann", "Bo", "Carla", "Dev", "Emil", "Fatima", "Gus", "Hana", "Ivo", "Jun", "Kofi"]
_LAST_NAMES = ["Adler", "Brandt", "Costa", "Dahl", "Eze", "Fischer", "Gupta", "Horvat", "Ito", "Jones"]
_OPENINGS = ["Introduction to", "Lessons from", "Scaling", "Testing", "The future of", "Debugging"]
_KINDS = ["typed", "distributed", "embedded", "legacy", "streaming"]
_TOPICS = [
    "databases", "compilers", "queues", "notebooks", "schedulers", "parsers",
    "caches", "maps", "builds", "games",
]  # fmt: skip


def programme():
    """As CSV. The first two talks of each day share their speaker and their time; nothing else clashes."""
    chance = random.Random(1)
    speakers = [" ".join(each) for each in product(_FIRST_NAMES, _LAST_NAMES)]
    titles = [" ".join(each) for each in product(_OPENINGS, _KINDS, _TOPICS)]
    chance.shuffle(titles)
    lines = ["title,room,speaker,start,end"]
    for day in DAYS:
        slots = list(product(range(9, 18), ROOMS))
        free = chance.sample(slots[2:], 8)
        for place, (hour, room) in enumerate(each for each in slots if each not in free):
            speaker = speakers[(len(lines) - (place == 1)) % len(speakers)]
            lines.append(f"{titles.pop()},{room},{speaker},{day} {hour:02}:00,{day} {hour:02}:45")
    return "\n".join(lines) + "\n"
