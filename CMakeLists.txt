cmake_minimum_required(VERSION 3.18...4.1)
project(nlsolver LANGUAGES CXX)

option(NLSOLVER_WERROR "Treat compiler warnings as errors" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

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
  if(MSVC)
    target_compile_options(_${name} PRIVATE /W4 $<$<BOOL:${NLSOLVER_WERROR}>:/WX>)
  else()
    target_compile_options(_${name} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno
                                            $<$<BOOL:${NLSOLVER_WERROR}>:-Werror>)
  endif()
  install(TARGETS _${name} LIBRARY DESTINATION nlsolver/kernel)
endfunction()

add_kernel_module(model graph nl derivatives analysis relax)
add_kernel_module(numerics qp sparse measures)

# Without fused multiply-adds a model has the same values on every processor. Nothing reads the exception flags.
if(NOT MSVC)
  target_compile_options(_model PRIVATE -ffp-contract=off -fno-trapping-math)
  target_compile_options(_numerics PRIVATE -fno-trapping-math)
endif()
