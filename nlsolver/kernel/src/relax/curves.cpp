#include "relax/curves.hpp"

#include <cmath>
#include <utility>

namespace nlsolver {
namespace {

constexpr Interval kOne{1, 1}, kPositive{0, kInfinity};
constexpr double kPi = 3.14159265358979323846;
constexpr double kEntropyTurn = 0.36787944117144233, kEntropyFloor = -0.3678794411714424;  // 1/e, and below -1/e
constexpr double kFarthestWave = 1e6;  // beyond it, the inflections of a sine are not placed exactly enough
constexpr double kWaveBlur = 1e-15;    // more than their misplacement can cost
constexpr int kSearchSteps = 12;
constexpr double kNudge = 1e-7, kFar = 1e6;

Interval of(Op op, Interval a) { return image(op, a, a); }
Interval inverse(Interval a) { return image(Op::Divide, kOne, a); }
bool is_entropy(Curve curve) { return curve.op == Op::Log && curve.power == 1; }
bool is_periodic(Op op) { return op == Op::Sin || op == Op::Cos || op == Op::Tan; }

Interval entropy_at(double x) {
    return x == 0 ? point(0) : x == kInfinity ? Interval{0, x} : point(x) * of(Op::Log, point(x));
}

Interval entropy_of(Interval x) {
    x = intersection(x, kPositive);
    if (x.empty()) return kEmpty;
    const Interval first = entropy_at(x.low), last = entropy_at(x.high);
    const bool turns = x.low <= kEntropyTurn * (1 + kNudge) && x.high >= kEntropyTurn * (1 - kNudge);
    return {turns ? kEntropyFloor : std::min(first.low, last.low), std::max(first.high, last.high)};
}

// f(x) / x for a power, which avoids an exponent that is rounded.
Interval power_slopes(Curve curve, Interval x) {
    const double lower = curve.power - 1;
    const Interval exponent = point(curve.power) + point(-1), size = of(Op::Abs, x);
    if (curve.op == Op::Power && curve.power == std::floor(curve.power))
        return point(curve.power) * image(Op::Power, x, exponent);
    if (exponent.is_point()) return point(curve.power) * image(Op::Power, size, point(lower));
    return point(curve.power) *
           hull(image(Op::Power, size, point(exponent.low)), image(Op::Power, size, point(exponent.high)));
}

// Whether f curves upwards at x, which is no inflection. A straight piece counts as concave on both sides.
int curvature_at(Curve curve, double x) {
    const int side = x > 0 ? 1 : -1, beyond_one = curve.power > 1 || curve.power < 0 ? 1 : -1;
    switch (curve.op) {
        case Op::Square:
        case Op::Exp:
        case Op::Cosh: return 1;
        case Op::Abs: return 0;
        case Op::Log: return is_entropy(curve) ? 1 : -1;
        case Op::Acosh: return -1;
        case Op::Power: return x > 0 || std::fmod(curve.power, 2) == 0 ? beyond_one : -beyond_one;
        case Op::SignedPower: return side * beyond_one;
        case Op::Sin: return std::sin(x) > 0 ? -1 : 1;
        case Op::Cos: return std::cos(x) > 0 ? -1 : 1;
        case Op::Tan: return std::tan(x) > 0 ? 1 : -1;
        case Op::Sinh:
        case Op::Asin:
        case Op::Atanh: return side;
        default: return -side;
    }
}

double inside(Interval piece) {
    if (std::isfinite(piece.high - piece.low)) return piece.low / 2 + piece.high / 2;
    return std::clamp(0.0, piece.low + 1, std::max(piece.low + 1, piece.high - 1));
}

}  // namespace

bool is_curve(Op op) { return op == Op::Abs || op == Op::Exp || (op >= Op::Sin && op <= Op::Logistic); }

Interval values_of(Curve curve, Interval x) {
    return is_entropy(curve) ? entropy_of(x) : image(curve.op, x, point(curve.power));
}

Interval slopes_of(Curve curve, Interval x) {
    switch (curve.op) {
        case Op::Square: return point(2) * x;
        case Op::Abs: return {x.low > 0 ? 1.0 : -1.0, x.high < 0 ? -1.0 : 1.0};
        case Op::Exp: return of(Op::Exp, x);
        case Op::Log: return is_entropy(curve) ? kOne + of(Op::Log, x) : inverse(x);
        case Op::Power:
        case Op::SignedPower: return power_slopes(curve, x);
        case Op::Sin: return of(Op::Cos, x);
        case Op::Cos: return -of(Op::Sin, x);
        case Op::Tan: return kOne + of(Op::Square, of(Op::Tan, x));
        case Op::Sinh: return of(Op::Cosh, x);
        case Op::Cosh: return of(Op::Sinh, x);
        case Op::Tanh: return kOne + -of(Op::Square, of(Op::Tanh, x));
        case Op::Asin: return inverse(of(Op::Sqrt, kOne + -of(Op::Square, x)));
        case Op::Acos: return -slopes_of({Op::Asin}, x);
        case Op::Atan: return inverse(kOne + of(Op::Square, x));
        case Op::Asinh: return inverse(of(Op::Sqrt, kOne + of(Op::Square, x)));
        case Op::Acosh: return inverse(of(Op::Sqrt, of(Op::Square, x) + -kOne));
        case Op::Atanh: return inverse(kOne + -of(Op::Square, x));
        case Op::Logistic: return of(Op::Logistic, x) * of(Op::Logistic, -x);
        default: return {};
    }
}

Interval arguments_of(Curve curve, Interval values, Interval x) {
    // Above e, x log x exceeds x.
    if (is_entropy(curve)) return intersection(x, {0, values.high <= 0 ? 1 : std::max(values.high, 3.0)});
    Interval power = point(curve.power);
    narrow(curve.op, values, x, power);
    return x;
}

CurveSide::CurveSide(Curve curve, double sign, Interval range, bool whole)
    : curve_(curve), sign_(sign), range_(range), whole_(whole) {
    const Op op = curve.op;
    const bool is_power = op == Op::Power || op == Op::SignedPower;
    if (op == Op::Log || (op == Op::Power && curve.power != std::floor(curve.power)))
        range.low = std::max(range.low, 0.0);
    if (op == Op::Acosh) range.low = std::max(range.low, 1.0);
    if (op == Op::Asin || op == Op::Acos || op == Op::Atanh) range = intersection(range, {-1, 1});
    if (!(range.low < range.high)) return;
    range_ = range;
    const bool straddles = range.low < 0 && range.high > 0;
    if (is_periodic(op)) {
        const double phase = op == Op::Cos ? kPi / 2 : 0;
        if (!(std::max(-range.low, range.high) < kFarthestWave) || range.high - range.low > 2.5 * kPi) return;
        if (!std::isfinite(values_of(curve, range).high)) return;
        blur_ = kWaveBlur;
        double low = range.low;
        for (double turn = std::floor((low - phase) / kPi); low < range.high && pieces_ < kMostPieces; ++turn)
            if (const double high = std::min(range.high, phase + (turn + 1) * kPi); high > low)
                add_piece(std::exchange(low, high), high);
        if (low < range.high) pieces_ = 0;
    } else if (straddles && is_power && curve.power < 0) {
        return;
    } else if (straddles && (op == Op::Abs || curvature_at(curve, -1) != curvature_at(curve, 1))) {
        add_piece(range.low, 0);
        add_piece(0, range.high);
    } else {
        add_piece(range.low, range.high);
    }
}

void CurveSide::add_piece(double low, double high) {
    piece_[pieces_] = {low, high};
    const double probe = is_periodic(curve_.op) ? inside({low, high}) : high > 0 ? 1.0 : -1.0;
    convex_[pieces_++] = sign_ * curvature_at(curve_, probe) > 0;
}

Interval CurveSide::values(double x) const {
    const Interval found = values_of(curve_, point(x));
    return found.empty() ? Interval{} : sign_ > 0 ? found : -found;
}

Interval CurveSide::slopes(Interval x) const {
    const Interval found = slopes_of(curve_, x);
    return found.empty() ? Interval{} : sign_ > 0 ? found : -found;
}

// About where a convex piece has this slope.
double CurveSide::touching_point(Interval piece, double slope) const {
    const double wanted = sign_ * slope, power = curve_.power;
    double x;
    if (curve_.op == Op::Square) {
        x = wanted / 2;
    } else if (curve_.op == Op::Exp) {
        x = wanted > 0 ? std::log(wanted) : -kInfinity;
    } else if (curve_.op == Op::Log) {
        x = is_entropy(curve_) ? std::exp(wanted - 1) : wanted > 0 ? 1 / wanted : kInfinity;
    } else if (curve_.op == Op::Power && piece.low >= 0) {
        x = std::pow(std::max(wanted / power, 0.0), 1 / (power - 1));
    } else if (curve_.op == Op::Power && power > 0) {
        x = std::pow(std::abs(wanted / power), 1 / (power - 1));
        x = std::fmod(power, 2) == 0 ? std::copysign(x, wanted) : wanted > 0 ? -x : 0;
    } else if (curve_.op == Op::Sin || curve_.op == Op::Cos) {
        const double phase = curve_.op == Op::Cos ? kPi / 2 : 0, turn = std::floor((inside(piece) + phase) / kPi);
        x = turn * kPi - phase + std::acos(std::clamp(std::fmod(turn, 2) == 0 ? wanted : -wanted, -1.0, 1.0));
    } else if (curve_.op == Op::Atan || curve_.op == Op::Tanh || curve_.op == Op::Logistic) {
        const double stretch = curve_.op == Op::Logistic ? 2 : 1;  // it is 1/2 + tanh(x / 2) / 2
        const double flattening = wanted > 0 ? std::max(1 / (stretch * stretch * wanted), 1.0) : kInfinity;
        x = curve_.op == Op::Atan ? std::sqrt(flattening - 1) : stretch * std::acosh(std::sqrt(flattening));
        x = piece.high > 0 ? x : -x;
    } else {
        const double reach = kFar * (1 + std::abs(inside(piece)));
        Interval within = intersection(piece, {-reach, reach});
        for (int step = 0; step < 3 * kSearchSteps; ++step) {
            const double middle = inside(within);
            (slopes(point(middle)).low > slope ? within.high : within.low) = middle;
        }
        x = inside(within);
    }
    return std::clamp(x, piece.low, piece.high);
}

// A convex function lies above its tangent at any point, however that was found.
CurveSide::Lowest CurveSide::lowest_on_convex(Interval piece, double slope) const {
    const double x = touching_point(piece, slope);
    if (!std::isfinite(x)) return {-kInfinity, x};
    // Past a point where it rises, nothing is lower. That takes the infinite ends away.
    const double step = kNudge * std::abs(x) + std::numeric_limits<double>::min();
    if (x + step < piece.high && piece.high - x > kFar * step / kNudge && slopes(point(x + step)).low >= slope)
        piece.high = x + step;
    if (x - step > piece.low && x - piece.low > kFar * step / kNudge && slopes(point(x - step)).high <= slope)
        piece.low = x - step;
    const Interval tangent = (slopes(point(x)) + point(-slope)) * (piece + point(-x));
    return {(values(x) + point(-slope) * point(x) + tangent).low, x};
}

CurveSide::Lowest CurveSide::lowest_on_concave(Interval piece, double slope) const {
    Lowest least{kInfinity, 0};
    for (const double x : {piece.low, piece.high}) {
        if (std::isfinite(x)) {
            const double value = (values(x) + point(-slope) * point(x)).low;
            if (value < least.value) least = {value, x};
            continue;
        }
        const Interval all = curve_.op == Op::Abs ? slopes(point(x)) : slopes(piece);
        if (x > 0 ? all.low < slope : all.high > slope) return {-kInfinity, x};
    }
    return least.value == kInfinity ? Lowest{-kInfinity, 0} : least;
}

CurveSide::Lowest CurveSide::lowest(double slope) const {
    if (!pieces_ || !std::isfinite(slope)) return {-kInfinity, 0};
    Lowest least{kInfinity, 0};
    for (int k = 0; k < pieces_; ++k) {
        const Lowest found = convex_[k] ? lowest_on_convex(piece_[k], slope) : lowest_on_concave(piece_[k], slope);
        if (!(found.value >= least.value)) least = found;
    }
    if (whole_ && pieces_ == 1 && convex_[0] && std::isfinite(least.at)) {
        // At whole numbers, a convex function lies above the line through any two that are neighbours.
        const double first = std::min(std::floor(least.at), range_.high - 1);
        if (first >= range_.low && std::abs(first) < kFar * kFar) {
            const Interval here = values(first), rise = values(first + 1) + -here + point(-slope);
            const Interval line = here + point(-slope) * point(first) + rise * (range_ + point(-first));
            least.value = std::max(least.value, line.low);
        }
    }
    least.value = std::isnan(least.value) ? -kInfinity : sum_down(least.value, -blur_);
    return least;
}

double CurveSide::envelope_slope(double x) const {
    if (!pieces_) return kUndefined;
    x = std::clamp(x, range_.low, range_.high);
    const auto chord = [&](double from, double to) {
        return (values(to).middle() - values(from).middle()) / (to - from);
    };
    if (pieces_ == 1 && convex_[0]) {
        const double first = std::min(std::floor(x), range_.high - 1);
        return whole_ && first >= range_.low ? chord(first, first + 1) : slopes(point(x)).middle();
    }
    if (curve_.op == Op::Abs && (sign_ > 0 || pieces_ == 1)) return sign_ * (x > 0 || range_.low >= 0 ? 1 : -1);
    if (!convex_[0] && (pieces_ == 1 || curve_.op == Op::Abs)) return chord(range_.low, range_.high);
    // The envelope's slope maximises intercept(slope) + slope * x, and the line touches further right as it rises.
    const double own = slopes(point(x)).middle();
    if (std::abs(lowest(own).at - x) <= kNudge * (std::abs(x) + std::min(range_.high - range_.low, 1.0))) return own;
    Interval within = slopes(range_);
    if (!std::isfinite(within.high - within.low)) {
        const double reach = 4 * std::max(std::abs(own), std::abs(chord(range_.low, range_.high)));
        within = intersection(within, {-reach, reach});
    }
    for (int step = 0; step < kSearchSteps && std::isfinite(within.high - within.low); ++step)
        (lowest(within.middle()).at > x ? within.high : within.low) = within.middle();
    return within.middle();
}

}  // namespace nlsolver
