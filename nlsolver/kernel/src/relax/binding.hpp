// The classes for proofs in nlsolver.kernel._model, which _model.pyi describes.
#pragma once

#include <nanobind/nanobind.h>

namespace nlsolver {

void define_relaxations(nanobind::module_& module);

}  // namespace nlsolver
