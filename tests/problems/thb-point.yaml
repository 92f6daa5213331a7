# Right: more than the 49 dofs of the mesh without the point.
geometry: square
space: {type: thb}
problem: {source: 1}
mesh: {level: 2, points: [{at: [0.4, 0.4], level: 3}]}
