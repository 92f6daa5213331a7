# Right: an H1 error that falls, each side of the slit taking `exact` as its limit from inside.
geometry: {file: geometry/quarters.txt, slit: [{patch: 1, side: 3}]}
define: {angle: "atan2(y, x) < 0 ? atan2(y, x) + 2*pi : atan2(y, x)"}
problem: {exact: (x^2 + y^2)^0.25*cos(angle/2)}
adapt: {steps: 6}
