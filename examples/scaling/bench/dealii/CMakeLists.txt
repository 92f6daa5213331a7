cmake_minimum_required(VERSION 3.13)
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT DEAL_II_WITH_P4EST)
  message(FATAL_ERROR "The driver needs a deal.II with MPI and p4est")
endif()
set(CMAKE_BUILD_TYPE Release CACHE STRING "")
deal_ii_initialize_cached_variables()
project(dealii-poisson CXX)

add_executable(dealii-poisson poisson.cc)
deal_ii_setup_target(dealii-poisson RELEASE)
# The cell kernels are templates, so they are compiled here and not in the library.
target_compile_options(dealii-poisson PRIVATE -O3 -march=native)
