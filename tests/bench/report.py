"""How a figure is printed beside its targets."""


class Void(Exception):
    """The run did not do the work, so it gives no figure."""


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
