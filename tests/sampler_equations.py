"""The sampler's equations. To add one, write a function with @equation.

It takes a Setting and gives a Manufactured problem, whose data it derives from a solution.
"""

import dataclasses

import numpy as np

from formulas import NORMAL, TIME, d, dot, sin

EQUATIONS = {}


@dataclasses.dataclass
class Equation:
    pose: object
    orders: object  # takes the degree, and gives those of the L2 error, the H1 error, the estimate
    times: tuple = ("steady",)  # the values of the axis `time` that it takes
    has_boundary_data: bool = True
    has_reaction: bool = False
    refusal: str = None  # a pattern for its message, where the table excepts it by name


@dataclasses.dataclass
class Manufactured:
    keys: dict  # of the section `problem`
    solution: list  # of components
    flux: list = None  # for each component, what Neumann data give
    moment: object = None  # what supports a plate


@dataclasses.dataclass
class Setting:
    rng: object
    domain: object
    draw: object

    def wave(self, wave_number):
        """A plane wave in any direction that fits the domain's periods."""
        vector = self.rng.normal(size=len(self.domain.position))
        vector *= wave_number / np.linalg.norm(vector)
        for j in self.domain.periodic:
            vector[j] = 2 * np.pi * self.rng.choice([-1, 1])
        return sin(dot(vector / self.domain.length, self.domain.position) + self.rng.uniform(1, 6))

    def coefficient(self):
        """Of size 1, and constant in half of the draws."""
        return self.rng.uniform(1, 2) + self.wave(1.5) * (0.4 * self.rng.integers(2))

    def solution(self):
        """Higher degrees get shorter waves, which keeps their errors well above the solver's."""
        first, second = (self.wave(2 + self.draw.degree / 2) for _ in range(2))
        # The time scheme is exact for what is linear in time.
        share = {"steady": 0.4, "linear": TIME, "cubic": TIME**3}[self.draw.time]
        return (1 - share) * first + share * second + self.domain.jump + 0.5


def second_order(degree):
    return degree + 1, degree, degree


def equation(name, orders=second_order, **options):
    def enter(function):
        EQUATIONS[name] = Equation(function, orders, **options)
        return function
    return enter


@equation("poisson", has_reaction=True, refusal="singular|Neumann")
@equation("heat", has_reaction=True, times=("linear", "cubic"))
def diffusion(setting):
    domain, u = setting.domain, setting.solution()
    k = setting.coefficient() * (domain.length**2 / 8)
    c = 0 if setting.draw.boundary == "neumann" else setting.coefficient()
    flow = [k * slope for slope in domain.gradient(u)]
    return Manufactured({"diffusion": k, "reaction": c,
                         "source": d(u, "t") - domain.divergence(flow) + c * u},
                        [u], [dot(flow, NORMAL)])


# Where advection dominates, SUPG is proved to have the order p + 1/2 in L2.
@equation("advection_diffusion", lambda p: (p + 0.5, p, p), has_reaction=True,
          times=("steady", "steady", "linear", "cubic"), refusal="singular|Neumann")
def advection(setting):
    domain, posed = setting.domain, diffusion(setting)
    # Fast flow is only stable if it enters through Dirichlet data.
    is_held = setting.draw.boundary in ("unlisted", "dirichlet") and domain.level_set is None
    speed = domain.length * setting.rng.choice([0.2, 20 if is_held else 0.2])
    velocity = domain.tangential([speed * setting.rng.uniform(-1, 1) for _ in domain.position])
    posed.keys["velocity"] = velocity
    posed.keys["source"] += dot(velocity, domain.gradient(posed.solution[0]))
    return posed


@equation("elasticity", refusal="is a surface|singular")
def elasticity(setting):
    domain, rng = setting.domain, setting.rng
    u = [setting.solution() for _ in domain.position]
    young, ratio = setting.coefficient() * rng.choice([1, 2e11]), rng.uniform(0, 0.4)
    keys = {"young": young, "poisson_ratio": ratio}
    if len(u) == 2:
        keys["plane"] = str(rng.choice(["strain", "stress"]))
    mu = young / (2 + 2 * ratio)
    lame = 2 * mu * ratio / (1 - ratio if keys.get("plane") == "stress" else 1 - 2 * ratio)
    slopes, pressure = [domain.gradient(v) for v in u], lame * domain.divergence(u)
    stress = [[mu * (slopes[a][b] + slopes[b][a]) + pressure * (a == b) for b in range(len(u))]
              for a in range(len(u))]
    keys["source"] = [-domain.divergence(row) for row in stress]
    return Manufactured(keys, u, [dot(row, NORMAL) for row in stress])


# The energy has the order p - 1, and duality at most doubles that.
@equation("biharmonic", lambda p: (min(p + 1, 2 * p - 2), p, p - 1),
          refusal="fourth order|takes dirichlet|takes no plates|singular")
def plate(setting):
    domain, u = setting.domain, setting.solution()
    laplacian = domain.laplacian(u)
    posed = Manufactured({"source": domain.laplacian(laplacian)}, [u], [0], laplacian)
    # On a curved surface, the ratio would add a term to the equation.
    if domain.level_set is None and setting.rng.random() < 0.5:
        ratio = posed.keys["poisson_ratio"] = setting.rng.uniform(0, 0.5)
        bending = dot(domain.gradient(dot(domain.gradient(u), NORMAL)), NORMAL)
        posed.moment = ratio * laplacian + (1 - ratio) * bending
    return posed


@equation("projection", has_boundary_data=False)
@equation("interpolation", has_boundary_data=False, refusal="only octree splines")
def approximation(setting):
    return Manufactured({}, [setting.solution()])
