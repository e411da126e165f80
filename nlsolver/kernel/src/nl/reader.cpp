#include "nl/reader.hpp"

#include <numeric>

#include "nl/expression_reader.hpp"
#include "nl/violations.hpp"

namespace nlsolver {
namespace {

using std::to_string;

constexpr std::int64_t kLargestCount = 1'000'000'000;

// One line of the header, on which only the first counts are required.
std::array<Index, 6> read_counts(TextScanner& in, std::size_t required) {
    std::array<Index, 6> counts{};
    in.skip_empty_lines();
    for (std::size_t k = 0; k < counts.size() && (k < required || !in.at_line_end()); ++k) {
        const std::int64_t value = in.integer();
        if (value < 0 || value > kLargestCount)
            in.fail("the header's count " + to_string(value) + " is not between 0 and " + to_string(kLargestCount));
        counts[k] = static_cast<Index>(value);
    }
    in.skip_line();
    return counts;
}

std::int64_t total(const std::array<Index, 6>& counts) {
    return std::accumulate(counts.begin(), counts.begin() + 5, std::int64_t{0});
}

Header read_header(TextScanner& in) {
    Header header;
    header.format = static_cast<char>(in.letter() | ('a' - 'A'));
    if (std::string_view("gbzh").find(header.format) == std::string_view::npos || !(in.at_line_end() || in.at_digit()))
        in.fail("this is not a .nl file; to make one from an AMPL model, load it in AMPL and run 'write gmodel;'");
    const std::int64_t options = in.at_line_end() ? 0 : in.integer();
    if (options < 0 || options > 9) in.fail("the header has " + to_string(options) + " options; the most is 9");
    for (std::int64_t k = 0; k < options; ++k) header.options.push_back(in.integer());
    if (options >= 2 && header.options[1] == 3) header.vbtol = in.real();
    in.skip_line();

    const auto sizes = read_counts(in, 3);
    header.variables = sizes[0];
    header.rows = sizes[1];
    header.objectives = sizes[2];
    header.logical_rows = sizes[5];
    for (int line = 3; line <= 4; ++line) read_counts(in, 2);
    const auto nonlinear = read_counts(in, 2);
    const auto functions = read_counts(in, 2);
    header.imported_functions = functions[1];
    header.arithmetic = functions[2];
    header.flags = functions[3];
    const auto integers = read_counts(in, 2);
    header.integer_variables = total(integers);
    // Integers end each block: nonlinear in both, in rows only, in objectives only, and linear.
    const Index ends[] = {nonlinear[2], nonlinear[0], std::max(nonlinear[0], nonlinear[1]), header.variables};
    const Index counts[] = {integers[2], integers[3], integers[4], integers[0] + integers[1]};
    for (int block = 0; block < 4; ++block)
        if (counts[block] > 0) header.integer_ranges.emplace_back(ends[block] - counts[block], ends[block]);
    const auto entries = read_counts(in, 2);
    header.jacobian_entries = entries[0];
    header.gradient_entries = entries[1];
    read_counts(in, 2);
    header.defined_variables = total(read_counts(in, 3));
    return header;
}

// Everything that the header counts takes room in the file, so what is allocated is bounded by the file's size.
void check_claims(const Header& header, std::size_t bytes) {
    const struct {
        int line;
        std::int64_t count, least_bytes;
        const char* what;
    } claims[] = {
        {2, header.variables, 1, "variables"},
        {2, header.rows, 6, "constraints"},
        {2, header.objectives, 6, "objectives"},
        {2, header.logical_rows, 6, "logical constraints"},
        {6, header.imported_functions, 6, "imported functions"},
        {8, header.jacobian_entries, 3, "Jacobian entries"},
        {8, header.gradient_entries, 3, "gradient entries"},
        {10, header.defined_variables, 6, "defined variables"},
    };
    for (const auto& claim : claims)
        if (claim.count > kLargestCount || static_cast<std::uint64_t>(claim.count * claim.least_bytes) > bytes)
            throw ReadError("line " + to_string(claim.line) + ": the header claims " + to_string(claim.count) + " " +
                            claim.what + ", more than the " + to_string(bytes) +
                            " bytes after it can hold; the file may be truncated");
    if (header.integer_variables > header.variables)
        throw ReadError("line 7: the header claims more integer variables than variables");
    for (const auto& [first, last] : header.integer_ranges)
        if (first < 0 || last > header.variables)
            throw ReadError("line 7: the integer variables do not fit the counts of nonlinear ones on line 5");
}

bool is_byte_swapped(const Header& header) {
    if (header.arithmetic > 2) throw ReadError("line 6: the binary numbers are not in IEEE format");
    const std::uint16_t probe = 1;
    const Index native = *reinterpret_cast<const unsigned char*>(&probe) == 1 ? 1 : 2;
    return header.arithmetic != 0 && header.arithmetic != native;
}

template <class Scanner>
class SegmentReader {
public:
    SegmentReader(Scanner& scanner, NlFile& file)
        : in_(scanner),
          file_(file),
          header_(file.header),
          model_(file.expressions),
          items_(scanner, file),
          objectives_(header_.objectives),
          logical_(header_.logical_rows),
          maximised_(header_.objectives),
          last_listed_(header_.variables, kNone) {
        model_.variables = header_.variables;
        model_.graph = Graph(header_.variables);
        model_.graph.reserve(in_.remaining() / 8);
        model_.terms.reserve(static_cast<std::size_t>(header_.jacobian_entries + header_.gradient_entries));
        model_.functions.reserve(header_.rows + 1);
        model_.functions.resize(header_.rows);
        file_.start.resize(header_.variables);
        file_.imported.resize(header_.imported_functions);
    }

