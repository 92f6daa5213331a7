"""Expressions of case files that can be differentiated, for manufactured solutions.

Nothing is simplified but sums with 0 and products with 0 or 1, so even fourth derivatives on a
surface take milliseconds. Plain numbers mix with formulas.
"""


class Formula:
    """`template` is its text, with {} for each operand. `rule(name)` gives its derivative."""

    __array_ufunc__ = None  # so that NumPy's numbers leave the arithmetic to this class

    def __init__(self, template, operands=(), rule=lambda name: 0):
        self.template, self.operands, self.rule, self.derivatives = template, operands, rule, {}

    def __add__(self, other):
        if other == 0:
            return self
        return Formula("({} + {})", (self, other), lambda name: d(self, name) + d(other, name))

    def __mul__(self, other):
        if other == 0 or other == 1:
            return self if other == 1 else 0
        return Formula("({}*{})", (self, other),
                       lambda name: d(self, name) * other + self * d(other, name))

    def __pow__(self, power):
        if power == 1:
            return self
        return Formula("({}^{})", (self, power),
                       lambda name: power * self**(power - 1) * d(self, name))

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self * other**-1.0

    def __rtruediv__(self, other):
        return other * self**-1.0

    def __gt__(self, other):
        """1 or 0. Its derivative is taken as 0."""
        return Formula("({} > {})", (self, other))

    def __lt__(self, other):
        return Formula("({} < {})", (self, other))

    __radd__, __rmul__ = __add__, __mul__


def d(formula, variable):
    """The derivative by the variable of that name."""
    if not isinstance(formula, Formula):
        return 0
    if variable not in formula.derivatives:
        formula.derivatives[variable] = formula.rule(variable)
    return formula.derivatives[variable]


def variable(own):
    return Formula(own, rule=lambda name: int(name == own))


def sin(a):
    return Formula("sin({})", (a,), lambda name: cos(a) * d(a, name))


def cos(a):
    return Formula("cos({})", (a,), lambda name: -sin(a) * d(a, name))


def atan2(y, x):
    return Formula("atan2({}, {})", (y, x),
                   lambda name: (x * d(y, name) - y * d(x, name)) / (x * x + y * y))


def dot(first, second):
    return sum(a * b for a, b in zip(first, second))


POSITION = [variable(name) for name in "xyz"]
NORMAL = [variable(name) for name in ("nx", "ny", "nz")]
TIME = variable("t")


def written(case, time=None):
    """The case with text for its formulas. Their long parts go into its section `define`.

    With a `time`, they are taken at that time.
    """
    names, texts = {}, {} if time is None else {TIME: f"({time})"}

    def text(formula):
        if not isinstance(formula, Formula):
            return f"({float(formula)!r})"
        if formula not in texts:
            whole = formula.template.format(*map(text, formula.operands))
            # A definition cannot use the boundary's normal.
            is_inline = len(whole) < 120 or any(n.template in whole for n in NORMAL)
            texts[formula] = whole if is_inline else names.setdefault(whole, f"f{len(names)}")
        return texts[formula]

    def convert(value):
        if isinstance(value, dict):
            return {key: convert(item) for key, item in value.items()}
        if isinstance(value, list):
            return [convert(item) for item in value]
        return text(value) if isinstance(value, Formula) else value

    converted = convert(case)
    return {"define": {name: whole for whole, name in names.items()}, **converted}
