geometry: {box: [20, 1, 0.5], periodic: [[xmin, xmax]]}
space: {type: thb, degree: 2, interfaces: smooth}
mesh: {size: 0.25, points: [{at: [3, 0.5, 0.1], level: 3}]}
problem: {source: 1}