    void read(Index objno) {
        while (!in_.at_end()) read_segment();
        check_complete();
        add_logical_rows();
        choose_objective(objno);
    }

private:
    void read_segment() {
        switch (const char letter = in_.letter()) {
            case 'C': return read_body(model_.functions[items_.index(header_.rows, "constraint")]);
            case 'O': return read_objective();
            case 'V': return items_.read_defined_variable();
            case 'J':
                return read_linear_part(model_.functions[items_.index(header_.rows, "constraint")], jacobian_entries_);
            case 'G':
                return read_linear_part(objectives_[items_.index(header_.objectives, "objective")], gradient_entries_);
            case 'b': return read_limits(header_.variables, file_.lower, file_.upper, false);
            case 'r': return read_limits(header_.rows, file_.row_lower, file_.row_upper, true);
            case 'x': return read_start(header_.variables, file_.start, "variable");
            case 'd': return read_start(header_.rows, file_.duals, "constraint");
            case 'k':
            case 'K': return skip_column_counts();
            case 'S': return read_suffix();
            case 'F': return read_imported_function();
            case 'L': return read_body(logical_[items_.index(header_.logical_rows, "logical constraint")]);
            default:
                in_.fail("expected the letter of a segment, found '" + printable({&letter, 1}) +
                         "'; a count before it may be wrong");
        }
    }

    void read_body(Function& function) {
        if (function.root != kNone) in_.fail("this segment appears twice");
        in_.end_line();
        function.root = items_.read();
    }

    void read_objective() {
        const Index number = items_.index(header_.objectives, "objective");
        const std::int64_t sense = in_.integer();
        if (sense != 0 && sense != 1) in_.fail("an objective's sense must be 0 or 1, not " + to_string(sense));
        maximised_[number] = sense == 1;
        read_body(objectives_[number]);
    }

    void read_linear_part(Function& function, std::int64_t& entries) {
        if (function.last_term != 0) in_.fail("this segment appears twice");
        const Index count = items_.count();
        in_.end_line();
        function.first_term = size_of(model_.terms);
        for (Index k = 0; k < count; ++k) {
            const Index variable = items_.index(header_.variables, "variable");
            if (last_listed_[variable] == function.first_term)
                in_.fail("variable " + to_string(variable) + " is listed twice");
            last_listed_[variable] = function.first_term;
            model_.terms.push_back({variable, finite(in_.real(), "a coefficient")});
            in_.end_line();
        }
        function.last_term = size_of(model_.terms);
        entries += count;
    }

    double finite(double value, const char* what) {
        if (std::isinf(value)) in_.fail(std::string(what) + " is infinite");
        return items_.not_nan(value, what);
    }

    void read_limits(Index count, std::vector<double>& lower, std::vector<double>& upper, bool of_rows) {
        if (!lower.empty()) in_.fail("this segment appears twice");
        in_.end_line();
        lower.assign(count, -kInfinity);
        upper.assign(count, kInfinity);
        const auto bound = [&] { return items_.not_nan(in_.real(), "a bound"); };
        for (Index k = 0; k < count; ++k) {
            const char type = in_.letter();
            if (type < '0' || type > (of_rows ? '5' : '4'))
                in_.fail("expected the type of bound " + to_string(k + 1) + " of " + to_string(count) + ", found '" +
                         printable({&type, 1}) + "'");
            if (type == '0' || type == '2') lower[k] = bound();
            if (type == '0' || type == '1') upper[k] = bound();
            if (type == '4') lower[k] = upper[k] = bound();
            if (lower[k] == kInfinity) in_.fail("a lower bound is +Infinity");
            if (upper[k] == -kInfinity) in_.fail("an upper bound is -Infinity");
            if (type == '5') {
                in_.integer();  // which of the variable's bounds are finite
                const std::int64_t variable = in_.integer();
                if (variable < 1 || variable > header_.variables)
                    in_.fail("complementary variable " + to_string(variable) + " is not between 1 and " +
                             to_string(header_.variables));
                file_.paired_rows.push_back(k);
                file_.paired_variables.push_back(static_cast<Index>(variable - 1));
            }
            in_.end_line();
        }
    }

    void read_start(Index size, std::vector<double>& values, const char* what) {
        const Index count = items_.count();
        in_.end_line();
        if (count > 0) values.resize(size);
        for (Index k = 0; k < count; ++k) {
            const Index index = items_.index(size, what);
            values[index] = finite(in_.real(), "a start value");
            in_.end_line();
        }
    }

