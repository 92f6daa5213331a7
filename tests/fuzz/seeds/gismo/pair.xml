<?xml version="1.0" encoding="UTF-8"?>
<xml>
 <!-- A unit square, and a rectangle to its right. -->
 <Geometry type="TensorBSpline2" id="7">
  <Basis type="TensorBSplineBasis2">
   <Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
   <Basis type="BSplineBasis"><KnotVector degree="1" mode="uniform" csize="3"/></Basis>
  </Basis>
  <coefs geoDim="3">0 0 0  1 0 0  0 1/2 0  1 1/2 0  0 1 0  1 1 0</coefs>
 </Geometry>
 <Geometry type="TensorNurbs2" id="3">
  <Basis type="TensorNurbsBasis2">
   <Basis type="TensorBSplineBasis2">
    <Basis type="BSplineBasis"><KnotVector degree="1">2 2 5 5</KnotVector></Basis>
    <Basis type="BSplineBasis">
     <KnotVector degree="1" format="B64Float32">AAAAAAAAAAAAAIA/AACAPw==</KnotVector>
    </Basis>
   </Basis>
   <weights>1 2 1 2</weights>
  </Basis>
  <coefs geoDim="2" order="coordinates">
   1 2.5 1 2.5
   1 1 0 0
  </coefs>
 </Geometry>
 <MultiPatch parDim="2" id="0">
  <patches type="id_index">7 3</patches>
  <interfaces>7 2 3 1 0 1 1 0</interfaces>
  <boundary name="inlet">7 1</boundary>
  <boundary name="outlet">3 2</boundary>
 </MultiPatch>
</xml>
