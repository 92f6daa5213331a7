# Right: u = 0.1216 at the probe, or a warning that the source is not resolved.
geometry: square
problem: {source: exp(-((x-0.5)^2 + (y-0.5)^2)/0.001^2)/(pi*0.001^2)}
adapt: {tolerance: 1e-4, max_dofs: 5000}
output: {probes: [[0.25, 0.5]]}