    void skip_column_counts() {
        const std::int64_t count = in_.integer();
        if (std::max<std::int64_t>(count, 0) != std::max(header_.variables - 1, 0))
            in_.fail(to_string(count) + " column counts do not suit " + to_string(header_.variables) + " variables");
        in_.end_line();
        for (Index k = 0; k < count; ++k) {
            in_.integer();
            in_.end_line();
        }
    }

    void read_suffix() {
        const std::int64_t kind = in_.integer();
        const Index count = items_.count();
        Suffix suffix{printable(in_.name()), static_cast<int>(kind & 3), {}};
        in_.end_line();
        const Index sizes[] = {header_.variables, header_.rows + header_.logical_rows, header_.objectives, 1};
        for (Index k = 0; k < count; ++k) {
            const Index index = items_.index(sizes[suffix.kind], "suffix index");
            suffix.entries.push_back({index, kind & 4 ? in_.real() : in_.suffix_integer()});
            in_.end_line();
        }
        file_.suffixes.push_back(std::move(suffix));
    }

    void read_imported_function() {
        auto& function = file_.imported[items_.index(header_.imported_functions, "function")];
        if (function) in_.fail("this segment appears twice");
        in_.integer();  // its kind and its arity, on which the library has the last word
        in_.integer();
        function = std::make_shared<ImportedFunction>();
        function->name = in_.name();
        in_.end_line();
    }

    // A file cut between two segments is well formed up to there, so it is held against its header.
    void check_complete() const {
        const auto missing = [&](const std::string& what) {
            in_.fail("the file ends without " + what + "; it may be truncated");
        };
        for (Index k = 0; k < header_.rows; ++k)
            if (model_.functions[k].root == kNone) missing("segment C" + to_string(k));
        for (Index k = 0; k < header_.objectives; ++k)
            if (objectives_[k].root == kNone) missing("segment O" + to_string(k));
        if (size_of(file_.row_lower) != header_.rows) missing("the constraints' bounds (segment r)");
        if (size_of(file_.lower) != header_.variables) missing("the variables' bounds (segment b)");
        for (Index k = 0; k < header_.logical_rows; ++k)
            if (logical_[k].root == kNone) missing("segment L" + to_string(k));
        if (header_.logical_rows > 0) return;  // writers differ on whether their entries count
        const auto check_entries = [&](std::int64_t found, std::int64_t claimed, const char* what) {
            if (found != claimed)
                in_.fail("the file has " + to_string(found) + " " + what + " entries, but line 8 declares " +
                         to_string(claimed) + (found < claimed ? "; it may be truncated" : ""));
        };
        check_entries(jacobian_entries_, header_.jacobian_entries, "Jacobian");
        check_entries(gradient_entries_, header_.gradient_entries, "gradient");
    }

    void add_logical_rows() {
        std::vector<Index> conditions;
        for (const Function& each : logical_) conditions.push_back(each.root);
        for (Index root : violations_of(model_.graph, conditions)) {
            model_.functions.push_back({root});
            file_.row_lower.push_back(-kInfinity), file_.row_upper.push_back(0);
            if (!file_.duals.empty()) file_.duals.push_back(0);
        }
    }

    void choose_objective(Index objno) {
        if (objno < 1 || objno > header_.objectives) return model_.functions.push_back({model_.graph.constant(0)});
        Function objective = objectives_[objno - 1];
        file_.maximise = maximised_[objno - 1];
        if (file_.maximise) {
            objective.root = model_.graph.operation(Op::Negate, objective.root);
            for (Index k = objective.first_term; k < objective.last_term; ++k) model_.terms[k].coefficient *= -1;
        }
        model_.functions.push_back(objective);
    }

    Scanner& in_;
    NlFile& file_;
    const Header& header_;
    Expressions& model_;
    ExpressionReader<Scanner> items_;
    std::vector<Function> objectives_, logical_;
    std::vector<bool> maximised_;
    std::vector<Index> last_listed_;  // for each variable, the start of the last linear part that named it
    std::int64_t jacobian_entries_ = 0, gradient_entries_ = 0;
};

}  // namespace

Header read_header(std::string_view file) {
    TextScanner text(file);
    return read_header(text);
}

NlFile read_nl(std::string_view file, Index objno) {
    NlFile result;
    TextScanner text(file);
    const Header& header = result.header = read_header(text);
    check_claims(header, text.remaining());
    if (header.format == 'g') {
        SegmentReader(text, result).read(objno);
    } else {
        BinaryScanner binary(file, text.offset(), header.format, is_byte_swapped(header));
        try {
            SegmentReader(binary, result).read(objno);
        } catch (const ReadError& error) {
            if (file.substr(text.offset() - 2, 2) != "\r\n") throw;
            throw ReadError(error.what() +
                            std::string(" (was this binary file copied as text? Its lines end in CRLF)"));
        }
    }
    return result;
}

}  // namespace nlsolver
