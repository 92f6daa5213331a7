geometry: lshape
problem: {type: advection_diffusion, velocity: [1, y], diffusion: 1e-6}
solver: {max_newton_steps: 3, preconditioner: boomeramg, boomeramg: {sweeps: 2}}
