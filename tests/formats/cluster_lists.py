"""Random lists of triangles, clean and as people spoil them."""

from itertools import combinations

WORDS = [
    "rain",
    "wind",
    "cloud",
    "frost",
    "snow",
    "hail",
    "fog",
    "sun",
    "heat",
    "storm",
    "ice",
    "dew",
    "smoke",
    "fire",
    "alarm",
    "cough",
    "fever",
    "age",
    "income",
]
TITLES = [
    "Triangles of {}",
    "{} model",
    "Interactions between {}",
    "Weather {} v2",
    "Dreiecke über {}",
    "about {}",
]
STATUSES = [
    ["todo", "checked"],
    ["north", "south", "east"],
    ["weak", "strong"],
    ["y", "n"],
    ["needs work", "ok"],
]


def names(random):
    count = random.randint(5, 9)
    pool = random.choice([WORDS, WORDS, list("ABCDEFGHI"), range(9), [f"x{i}" for i in range(9)]])
    return list(map(str, random.sample(pool, count) if pool is WORDS else pool[:count]))


def triangles(random):
    """Rows in the order of the names, or shuffled, and a separator."""
    every = list(combinations(names(random), 3))
    rows = [list(row) for row in random.sample(every, random.randint(4, min(12, len(every))))]
    if random.random() < 0.5:
        rows = [random.sample(row, 3) for row in rows]
    return rows, random.choice([",", " ", "\t", ";", ", "])


def text_of(rows, separator):
    return "".join(separator.join(row) + "\n" for row in rows)


def with_title(random, rows, separator):
    """The text, and the options that mend it."""
    used = sorted({name for row in rows for name in row})
    mentioned = random.sample(used, random.randint(2, len(used)))
    if random.random() < 0.5:
        mentioned.insert(-1, "and")
    title = random.choice(TITLES).format(" ".join(mentioned))
    return title + "\n" + text_of(rows, separator), {"skip_lines": 1}


def with_status(random, rows, separator):
    statuses = random.choice(STATUSES if separator != " " else STATUSES[:-1])
    return text_of([[*row, random.choice(statuses)] for row in rows], separator), {"skip_columns": [-1]}
