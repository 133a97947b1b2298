"""How a figure is printed beside its targets."""


class Void(Exception):
    """The run did not do the work, so it gives no figure."""


class Missed(Exception):
    """A figure is past a limit that the product promises."""


def require(condition, otherwise):
    if not condition:
        raise Void(otherwise)


def say(line):
    print(f"  {line}", flush=True)


def judge(figure, value, must, aim, unit=""):
    """Print `figure` with a verdict. Whether more or less is better follows from the targets."""
    sign = 1 if aim > must else -1
    if sign * value < sign * must:
        verdict = "SHORT"
    else:
        verdict = "meets the aim" if sign * value >= sign * aim else "meets the must"
    say(f"=> {figure}: {verdict} (must {must:g}{unit}, aim {aim:g}{unit})")


class Limits:
    """Prints each figure, and at the end raises Missed if any was past its limit."""

    def __init__(self):
        self._missed = 0

    def at_most(self, what, value, limit, unit=""):
        within = value <= limit  # which NaN is not
        self._missed += not within
        say(f"=> {what}: {value:.4g}{unit}, {'within' if within else 'PAST'} {limit:g}{unit}")

    def check(self):
        if self._missed:
            raise Missed(f"{self._missed} figures are past their limits")
