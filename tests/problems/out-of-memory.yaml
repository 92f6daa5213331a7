# Right: under `ulimit -v 330000`, the last good step is written for ParaView.
geometry: square
problem: {source: 1}
adapt: {marking: uniform, steps: 20}
