geometry: {file: cube, periodic: [[xmin, xmax], [3, {patch: 1, side: 4}]]}
problem:
	type: projection
	exact: exp(-z)*cos(2*pi*x)
