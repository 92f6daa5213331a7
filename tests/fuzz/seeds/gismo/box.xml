<xml>
 <Geometry type="TensorBSpline3" id="0">
  <Basis type="TensorBSplineBasis3">
   <Basis><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
  </Basis>
  <coefs geoDim="3">0 0 0 2 0 0 0 1 0 2 1 0 0 0 1 2 0 1 0 1 1 2 1 1</coefs>
  <transform><rotation>0 0 2 1.5707963267948966</rotation></transform>
 </Geometry>
 <MultiPatch parDim="3"><patches type="id_range">0 0</patches></MultiPatch>
</xml>
