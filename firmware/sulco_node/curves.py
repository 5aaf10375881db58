"""Calibration tables."""


def along(points: "list[list[float]]", x: float) -> float:
    """Straight lines between [x, y] points whose x rises, carried on past both ends."""
    i = 1
    while i < len(points) - 1 and points[i][0] < x:
        i += 1
    (x0, y0), (x1, y1) = points[i - 1], points[i]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def flipped(points: "list[list[float]]") -> "list[list[float]]":
    return [[y, x] for x, y in points]
