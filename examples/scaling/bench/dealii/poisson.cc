// The finite-element peer of `make bench`: Poisson on the unit cube with u = ∏ sin(πxᵢ), Q3
// elements, and CG with a matrix-free V-cycle in single precision. doc/benchmarks.md has the
// protocol.

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>
#include <deal.II/multigrid/mg_constrained_dofs.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <vector>

namespace {

namespace ii = dealii;

constexpr int dim = 3, degree = 3;
constexpr double pi = ii::numbers::PI, tolerance = 1e-8;

template <typename Real> using Vector = ii::LinearAlgebra::distributed::Vector<Real>;
template <typename Real, int points = degree + 1>
using Cell = ii::FEEvaluation<dim, degree, points, 1, Real>;

// The Laplacian on one level, or on the active cells, with identity rows on the boundary.
template <typename Real> class Laplacian : public ii::Subscriptor {
public:
  using value_type = Real;
  ii::MatrixFree<dim, Real> cells;

  void set_up(const ii::DoFHandler<dim> &dofs, const ii::AffineConstraints<double> &boundary,
              unsigned level, int points = degree + 1) {
    typename ii::MatrixFree<dim, Real>::AdditionalData options;
    options.tasks_parallel_scheme = decltype(options)::none;
    options.mg_level = level;
    options.mapping_update_flags = ii::update_gradients | ii::update_JxW_values;
    if (level == ii::numbers::invalid_unsigned_int)
      options.mapping_update_flags |= ii::update_quadrature_points;
    cells.reinit(ii::MappingQ1<dim>(), dofs, boundary, ii::QGauss<1>(points), options);
  }

  void vmult(Vector<Real> &result, const Vector<Real> &u) const {
    cells.cell_loop(&Laplacian::apply, this, result, u, true);
    for (const unsigned i : cells.get_constrained_dofs())
      result.local_element(i) = u.local_element(i);
  }

  // All cells of a level are equal, so one cell's diagonal serves them all.
  void invert_diagonal(Vector<Real> &diagonal) const {
    cells.initialize_dof_vector(diagonal);
    Cell<Real> cell(cells);
    ii::AlignedVector<ii::VectorizedArray<Real>> entries(cell.dofs_per_cell);
    for (unsigned i = 0; cells.n_cell_batches() > 0 && i < entries.size(); i++) {
      cell.reinit(0);
      for (unsigned j = 0; j < entries.size(); j++)
        cell.begin_dof_values()[j] = Real(i == j);
      cell.evaluate(ii::EvaluationFlags::gradients);
      weigh_gradients(cell);
      cell.integrate(ii::EvaluationFlags::gradients);
      entries[i] = cell.begin_dof_values()[i][0];
    }
    for (unsigned batch = 0; batch < cells.n_cell_batches(); batch++) {
      cell.reinit(batch);
      std::copy(entries.begin(), entries.end(), cell.begin_dof_values());
      cell.distribute_local_to_global(diagonal);
    }
    diagonal.compress(ii::VectorOperation::add);
    for (Real &entry : diagonal)
      entry = entry > 0 ? 1 / entry : 1;
  }

  // PreconditionChebyshev must be able to compile these, but has its diagonal from elsewhere.
  ii::types::global_dof_index m() const {
    return cells.get_vector_partitioner()->size();
  }
  Real el(ii::types::global_dof_index, ii::types::global_dof_index) const {
    throw ii::ExcNotImplemented();
  }

private:
  static void weigh_gradients(Cell<Real> &cell) {
    for (unsigned q = 0; q < cell.n_q_points; q++)
      cell.submit_gradient(cell.get_gradient(q), q);
  }

  void apply(const ii::MatrixFree<dim, Real> &, Vector<Real> &result, const Vector<Real> &u,
             const std::pair<unsigned, unsigned> &batches) const {
    Cell<Real> cell(cells);
    for (unsigned batch = batches.first; batch < batches.second; batch++) {
      cell.reinit(batch);
      cell.gather_evaluate(u, ii::EvaluationFlags::gradients);
      weigh_gradients(cell);
      cell.integrate_scatter(ii::EvaluationFlags::gradients, result);
    }
  }
};

class VCycle {
public:
  explicit VCycle(const ii::DoFHandler<dim> &dofs)
      : dofs(dofs), top(dofs.get_triangulation().n_global_levels() - 1), levels(top + 1),
        right(0, top), solution(0, top) {
    boundary.initialize(dofs);
    boundary.make_zero_boundary_constraints(dofs, {0});
    std::vector<std::shared_ptr<const ii::Utilities::MPI::Partitioner>> layouts;
    for (unsigned l = 0; l <= top; l++) {
      set_up_level(l);
      layouts.push_back(levels[l].laplacian.cells.get_vector_partitioner());
    }
    transfer.initialize_constraints(boundary);
    transfer.build(dofs, layouts);
  }

