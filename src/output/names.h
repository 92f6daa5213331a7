/* The names of a run's files in its output directory. */
#ifndef OCTIGA_OUTPUT_NAMES_H
#define OCTIGA_OUTPUT_NAMES_H

#define OCTIGA_REPORT_NAME "report.json"
#define OCTIGA_CHECKPOINT_NAME "checkpoint_%04d.bin"

#define OCTIGA_COLLECTION_NAME "solution.pvd"
#define OCTIGA_STEP_NAME "solution_%04d.pvtu"
#define OCTIGA_PIECE_NAME "solution_%04d_%04d.vtu" /* by step and rank */

#define OCTIGA_BASIS_NAME "basis.json"
#define OCTIGA_TMESH_NAME "mesh.tmesh"
#define OCTIGA_DRAWING_NAME "mesh.svg"
#define OCTIGA_IGA_NAME "mesh.iga"

#endif
