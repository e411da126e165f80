cmake_minimum_required(VERSION 3.18...4.1)
project(nlsolver LANGUAGES CXX)

option(NLSOLVER_WERROR "Treat compiler warnings as errors" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(MSVC)
  set(common_flags /W4 $<$<BOOL:${NLSOLVER_WERROR}>:/WX>)
else()
  set(common_flags -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno $<$<BOOL:${NLSOLVER_WERROR}>:-Werror>)
endif()

# Builds nlsolver/kernel/src/bindings/<name>.cpp and the folders named after it as the module nlsolver.kernel._<name>.
function(add_kernel_module name)
  set(sources nlsolver/kernel/src/bindings/${name}.cpp)
  foreach(stage ${ARGN})
    file(GLOB found CONFIGURE_DEPENDS nlsolver/kernel/src/${stage}/*.cpp)
    list(APPEND sources ${found})
  endforeach()
  nanobind_add_module(_${name} NB_STATIC NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
  target_include_directories(_${name} PRIVATE nlsolver/kernel/src)
  target_link_libraries(_${name} PRIVATE Threads::Threads)
  target_compile_options(_${name} PRIVATE ${common_flags})
  install(TARGETS _${name} LIBRARY DESTINATION nlsolver/kernel)
endfunction()

add_kernel_module(model graph nl derivatives analysis relax)
add_kernel_module(numerics qp barrier measures)
add_kernel_module(sparse sparse)

# Eigen's headers come with the build requirement eigency, unless EIGEN_INCLUDE_DIR names others.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c "import importlib.util as u; print(*u.find_spec('eigency').submodule_search_locations)"
  OUTPUT_VARIABLE eigency OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_path(EIGEN_INCLUDE_DIR Eigen/Core HINTS "${eigency}/eigen" PATH_SUFFIXES eigen3 NO_CMAKE_FIND_ROOT_PATH)
if(NOT EIGEN_INCLUDE_DIR)
  message(FATAL_ERROR "Eigen's headers were not found; run: ${Python_EXECUTABLE} -m pip install eigency")
endif()
target_include_directories(_sparse SYSTEM PRIVATE "${EIGEN_INCLUDE_DIR}")

# The dense kernels for one set of instructions. Narrower sets come first, since the linker keeps the first copy of
# any function of the standard library that was not inlined.
function(add_dense_kernels name)
  add_library(${name} OBJECT nlsolver/kernel/src/sparse/dense/kernels.cpp)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_include_directories(${name} PRIVATE nlsolver/kernel/src)
  target_include_directories(${name} SYSTEM PRIVATE "${EIGEN_INCLUDE_DIR}")
  target_compile_definitions(${name} PRIVATE KERNELS=${name} Eigen=Eigen_${name} EIGEN_DONT_PARALLELIZE)
  target_compile_options(${name} PRIVATE ${common_flags} ${ARGN})
  # GCC 12 finds its own AVX-512 intrinsics uninitialised.
  target_compile_options(${name} PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized>")
  target_link_libraries(_sparse PRIVATE ${name})
endfunction()

add_dense_kernels(plain_kernels)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_compile_definitions(_sparse PRIVATE NLSOLVER_X86_KERNELS)
  if(MSVC)
    add_dense_kernels(avx2_kernels /arch:AVX2)
    add_dense_kernels(avx512_kernels /arch:AVX512)
  else()
    add_dense_kernels(avx2_kernels -mavx2 -mfma)
    add_dense_kernels(avx512_kernels -mavx512f -mavx512dq -mfma)
  endif()
endif()

# Without fused multiply-adds a model has the same values on every processor. Nothing reads the exception flags.
if(NOT MSVC)
  target_compile_options(_model PRIVATE -ffp-contract=off -fno-trapping-math)
  target_compile_options(_numerics PRIVATE -fno-trapping-math)
  target_compile_options(_sparse PRIVATE -fno-trapping-math)
endif()