  void vmult(Vector<double> &correction, const Vector<double> &residual) const {
    transfer.copy_to_mg(dofs, right, residual);
    descend(top);
    transfer.copy_from_mg(dofs, correction, solution);
  }

private:
  using Smoother = ii::PreconditionChebyshev<Laplacian<float>, Vector<float>>;
  struct Level {
    Laplacian<float> laplacian;
    Smoother smoother;
    mutable Vector<float> defect;
  };

  void set_up_level(unsigned l) {
    Level &level = levels[l];
    ii::AffineConstraints<double> zero(ii::DoFTools::extract_locally_relevant_level_dofs(dofs, l));
    zero.add_lines(boundary.get_boundary_indices(l));
    zero.close();
    level.laplacian.set_up(dofs, zero, l);
    for (Vector<float> *vector : {&level.defect, &right[l], &solution[l]})
      level.laplacian.cells.initialize_dof_vector(*vector);

    Smoother::AdditionalData options;
    options.preconditioner = std::make_shared<ii::DiagonalMatrix<Vector<float>>>();
    level.laplacian.invert_diagonal(options.preconditioner->get_vector());
    // On the coarsest level the polynomial is the solver: a range below 1 is its tolerance.
    options.degree = l > 0 ? 3 : ii::numbers::invalid_unsigned_int;
    options.smoothing_range = l > 0 ? 12 : 1e-2;
    options.eig_cg_n_iterations = l > 0 ? 10 : 500;
    // The top of the spectrum is the same on all fine levels, so only the small ones measure it.
    if (l > 2) {
      options.eig_cg_n_iterations = 0;
      options.max_eigenvalue = largest_eigenvalue;
    }
    level.smoother.initialize(level.laplacian, options);
    largest_eigenvalue = level.smoother.estimate_eigenvalues(level.defect).max_eigenvalue_estimate;
  }

  void descend(unsigned l) const {
    const Level &level = levels[l];
    level.smoother.vmult(solution[l], right[l]);
    if (l == 0)
      return;
    level.laplacian.vmult(level.defect, solution[l]);
    level.defect.sadd(-1, 1, right[l]);
    right[l - 1] = 0;
    transfer.restrict_and_add(l, right[l - 1], level.defect);
    descend(l - 1);
    transfer.prolongate_and_add(l, solution[l], solution[l - 1]);
    level.smoother.step(solution[l], right[l]);
  }

  const ii::DoFHandler<dim> &dofs;
  const unsigned top;
  double largest_eigenvalue = 0;
  ii::MGConstrainedDoFs boundary;
  std::vector<Level> levels;
  ii::MGTransferMatrixFree<dim, float> transfer;
  mutable ii::MGLevelObject<Vector<float>> right, solution;
};

using Lanes = ii::VectorizedArray<double>;

// The exact solution, or its derivative in `direction`.
Lanes exact(const ii::Point<dim, Lanes> &x, int direction = -1) {
  Lanes product = 1;
  for (int j = 0; j < dim; j++)
    product *= j == direction ? pi * std::cos(pi * x[j]) : std::sin(pi * x[j]);
  return product;
}

void integrate_source(const ii::MatrixFree<dim, double> &cells, Vector<double> &load) {
  Cell<double> cell(cells);
  for (unsigned batch = 0; batch < cells.n_cell_batches(); batch++) {
    cell.reinit(batch);
    for (unsigned q = 0; q < cell.n_q_points; q++)
      cell.submit_value(dim * pi * pi * exact(cell.quadrature_point(q)), q);
    cell.integrate_scatter(ii::EvaluationFlags::values, load);
  }
  load.compress(ii::VectorOperation::add);
}

// The L2 norm and the H1 seminorm of the error, with as many points as octiga takes for them.
std::array<double, 2> measure_errors(const ii::DoFHandler<dim> &dofs,
                                     const ii::AffineConstraints<double> &boundary,
                                     const Vector<double> &solution) {
  Laplacian<double> finer;
  finer.set_up(dofs, boundary, ii::numbers::invalid_unsigned_int, degree + 2);
  Vector<double> u;
  finer.cells.initialize_dof_vector(u);
  u.copy_locally_owned_data_from(solution);
  u.update_ghost_values();
  Cell<double, degree + 2> cell(finer.cells);
  std::array<double, 2> errors = {};
  for (unsigned batch = 0; batch < finer.cells.n_cell_batches(); batch++) {
    cell.reinit(batch);
    cell.gather_evaluate(u, ii::EvaluationFlags::values | ii::EvaluationFlags::gradients);
    Lanes l2 = 0, h1 = 0;
    for (unsigned q = 0; q < cell.n_q_points; q++) {
      const ii::Point<dim, Lanes> x = cell.quadrature_point(q);
      const Lanes value = cell.get_value(q) - exact(x);
      ii::Tensor<1, dim, Lanes> gradient = cell.get_gradient(q);
      for (int j = 0; j < dim; j++)
        gradient[j] -= exact(x, j);
      l2 += value * value * cell.JxW(q);
      h1 += gradient * gradient * cell.JxW(q);
    }
    for (unsigned lane = 0; lane < finer.cells.n_active_entries_per_cell_batch(batch); lane++) {
      errors[0] += l2[lane];
      errors[1] += h1[lane];
    }
  }
  for (double &error : errors)
    error = std::sqrt(ii::Utilities::MPI::sum(error, MPI_COMM_WORLD));
  return errors;
}

double sum_peak_memory() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return ii::Utilities::MPI::sum(1024.0 * usage.ru_maxrss, MPI_COMM_WORLD);
}

