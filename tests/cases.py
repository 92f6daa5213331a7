"""Problems with known solutions, and the rates at which their errors fall."""

import numpy as np

import harness

GEOMETRY = harness.EXAMPLES / "geometry"
DIMENSION = {"square": 2, "lshape": 2, "cube": 3, "fichera": 3}

# Round-off, for data of size 1 and a system solved to TIGHT.
TIGHT = {"tolerance": 1e-13}
ROUND_OFF = 1e-8

# At z = 0 these are a cubic of the plane, with its derivatives and Laplacian there.
CUBIC = {"u": "1 + x - 2*y + x*y + x^3 + 2*x^2*y - y^3 + x*y*z + z^3",
         "ux": "1 + y + 3*x^2 + 4*x*y + y*z", "uy": "-2 + x + 2*x^2 - 3*y^2 + x*z",
         "uz": "x*y + 3*z^2", "laplacian": "6*x - 2*y + 6*z"}


def cubic(x, y, z):
    return 1 + x - 2 * y + x * y + x**3 + 2 * x**2 * y - y**3 + x * y * z + z**3


def wave(dimension, frequency=1):
    """A smooth function with no symmetry, in the form of CUBIC."""
    a, b, c = 1.1 * frequency, 0.9 * frequency, 0.7 * frequency * (dimension == 3)
    return {"phase": f"{a}*x + {b}*y + {c}*z + 0.4", "u": "sin(phase)", "ux": f"{a}*cos(phase)",
            "uy": f"{b}*cos(phase)", "uz": f"{c}*cos(phase)",
            "laplacian": f"-{a * a + b * b + c * c}*u"}


def fitting(kind, geometry, solution, dimension=None, **sections):
    gradient = ["ux", "uy", "uz"][:dimension or DIMENSION[geometry]]
    return {"geometry": geometry, "define": dict(solution), "solver": TIGHT,
            "problem": {"type": kind, "exact": "u", "exact_gradient": gradient},
            "output": {"vtk": "none"}, **sections}


def poisson(geometry, solution, dimension=None, variable=False, **sections):
    """Defines `k`, the diffusion. With `variable`, it varies and so does a reaction."""
    case = fitting("poisson", geometry, solution, dimension, **sections)
    case["define"]["k"] = "2 + x*y + z^2" if variable else 1
    case["problem"]["source"] = "-laplacian"
    if variable:
        case["problem"].update(diffusion="k", reaction="2 + x",
                               source="-k*laplacian - y*ux - x*uy - 2*z*uz + (2 + x)*u")
    return case


def graded(geometry):
    """A mesh with hanging nodes inside, on the boundary and on the interfaces of a shape."""
    dimension = DIMENSION[geometry]
    places = [(0.3, 0.98, 0.6), (0.55, 0.4, 0.45)]
    if geometry in ("lshape", "fichera"):
        places = [(-0.02, 0.4, -0.1), (-0.98, -0.45, 0.3)]
    level = 0 if geometry == "fichera" else 1
    return {"level": level, "points": [{"at": at[:dimension], "level": level + 6 - dimension - i}
                                       for i, at in enumerate(places)]}


def uniformly(steps):
    return {"marking": "uniform", "steps": steps}


def orders(steps):
    """The orders in L2 and H1 of the last halving of the cells."""
    return [np.log2(steps[-2][norm] / steps[-1][norm]) for norm in ("l2_error", "h1_error")]


def rate(steps, norm, least_dofs):
    """The least-squares exponent of the error against the dofs, from `least_dofs` on."""
    logs = np.log([(step["dofs"], step[norm]) for step in steps if step["dofs"] >= least_dofs])
    assert len(logs) >= 3
    return np.polyfit(*logs.T, 1)[0]


def column(steps, name):
    return [step[name] for step in steps]


def evolving(geometry, factor, rate, velocity=None, **sections):
    """The solution is CUBIC times a factor in time, so only the time scheme has an error."""
    case = poisson(geometry, CUBIC, **sections)
    case["problem"] = {"type": "heat", "exact": f"({factor})*u",
                       "source": f"({rate})*u - ({factor})*laplacian"}
    if velocity:
        drift = " + ".join(f"({speed})*u{axis}" for speed, axis in zip(velocity, "xyz"))
        case["problem"].update(type="advection_diffusion", velocity=velocity, diffusion=0.01,
                               source=f"({rate})*u + ({factor})*({drift} - 0.01*laplacian)")
    return case


def circling(**sections):
    """A Gaussian that goes round the square once in a unit of time."""
    return {"geometry": "square", "mesh": {"level": 2}, "adapt": {"tolerance": 0.3},
            "define": {"dx": "x - 0.5 - 0.25*cos(2*pi*t)", "dy": "y - 0.5 - 0.25*sin(2*pi*t)",
                       "r2": "dx^2 + dy^2", "u": "exp(-300*r2)",
                       "u_t": "300*pi*(dy*cos(2*pi*t) - dx*sin(2*pi*t))*u"},
            "problem": {"type": "heat", "exact": "u", "source": "u_t - (360000*r2 - 1200)*u",
                        "exact_gradient": ["-600*dx*u", "-600*dy*u"]},
            "time": {"end": 1, "step": 0.02}, "output": {"vtk": "none"}, **sections}
