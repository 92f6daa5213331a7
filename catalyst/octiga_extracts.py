"""The boundary of a solid, or all of a surface, as extract_STEP.pvtp. It needs no display."""

from paraview import simple

from octiga_pipelines import make_options, open_grid

options, grid = make_options(), open_grid()
# Each cell has points of its own, so without the merge every face would count as boundary.
merged = simple.CleantoGrid(Input=grid, ToleranceIsAbsolute=0, Tolerance=1e-12)
surface = simple.ExtractSurface(Input=merged)
extractor = simple.CreateExtractor("VTP", surface, registrationName="extract")
extractor.Writer.FileName = "extract_{timestep:04d}.pvtp"