void run(unsigned cells_a_side) {
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();

  unsigned coarse = cells_a_side, refinements = 0;
  for (; coarse % 2 == 0 && coarse > 2; coarse /= 2)
    refinements++;
  using Mesh = ii::parallel::distributed::Triangulation<dim>;
  Mesh mesh(MPI_COMM_WORLD, Mesh::limit_level_difference_at_vertices,
            Mesh::construct_multigrid_hierarchy);
  ii::GridGenerator::subdivided_hyper_cube(mesh, coarse);
  mesh.refine_global(refinements);

  ii::DoFHandler<dim> dofs(mesh);
  dofs.distribute_dofs(ii::FE_Q<dim>(degree));
  dofs.distribute_mg_dofs();
  ii::AffineConstraints<double> boundary(ii::DoFTools::extract_locally_relevant_dofs(dofs));
  ii::DoFTools::make_zero_boundary_constraints(dofs, boundary);
  boundary.close();

  Laplacian<double> laplacian;
  laplacian.set_up(dofs, boundary, ii::numbers::invalid_unsigned_int);
  Vector<double> load, solution;
  laplacian.cells.initialize_dof_vector(load);
  laplacian.cells.initialize_dof_vector(solution);
  integrate_source(laplacian.cells, load);
  const VCycle cycle(dofs);
  const double prepared = MPI_Wtime();

  ii::SolverControl control(200, tolerance * load.l2_norm());
  ii::SolverCG<Vector<double>>(control).solve(laplacian, solution, load, cycle);
  const double seconds = ii::Utilities::MPI::max(MPI_Wtime() - start, MPI_COMM_WORLD);

  const double memory = sum_peak_memory();
  const std::array<double, 2> errors = measure_errors(dofs, boundary, solution);
  if (ii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "{\"dofs\": " << dofs.n_dofs() << ", \"iterations\": " << control.last_step()
              << ", \"seconds\": " << seconds << ", \"set_up_seconds\": " << prepared - start
              << ", \"l2_error\": " << errors[0] << ", \"h1_error\": " << errors[1]
              << ", \"peak_memory_bytes\": " << std::llround(memory)
              << ", \"simd_lanes\": " << Lanes::size() << "}" << std::endl;
}

// 0 for anything but a positive number of a sensible size.
unsigned parse_count(const char *text) {
  char *end = nullptr;
  const long count = std::strtol(text, &end, 10);
  return *end == '\0' && count > 0 && count < 100000 ? count : 0;
}

} // namespace

int main(int argc, char **argv) {
  if (argc != 3 || parse_count(argv[1]) != dim || parse_count(argv[2]) == 0) {
    std::cerr << "Usage: dealii-poisson 3 CELLS_A_SIDE\n";
    return 2;
  }
  try {
    const unsigned cells_a_side = parse_count(argv[2]);
    const ii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    run(cells_a_side);
  } catch (const std::exception &error) {
    std::cerr << "dealii-poisson: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
