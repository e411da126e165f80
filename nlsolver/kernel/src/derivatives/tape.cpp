#include "derivatives/tape.hpp"

#include <map>
#include <numeric>

#include "derivatives/decomposition.hpp"

namespace nlsolver {
namespace {

// The parts of each batch. A part's level is one more than its inputs' highest; a batch has one level and one shape.
struct Grouping {
    std::vector<std::pair<Index, std::vector<Index>>> batches;  // shape and parts, by level

    Grouping(const Decomposition& model, Index functions, Index nodes) {
        std::map<std::pair<Index, Index>, std::vector<Index>> by_level_and_shape;
        std::vector<Index> levels(nodes);
        auto recent = by_level_and_shape.end();
        for (Index part = model.size() - 1; part >= functions; --part) {
            Index level = 0;
            for (Index input : model.inputs_of(part)) level = std::max(level, levels[input]);
            levels[model.parts[part].node] = level + 1;
            const std::pair key(level, model.parts[part].shape);
            if (recent == by_level_and_shape.end() || recent->first != key)
                recent = by_level_and_shape.try_emplace(key).first;
            recent->second.push_back(part);
        }
        for (auto& [key, parts] : by_level_and_shape) batches.emplace_back(key.second, std::move(parts));
        std::vector<Index>& last = batches.emplace_back(kNone, functions).second;
        std::iota(last.begin(), last.end(), 0);
    }
};

}  // namespace

Tape::Tape(const Expressions& expressions) : variables(expressions.variables), rows(expressions.rows()) {
    Decomposition model = decompose(expressions);
    const Grouping grouping(model, rows + 1, expressions.graph.size());
    has_selection = model.has_selection;
    has_calls = !expressions.graph.calls.empty();
    shapes = std::move(model.shapes);
    literals = size_of(model.literals);
    for (const Shape& shape : shapes) {
        most_parameters = std::max(most_parameters, shape.parameters);
        most_stored = std::max(most_stored, shape.stored);
        most_scratch = std::max(most_scratch, shape.scratch);
    }

    std::size_t terms = 0, sum_count = 0;
    for (Index part = 0; part < model.size(); ++part)
        if (model.parts[part].shape == kNone) terms += model.inputs_of(part).size(), ++sum_count;
    slots = to_index(std::size_t{0} + variables + model.size());
    batch_of.reserve(model.size());
    sums.reserve(sum_count + 1);
    term_inputs.reserve(terms);
    element_inputs.reserve(model.inputs.size() - terms);
    constants = model.literals;
    constants.reserve(literals + model.numbers.size() - sum_count);
    constants.resize(literals + terms);
    cells = to_index(std::size_t{0} + slots + literals + model.numbers.size() - sum_count);

    std::vector<Index> slot_of(expressions.graph.size());
    std::iota(slot_of.begin(), slot_of.begin() + variables, 0);
    const auto add_sum = [&](Index part) {
        const auto numbers = model.numbers_of(part);
        sums.push_back({size_of(term_inputs), numbers.end()[-1]});
        std::copy(numbers.begin(), numbers.end() - 1, constants.begin() + literals + size_of(term_inputs));
        for (Index input : model.inputs_of(part)) term_inputs.push_back(slot_of[input]);
    };
    const auto add_elements = [&](const Shape& shape, const std::vector<Index>& parts) {
        for (Index input = 0; input < shape.inputs; ++input)
            for (Index part : parts) element_inputs.push_back(slot_of[model.inputs_of(part)[input]]);
        for (Index parameter = 0; parameter < shape.parameters; ++parameter)
            for (Index part : parts) constants.push_back(model.numbers_of(part)[parameter]);
        cells = to_index(cells + shape.stored * parts.size());
    };
    for (const auto& [shape, parts] : grouping.batches) {
        const Index first = shape == kNone ? size_of(sums) : size_of(element_inputs);
        batches.push_back(
            {shape, size_of(parts), variables + size_of(batch_of), first, slots + size_of(constants), cells});
        if (shape != kNone) add_elements(shapes[shape], parts);
        for (Index part : parts) {
            if (shape == kNone) add_sum(part);
            if (const Index node = model.parts[part].node; node != kNone) slot_of[node] = variables + size_of(batch_of);
            batch_of.push_back(size_of(batches) - 1);
        }
    }
    sums.push_back({size_of(term_inputs), 0});
    weights = cells;
    cells = to_index(cells + expressions.functions.size());
}

}  // namespace nlsolver
