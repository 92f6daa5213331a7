<xml><PlanarDomain><CurveLoop>
<Geometry type="Nurbs"><Basis type="NurbsBasis"><Basis type="BSplineBasis">
<KnotVector degree="2">0 0 0 1 1 1</KnotVector></Basis><weights>1 0.70710678118654757 1</weights></Basis>
<coefs geoDim="2">1 0 1 1 0 1</coefs></Geometry>
<Geometry type="BSpline"><Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 2 2</KnotVector></Basis>
<coefs geoDim="2">1 0 0 0 0 1</coefs></Geometry>
</CurveLoop></PlanarDomain></xml>
