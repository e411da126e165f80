// A libFuzzer target for the .nl reader and everything that is computed from a model. scripts/fuzz builds and runs it.
// It checks that patterns are sorted, many points equal one, zero weights give a zero Hessian, and errors are one line
// with a place.
#include <cmath>
#include <cstdlib>

#include "analysis/analysis.hpp"
#include "analysis/fbbt.hpp"
#include "derivatives/derivatives.hpp"
#include "derivatives/evaluator.hpp"
#include "derivatives/many_points.hpp"
#include "nl/reader.hpp"

namespace nlsolver {
namespace {

constexpr Index kPoints = 9;  // enough for lanes of points

void require(bool condition) {
    if (!condition) std::abort();
}

bool same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

void check_pattern(const Accumulation& plan, Index variables, bool triangular) {
    for (Index row = 0; row + 1 < size_of(plan.row_starts); ++row) {
        Index previous = kNone;
        for (Index column : span_of(plan.result.columns, plan.row_starts[row], plan.row_starts[row + 1])) {
            require(column > previous && column <= (triangular ? row : variables - 1));
            previous = column;
        }
    }
}

void check_evaluation(const Expressions& model, const std::vector<double>& start) {
    const Tape tape(model);
    const Index n = tape.variables, m = tape.rows;
    const Accumulation gradient_plan = plan_gradient(tape), jacobian_plan = plan_jacobian(tape);
    const Accumulation hessian_plan = plan_hessian(tape);
    check_pattern(jacobian_plan, n, false);
    check_pattern(hessian_plan, n, true);

    std::vector<double> points(start), objectives(kPoints), all_rows(kPoints * m);
    for (Index k = n; k < kPoints * n; ++k) points.push_back(start[k % n] + 0.25 * (k % 7 - 3));
    values_many(tape, points.data(), kPoints, 1, objectives.data(), all_rows.data());

    Evaluator evaluator(tape);
    std::vector<double> rows(m), gradient(n), jacobian(jacobian_plan.result.size()),
        hessian(hessian_plan.result.size());
    const std::vector<double> ones(m, 1), zeros(m);
    for (Index k : {0, kPoints - 1}) {
        const double* x = points.data() + k * n;
        require(same(evaluator.values(x, rows.data()), objectives[k]));
        require(std::equal(rows.begin(), rows.end(), all_rows.begin() + k * m, same));
        evaluator.derivatives(x, gradient_plan, jacobian_plan, gradient.data(), jacobian.data());
        evaluator.hessian(x, hessian_plan, 1, ones.data(), hessian.data());
        evaluator.hessian(x, hessian_plan, 0, zeros.data(), hessian.data());
        for (double entry : hessian) require(entry == 0);
        find_culprit(model, k == 0 ? 0 : m, x);
    }
    degrees(model);
}

void check_tightening(const NlFile& file) {
    std::vector<Interval> box, limits;
    for (Index k = 0; k < size_of(file.lower); ++k) box.push_back({file.lower[k], file.upper[k]});
    for (Index k = 0; k < size_of(file.row_lower); ++k) limits.push_back({file.row_lower[k], file.row_upper[k]});
    tighten(file.expressions, limits, box);
    for (Index k = 0; k < size_of(box); ++k) require(box[k].low >= file.lower[k] && box[k].high <= file.upper[k]);
}

void check(std::string_view bytes) {
    try {
        const NlFile file = read_nl(bytes, 1);
        check_evaluation(file.expressions, file.start);
        check_tightening(file);
    } catch (const ReadError& error) {
        const std::string_view message = error.what();
        require(message.substr(0, 5) == "line " || message.substr(0, 5) == "byte ");
        for (char letter : message) require(letter >= ' ' && letter <= '~');
    } catch (const TooLarge&) {
    }
}

}  // namespace
}  // namespace nlsolver

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    nlsolver::check({reinterpret_cast<const char*>(data), size});
    return 0;
}
